"""The table that a scenario asks for, and the design of `auto`."""

import json
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from ..acm.lookup import LazyTable
from ..acm.table import PAPER_TABLES, AcmTable
from ..acm.table_file import load_table
from ..channel.airframes import antenna_digests
from ..errors import InputError, suggestion, tell
from ..kernels.compiler import source_digest
from ..link.frames import format_of
from ..settings.choices import digests, holds_still, part_of, with_parts
from ..settings.modcod import Modcod
from ..settings.scenario import Scenario
from .bands import band_edges_km, best_table
from .margins import fastest, margins_by_tracking, mode_margins
from .progress import is_silent
from .table_cache import cache_table, cached_table

# Fields that make no difference to a designed table.
_UNUSED = (
    "seed",
    "table",
    "modcod",
    "cfo_hz",
    "clock_ppm",
    "delay_samples",
    "range_rate_kmh",
    "channel_start",
)
_PRIOR_LAYOUTS, _PRIOR_ERROR_RATE = 3, 0.1
_DESIGNED_BY = [
    f"{folder}/*" for folder in ("acm", "builtin", "channel", "coding", "kernels", "link", "phy", "planning")
]


def table_for(scenario: Scenario) -> AcmTable:
    """Gives the ACM table that a scenario asks for.

    The table `auto` is designed on first use, which takes seconds, and is then cached.

    Args:
        scenario: The link. Its `modcod` gives one mode at all distances. Otherwise its `table` names one of the
            paper's, a file, or `auto`.

    Returns:
        The table.

    Raises:
        InputError: If the name is unknown, or the file cannot be used.

    Example:
        >>> table_for(Scenario(table="paper-32x4")).mode_at(100).modcod.name
        '16qam-0.731'
    """
    if scenario.modcod:
        return AcmTable.fixed(Modcod.parse(scenario.modcod))
    if is_designed(scenario):
        return auto_table(scenario, None)
    name = scenario.table.strip().lower()
    if name not in PAPER_TABLES and not Path(scenario.table).exists():
        names = ["auto", *PAPER_TABLES]
        raise InputError(f"table {scenario.table!r}{suggestion(name, names)}: use {', '.join(names)} or a file")
    return (PAPER_TABLES.get(name) or load_table(scenario.table)).up_to(scenario.max_distance_km)


def is_designed(scenario: Scenario) -> bool:
    """Whether its table is `auto`."""
    return not scenario.modcod and scenario.table.strip().lower() == "auto"


def only_starts_from_auto(scenario: Scenario) -> bool:
    """Whether `auto` is no more than its policy's first guess, so that no whole table need be designed."""
    return is_designed(scenario) and part_of(scenario, "policy").traits.pays_for_feedback


def table_source(scenario: Scenario) -> AcmTable | LazyTable:
    """As `table_for`, but a design waits until it is known to be needed, and where.

    A sweep over the SNR needs one mode at each point, and a whole table for each would take far longer than the sweep.
    """
    if not is_designed(scenario) or (scenario.snr_db is None and part_of(scenario, "policy").traits.follows_table):
        return table_for(scenario)
    if part_of(scenario, "policy").traits.pays_for_feedback:
        return lambda distance_km: (
            auto_table(scenario, None) if distance_km is None else _prior_at(scenario, distance_km)
        )
    spot_km, design = None if scenario.snr_db is None else scenario.distance_km, cache(partial(auto_table, scenario))
    return lambda distance_km: design(spot_km if distance_km == spot_km else None)


def design_table(scenario: Scenario, modes: int | None = None) -> AcmTable:
    """Designs the ACM table that carries most data with real codes.

    A mode may serve where its predicted codeword error rate, averaged over layouts, is under the scenario's
    `target_error_rate`. The prediction sets each codeword's SINR against the decoder's measured waterfall.

    Args:
        scenario: The link. The design knows its statistics, but not its seed.
        modes: The most bands that the table may have. By default every mode that is best somewhere is kept.

    Returns:
        The table, from `min_distance_km` to `max_distance_km` or as far as a mode works.

    Raises:
        InputError: If the design cannot fit the memory, or a part of your own fails.
    """
    from scipy.interpolate import PchipInterpolator  # slow to load, and a cached table does without

    near, samples_km = scenario.min_distance_km, _samples_km(scenario)
    candidates, margins = margins_by_tracking(scenario, samples_km)
    edges_km = band_edges_km(scenario)
    # The table is read at the distance that is told.
    true_km = np.maximum(edges_km - scenario.range_error_m / 1e3, near / 2)
    works = PchipInterpolator(np.log(samples_km), margins, axis=2)(np.log(true_km)).max(axis=0) >= 0
    rates = np.array([format_of(scenario).goodput_bps(*candidate) for candidate in candidates])
    return best_table(candidates, rates, works, edges_km, modes)


def _samples_km(scenario: Scenario) -> np.ndarray:
    """The distances at which a design predicts the SINR."""
    near, far = scenario.min_distance_km, scenario.max_distance_km
    return np.geomspace(near, far, max(3, round(np.log(far / near) * (5 if scenario.from_geometry else 2.5))))


def margins_at(scenario: Scenario, distance_km: float, layouts: int) -> tuple[list[tuple[Modcod, int]], np.ndarray]:
    """`mode_margins` at one distance.

    Where only that changes from one moment to the next, they lie between those of a few distances, as a table's do.
    A moving channel's have a kink where the receiver starts to follow it, so they are predicted on the spot.
    """
    samples_km = _samples_km(scenario)
    has_places = scenario.from_geometry or scenario.interferer_distances_km or scenario.snr_db is not None
    if has_places or not holds_still(scenario) or not samples_km[0] <= distance_km <= samples_km[-1]:
        candidates, margins = mode_margins(scenario, [distance_km], layouts)
        return candidates, margins[:, 0]
    from scipy.interpolate import PchipInterpolator  # slow to load

    (plain, _, parts), after = _design_key(scenario, None), int(np.searchsorted(samples_km, distance_km))
    near_km = samples_km[max(after - 2, 0) : after + 2].tolist()
    choices, columns = zip(*(_sampled_margins(plain, each, layouts, parts) for each in near_km), strict=True)
    return choices[0], PchipInterpolator(np.log(near_km), np.hstack(columns), axis=1)(np.log(distance_km))


@lru_cache(maxsize=256)
def _sampled_margins(scenario: Scenario, distance_km: float, layouts: int, _parts: str) -> tuple[Any, np.ndarray]:
    return mode_margins(scenario, [distance_km], layouts)


def _prior_at(scenario: Scenario, distance_km: float) -> AcmTable:
    """A closed loop corrects its first mode within a few frames, so that is designed roughly, and for one distance."""
    plain, _, parts = _design_key(scenario, None)
    return _cached_prior(plain, float(f"{distance_km:.2g}"), parts, *antenna_digests(plain))


@lru_cache(maxsize=256)
def _cached_prior(scenario: Scenario, distance_km: float, *_digests: str) -> AcmTable:
    near_km = min(distance_km, 0.999 * scenario.max_distance_km)
    return _design_at(scenario.replace(target_error_rate=_PRIOR_ERROR_RATE), near_km, _PRIOR_LAYOUTS)


def _design_at(scenario: Scenario, distance_km: float, layouts: int | None = None) -> AcmTable:
    """One mode for one distance, by the same rule."""
    if distance_km >= scenario.max_distance_km:
        return AcmTable(())
    candidates, margins = mode_margins(scenario, [distance_km], layouts)
    choice = fastest(scenario, candidates, margins[:, 0])
    return AcmTable.fixed(*choice) if choice else AcmTable(())


def auto_table(scenario: Scenario, distance_km: float | None) -> AcmTable:
    """The whole table, or just the mode for one distance."""
    return _cached_design(*_design_key(scenario, distance_km))


def stored_table(scenario: Scenario) -> AcmTable | None:
    """The whole table, if it has been designed before."""
    return cached_table(_cache_key(*_design_key(scenario, None)))


def _design_key(scenario: Scenario, distance_km: float | None) -> tuple[Scenario, float | None, str]:
    # The echo's Doppler follows from the range rate.
    unused = [name for name in (*_UNUSED, "distance_km") if name != "range_rate_kmh" or not scenario.reflects]
    plain = with_parts(scenario, **dict.fromkeys(unused) | {"policy": "distance", "stream_modes": "shared", "harq": 1})
    return plain, distance_km, json.dumps(digests(plain))


def _cache_key(scenario: Scenario, distance_km: float | None, parts: str) -> str:
    antennas = " ".join(antenna_digests(scenario))
    return f"{source_digest(*_DESIGNED_BY)} {scenario.model_dump_json()} {distance_km} {parts} {antennas}"


@lru_cache(maxsize=256)
def _cached_design(scenario: Scenario, distance_km: float | None, parts: str) -> AcmTable:
    """A design takes seconds, so it is kept in the user's cache under all that it depends on."""
    if table := cached_table(key := _cache_key(scenario, distance_km, parts)):
        return table
    if distance_km is None and not is_silent():
        tell("designing the table `auto` for this scenario, once")
    table = design_table(scenario) if distance_km is None else _design_at(scenario, distance_km)
    cache_table(key, table)
    return table
