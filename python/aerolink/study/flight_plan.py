"""The mode that a flight's table gives at each moment.

A table by distance holds for one set of surroundings. Where the line of sight follows the aircraft's bearings, or the
interferers are real traffic, `auto` is designed for the moments of the route itself.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..acm.lookup import TableLookup
from ..acm.table import AcmTable
from ..channel import budget
from ..errors import tell
from ..flight.route import Route
from ..kernels import randomness
from ..link.frames import format_of
from ..parts.workers import Map
from ..planning.margins import design_layouts, fastest, margins_over
from ..planning.progress import counted
from ..planning.tables import is_designed, table_for
from ..settings.choices import with_parts
from ..settings.layouts import in_layout
from ..settings.modcod import Modcod
from ..settings.scenario import Scenario

# Levels of difficulty at which the SINR is predicted: for each factor of e in distance, and at most.
_LEVELS_PER_NEPER, _MAX_LEVELS = 5, 24
_STEPS = 1000
_GEOMETRY = [f"{end}_{name}" for end in ("tx", "rx") for name in ("bearing_deg", "bank_deg", "altitude_km")]


class FlightPlan(NamedTuple):
    """Cell c of the route is in band `bands[c]`, which has its table and the rate that this promises."""

    bands: NDArray[np.int64]
    tables: Sequence[AcmTable | None]
    rates_mbps: NDArray[np.float64]


def plan_flight(scenario: Scenario, route: Route, mapped: Map, is_prior: bool = False) -> FlightPlan:
    """A design's work is shared through `mapped`. If the table `is_prior` and no more, each moment designs its own."""
    if is_prior:
        return FlightPlan(np.zeros(len(route.cells[1]), np.int64), [None], np.full(1, np.nan))
    scenario = with_parts(scenario, policy="distance")
    if is_designed(scenario) and (route.traffic is not None or _has_own_geometry(scenario, route)):
        return _designed(scenario, route, mapped)
    table = table_for(scenario)
    TableLookup(format_of(scenario), scenario.streams, table)  # refuses a table that does not fit
    told_km = [scenario.told_km(each) for each in route.cells[0].range_km.tolist()]
    bands = np.searchsorted([mode.to_km for mode in table.modes], told_km, "right")
    rates_mbps = np.array([mode.rate_mbps(scenario) for mode in table.modes] + [0])
    return FlightPlan(bands, [table] * len(rates_mbps), rates_mbps)


def _has_own_geometry(scenario: Scenario, route: Route) -> bool:
    """Between airframes a design is slow, so the scenario's own serves a route that keeps to its geometry."""
    if not scenario.airframe:
        return scenario.from_geometry
    moments = (route.scenario_at(scenario, cell) for cell in np.linspace(0, len(route.cells[1]) - 1, 9).astype(int))
    return any(abs(getattr(each, name) - getattr(scenario, name)) > 0.1 for each in moments for name in _GEOMETRY)


def _designed(scenario: Scenario, route: Route, mapped: Map) -> FlightPlan:
    from scipy.interpolate import PchipInterpolator  # slow to load

    tell("designing the modes of `auto` for this flight's own geometry and traffic")
    hardness = _hardness(scenario, route)
    low, high = hardness.min() - 0.01, hardness.max() + 0.01
    levels = np.linspace(low, high, int(np.clip((high - low) * _LEVELS_PER_NEPER + 2, 2, _MAX_LEVELS)))
    jobs = ((_layouts(scenario, route, hardness - level, (levels[1] - levels[0]) / 2),) for level in levels)
    (names, *_), margins = zip(*counted("designing the modes", mapped(_margins, jobs), len(levels)), strict=True)
    candidates = [(Modcod.parse(name), streams) for name, streams in names]
    steps = np.linspace(low, high, _STEPS)
    curves = PchipInterpolator(levels, np.hstack(margins), axis=1)(steps)
    choices = [fastest(scenario, candidates, column) for column in curves.T]
    distinct = list(dict.fromkeys(choices))
    tables = [AcmTable.fixed(*choice) if choice else AcmTable(()) for choice in distinct]
    bands = np.array([distinct.index(choice) for choice in choices])[np.searchsorted(steps, hardness)]
    return FlightPlan(bands, tables, np.array([sum(m.rate_mbps(scenario) for m in table.modes) for table in tables]))


def _margins(layouts: list[Scenario]) -> tuple[list[tuple[str, int]], NDArray[np.float64]]:
    """With the modcods by name, as a journal can hold them."""
    candidates, margins = margins_over(layouts)
    return [(modcod.name, streams) for modcod, streams in candidates], margins


def _hardness(scenario: Scenario, route: Route) -> NDArray[np.float64]:
    """For each cell, the log of the distance at which noise alone would harm as much as noise and traffic do."""
    distances_km = np.maximum(route.cells[0].range_km, 0.001)
    some_km = np.geomspace(distances_km.min(), distances_km.max(), 32)
    snr = np.exp(np.interp(np.log(distances_km), np.log(some_km), np.log([budget.snr(scenario, d) for d in some_km])))
    traffic = np.sum((distances_km[:, None] / route.traffic_km) ** 2, axis=1)
    return np.log(distances_km) + np.log1p(traffic * snr * scenario.nt) / 2


def _layouts(scenario: Scenario, route: Route, excess: NDArray[np.float64], within: float) -> list[Scenario]:
    """Moments whose hardness is near one level, each moved to just that level by its distance."""
    near = np.flatnonzero(np.abs(excess) <= np.abs(excess).min() + within)
    layouts = []
    for number, cell in enumerate(randomness.generator(0, "design moments").choice(near, design_layouts(scenario))):
        moment = route.scenario_at(scenario, cell)
        distance_km = np.clip(moment.distance_km * np.exp(-excess[cell]), 0.001, 20000)
        layouts.append(in_layout(moment.replace(distance_km=distance_km), 0, "design", number))
    return layouts
