"""Estimates the data that a flight delivers, by decoding frames at random moments of every stretch of it."""

import hashlib
import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..channel.airframes import antenna_digests
from ..channel.budget import doppler_hz
from ..errors import AerolinkWarning, InputError
from ..files.display import data_frame, html_table, with_intervals
from ..flight.route import Route
from ..kernels import randomness
from ..parts.workers import Progress, no_progress, workers_map
from ..planning.simulation import load_kernels, try_out, warn_of_settings
from ..planning.tables import only_starts_from_auto
from ..planning.verdict import warn_if_missed
from ..planning.worker_count import workers_that_fit
from ..settings.choices import closes_loop, digests, is_open_loop, parts_of, with_parts
from ..settings.layouts import in_layout
from ..settings.scenario import Scenario
from .flight_estimates import estimate
from .flight_plan import plan_flight
from .journal import Journal
from .moments import decoded_rows, predicted_rows

if TYPE_CHECKING:
    import pandas

MAX_POINTS = 20_000
# The share of a flight without a link that is worth a warning.
_OUTAGE = 0.05
_NEAR_KM, _NEAR_EMPHASIS = 20.0, 0.6
# Stands for the scenario's own policy, whose default it names.
_THE_SCENARIOS = ("distance",)


@dataclass(frozen=True)
class Flight:
    """The result of `fly`. `save_flight` writes it, and a notebook shows its estimates.

    The route's time in range is cut into some 20 000 short cells, which `Route.cells` gives.

    Attributes:
        scenario: The link that was flown.
        route: Its route.
        table_mbps: The rate that the ACM table promises in each cell, Mbit/s, [cells]. It is NaN if no policy follows
            the table and it would have had to be designed.
        summaries: For each policy, its estimates, such as `delivered_gbit` and `codeword_error_rate`. The ends of their
            95% intervals have `_low` and `_high` added.
        series: For each policy, a dictionary for each moment, in order of time. These are the rows of flight.csv.
        parts: The digests of the user's own parts.
        goodput_mbps: For each policy, its goodput in each cell, Mbit/s, [cells]: that of the moment which stands for
            the cell.
        predicted: Whether the frames were only predicted, and not decoded.
        journal: Where the moments are kept until the flight is saved, or None.
    """

    scenario: Scenario
    route: Route
    table_mbps: NDArray[np.float64]
    summaries: dict[str, dict[str, Any]]
    series: dict[str, list[dict[str, Any]]]
    parts: dict[str, str] | None = None
    goodput_mbps: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    predicted: bool = False
    journal: Journal | None = None

    @property
    def doppler_applied(self) -> bool:
        """Whether the frames met the route's Doppler shift. A receiver that is given its frequency meets none."""
        return self.scenario.acquires

    def volume_over_time(self, rates_mbps: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Adds up a rate over the route.

        Args:
            rates_mbps: A rate for each cell, Mbit/s, [cells], such as `table_mbps`.

        Returns:
            A pair, each [2 * cells]: the Unix times at which the cells start and end, and the Gbit sent by then.
        """
        pair, seconds = self.route.cells
        by_end = np.cumsum(rates_mbps * seconds) / 1e3
        times_s = np.column_stack([pair.time_s - seconds / 2, pair.time_s + seconds / 2])
        return times_s.ravel(), np.column_stack([np.r_[0, by_end[:-1]], by_end]).ravel()

    @property
    def table_gbit(self) -> float:
        """What the ACM table promises over the route, Gbit: equation (76) of the paper."""
        return float(self.table_mbps @ self.route.cells[1] / 1e3)

    def to_pandas(self) -> "pandas.DataFrame":
        """The moments as a frame. It needs pandas.

        Returns:
            A row for each policy and moment, with the columns of flight.csv but `utc`.
        """
        return data_frame([{"policy": policy} | row for policy, rows in self.series.items() for row in rows])

    def _repr_html_(self) -> str:
        shown = ("delivered_gbit", "codeword_error_rate", "watts_per_antenna", "frames")
        rows = [{"policy": policy} | with_intervals(summary, shown) for policy, summary in self.summaries.items()]
        footing = "Predicted: nothing was decoded." if self.predicted else "Estimated from decoded frames."
        return html_table(rows, f"{footing} Brackets hold 95% intervals.")


def fly(
    scenario: Scenario,
    route: Route,
    policies: Sequence[str] = _THE_SCENARIOS,
    points: int = 240,
    *,
    workers: int | None = None,
    progress: Progress = no_progress,
    fast: bool = False,
    folder: str | Path | bool = False,
) -> Flight:
    """Estimates the data that a link delivers over a flight.

    It decodes a frame, or a stretch of a closed loop, at random moments all along the route. Every moment has its own
    layout of the lines of sight, so the volume is a mean over layouts.

    Args:
        scenario: The link. The route sets its distance, bearings, altitudes and Doppler shift.
        route: The two aircraft, and any others.
        policies: The names of the policies to compare; by default just the scenario's. All meet the same moments and
            layouts.
        points: About how many moments to take, from 4 to 20 000. An open loop gets at least two in each band of its
            table, and `auto` may have 80 bands.
        workers: Local processes; by default one for each core, as far as the memory allows.
        progress: A function that is called with the jobs done so far and their total.
        fast: Whether to decode nothing, and follow all frames from each moment's predicted SINR.
        folder: Where each moment's result is kept until `save_flight`, so that the same call resumes. True takes a new
            flight-N, or the one that has this flight unfinished. False keeps nothing.

    Returns:
        Each policy's estimates and moments.

    Raises:
        InputError: If an argument is out of range, a policy is unknown, or the aircraft are never in range.
        RunError: If a worker or the disk fails.

    Example:
        >>> from gnuradio.aerolink import straight_flight
        >>> route = Route(*straight_flight(start_km=10, end_km=20))
        >>> flight = fly(Scenario(nt=8, nr=2, modcod="qpsk-0.5"), route, points=4, workers=1)
        >>> round(flight.summaries["distance"]["delivered_gbit"], 1)
        0.2
    """
    if not policies or isinstance(policies, str):
        raise InputError(f"policies = {policies!r}: must be a list of one or more names")
    chosen = [
        with_parts(scenario, policy=name) for name in ([scenario.policy] if policies is _THE_SCENARIOS else policies)
    ]
    under = {each.policy: each for each in chosen}
    parts = digests(*chosen)
    if not 4 <= points <= MAX_POINTS:
        raise InputError(f"points = {points}: must be a whole number from 4 to {MAX_POINTS}")
    pair, seconds = route.cells
    if (closest_km := pair.range_km.min()) < scenario.min_distance_km:
        text = f"the aircraft come within {closest_km:.3g} km, inside the least safe {scenario.min_distance_km:g} km"
        warnings.warn(text, AerolinkWarning, stacklevel=2)
    series: dict[str, list[dict[str, Any]]] = {policy: [] for policy in under}
    course = hashlib.sha256(pair.range_km.tobytes() + pair.time_s.tobytes()).hexdigest(), len(route.traffic or ())
    identity = chosen, points, fast, course, parts, antenna_digests(scenario)
    journal = Journal.of("flight", None if folder is True else folder, *identity) if folder else None
    workers = workers_that_fit(chosen, workers, decodes=not fast)
    with (
        workers_map(workers, parts=[part for each in chosen for part in parts_of(each)]) as plain,
        journal.keeping(plain) if journal else nullcontext(plain) as mapped,
    ):
        if not fast:
            load_kernels(scenario)
        is_prior = all(map(only_starts_from_auto, chosen))
        bands, tables, rates_mbps = plan_flight(scenario, route, mapped, is_prior)
        # A closed loop cannot afford moments in each of a table's many bands.
        by_band = is_open_loop(chosen[0])
        strata = bands if by_band else 0 * bands
        # A closed loop has few moments, and its rate is highest and changes most at short range.
        emphasis = np.maximum(pair.range_km, _NEAR_KM) ** (-_NEAR_EMPHASIS * closes_loop(chosen[0]))
        moments = _sample(strata, seconds, emphasis, points, scenario.seed)
        layouts = (
            (
                [in_layout(route.scenario_at(each, cell), scenario.seed, "flight", i) for each in under.values()],
                tables[bands[cell]],
                weight_s,
            )
            for i, (cell, weight_s) in enumerate(moments)
        )
        middle = route.scenario_at(chosen[0], len(seconds) // 2)
        if fast:
            warn_of_settings(middle)
        else:
            try_out(middle, tables[bands[len(seconds) // 2]])
        results = mapped(predicted_rows if fast else decoded_rows, layouts)
        for done, ((cell, weight_s), rows) in enumerate(zip(moments, results, strict=True), 1):
            rate_kmh = float(pair.range_rate_kmh[cell])
            moment = {"time_s": float(pair.time_s[cell]), "weight_s": weight_s, "range_km": float(pair.range_km[cell])}
            moment |= {"range_rate_kmh": rate_kmh, "doppler_hz": doppler_hz(scenario, rate_kmh)}
            for policy, row in zip(under, rows, strict=True):
                series[policy].append(moment | row)
            progress(done, len(moments))
    summaries = {policy: estimate(rows, by_band and is_open_loop(under[policy])) for policy, rows in series.items()}
    goodput_mbps = {policy: _goodput_in_cells(rows, strata, seconds) for policy, rows in series.items()}
    flight = Flight(scenario, route, rates_mbps[bands], summaries, series, parts, goodput_mbps, fast, journal)
    for policy, policy_rows in series.items():
        policy_rows.sort(key=lambda row: row["time_s"])
        sums = np.cumsum([row["goodput_mbps"] * row["weight_s"] / 1e3 for row in policy_rows])
        so_far = np.interp([row["time_s"] for row in policy_rows], *flight.volume_over_time(goodput_mbps[policy]))
        for row, *volumes in zip(policy_rows, sums.tolist(), so_far.tolist(), strict=True):
            row["volume_gbit"], row["delivered_so_far_gbit"] = volumes
    warn_if_missed(chosen[0].replace(distance_km=None), summaries[chosen[0].policy])
    _warn_of_outage(chosen[0], series[chosen[0].policy], route)
    return flight


def _goodput_in_cells(
    rows: list[dict[str, Any]], strata: NDArray[np.int64], seconds: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Spreads each frame's goodput over the time that it stands for. The rows are in the order of `_sample`."""
    weights_s, rates_mbps = (np.array([0, *(row[name] for row in rows)]) for name in ("weight_s", "goodput_mbps"))
    cells = np.argsort(strata, kind="stable")
    megabits = np.interp(np.r_[0, np.cumsum(seconds[cells])], np.cumsum(weights_s), np.cumsum(rates_mbps * weights_s))
    return np.diff(megabits)[np.argsort(cells)] / seconds


def _warn_of_outage(scenario: Scenario, rows: list[dict[str, Any]], route: Route) -> None:
    share = sum(row["weight_s"] for row in rows if not row["modcod"]) / sum(row["weight_s"] for row in rows)
    if share > _OUTAGE:
        better = "more power" if scenario.asynchronous else "--profile radio --precoder neighbour"
        cause = "other aircraft are nearer than the partner, or " * (route.traffic is not None)
        text = (
            f"no mode works for {share:.0%} of the time in range, and nothing is sent then. Most likely {cause}the "
            f"signal is too weak: try more antennas, fewer --streams, or {better}"
        )
        warnings.warn(text, AerolinkWarning, stacklevel=3)


def _sample(
    bands: NDArray[np.int64], seconds: NDArray[np.float64], emphasis: NDArray[np.float64], points: int, seed: int
) -> list[tuple[int, float]]:
    """Pairs of cells, with the seconds that each stands for.

    The time in each band is cut into strata, at least one, and each half of a stratum gets one random moment. Strata
    are the shorter, the higher their cells' `emphasis`.
    """
    random, chosen, worth = randomness.generator(seed, "moments"), list[tuple[int, float]](), seconds * emphasis
    for band in np.unique(bands):
        cells = np.flatnonzero(bands == band)
        ends, worths = (np.r_[0, np.cumsum(each[cells])] for each in (seconds, worth))
        halves = 2 * max(1, round(points / 2 * worths[-1] / worth.sum()))
        edges = np.interp(np.linspace(0, worths[-1], halves + 1), worths, ends)
        moments = edges[:-1] + random.random(halves) * np.diff(edges)
        chosen += zip(cells[np.searchsorted(ends[1:-1], moments)].tolist(), np.diff(edges).tolist(), strict=True)
    return chosen
