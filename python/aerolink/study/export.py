"""The link as tables for a network simulator: goodput against distance, and each mode's errors against SINR."""

import math
from pathlib import Path
from statistics import NormalDist
from typing import Any

import numpy as np

from ..acm.lookup import ladder_for
from ..acm.table import AcmTable
from ..acm.thresholds import waterfall_of
from ..errors import InputError
from ..files.writing import make_folder, results_in, write_csv, write_json
from ..link.counts import Counts
from ..link.frames import format_of
from ..parts.workers import Progress, no_progress, workers_map
from ..planning.following import Stretch, followed
from ..planning.forecast import PERIOD
from ..planning.simulation import warn_of_settings
from ..planning.tables import only_starts_from_auto, table_for
from ..planning.worker_count import workers_that_fit
from ..settings.choices import digests, part_of, parts_of
from ..settings.groups import LIGHT_M_S
from ..settings.layouts import in_layout
from ..settings.modcod import Modcod
from ..settings.scenario import Scenario
from .intervals import mean_interval

FORMAT_VERSION = 1
MAX_PREDICTIONS = 100_000
# A waterfall is written from an error rate of 0.9998 down to 0.0001, in these widths from its middle.
_WIDTHS = np.arange(-3.5, 3.8, 0.25)


def export(
    scenario: Scenario,
    folder: str | Path,
    points: int = 40,
    layouts: int = 12,
    *,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> list[Path]:
    """Write rate.csv for `points` distances, each predicted over so many `layouts`; errors.csv; and export.json."""
    if min(points, layouts) < 2 or points * layouts > MAX_PREDICTIONS:
        raise InputError(f"{points} points by {layouts} layouts: each must be 2 or more, and {MAX_PREDICTIONS} in all")
    warn_of_settings(scenario)
    is_prior = only_starts_from_auto(scenario)
    table, folder = AcmTable(()) if is_prior else table_for(scenario), make_folder(folder)
    rates, errors = _rate_rows(scenario, table, points, layouts, workers, progress), _error_rows(scenario, table)
    paths = [folder / name for name in ("rate.csv", "errors.csv", "export.json")]
    about = {"format": "aerolink export", "version": FORMAT_VERSION, "predicted": True, "layouts": layouts}
    about |= {"frame_seconds": format_of(scenario).air_seconds, "parts": digests(scenario)}
    with results_in(folder):
        write_csv(paths[0], rates)
        write_csv(paths[1], errors)
        write_json(paths[2], about | {"scenario": scenario.model_dump()})
    return paths


def _rate_rows(
    scenario: Scenario, table: AcmTable, points: int, layouts: int, workers: int | None, progress: Progress
) -> list[dict[str, Any]]:
    """The distances are even in their root, and the last is just inside the range."""
    far_km = min(scenario.max_distance_km, scenario.max_distance_km - scenario.range_error_m / 1e3) * (1 - 1e-4)
    roots = np.linspace(math.sqrt(scenario.min_distance_km), math.sqrt(max(far_km, scenario.min_distance_km)), points)
    distances_km = [float(f"{root**2:.6g}") for root in roots]
    places = [(km, layouts * i + j) for i, km in enumerate(distances_km) for j in range(layouts)]
    jobs = (
        (in_layout(scenario.replace(distance_km=km), scenario.seed, "export", n), table, PERIOD) for km, n in places
    )
    found: list[Stretch] = []
    with workers_map(workers_that_fit([scenario], workers, decodes=False), parts=parts_of(scenario)) as mapped:
        for stretch in mapped(followed, jobs):
            found.append(stretch)
            progress(len(found), len(places))
    return [_rate_row(scenario, km, found[i * layouts :][:layouts]) for i, km in enumerate(distances_km)]


def _rate_row(scenario: Scenario, distance_km: float, stretches: list[Stretch]) -> dict[str, Any]:
    total = sum((each.counts for each in stretches), Counts()).summary()
    rates = [each.counts.summary()["goodput_mbps"] for each in stretches]
    (mean, low, high), typical = mean_interval(rates), stretches[int(np.argsort(rates)[len(rates) // 2])]
    one_frame_ms = 1e3 * format_of(scenario).seconds + distance_km * 1e6 / LIGHT_M_S
    return {
        "distance_km": distance_km,
        "goodput_mbps": mean,
        "goodput_mbps_low": max(low, 0.0),
        "goodput_mbps_high": high,
        "goodput_mbps_spread": float(np.std(rates, ddof=1)),
        "codeword_error_rate": total["codeword_error_rate"],
        "latency_ms": total.get("latency_ms", one_frame_ms if mean else math.nan),
        "sinr_db": total["sinr_db"],
        "streams": typical.streams,
        "modcods": " ".join(map(str, typical.modcods)),
    }


def _error_rows(scenario: Scenario, table: AcmTable) -> list[dict[str, Any]]:
    """The table's modcods if the policy keeps to them, and else the whole ladder."""
    form, length = format_of(scenario), scenario.codeword_symbols
    modcods: set[Modcod] = {mode.modcod for mode in table.modes}
    if not part_of(scenario, "policy").traits.follows_table or not modcods:
        modcods = set(ladder_for(form))
    rows = []
    for modcod in sorted(modcods, key=lambda each: (each.bits_per_symbol, each.name)):
        (middle_db, width_db), bits = waterfall_of(modcod, length), 8 * form.codec(modcod).payload_bytes
        mode = {"modcod": modcod.name, "modulation": modcod.modulation, "code_rate": modcod.rate, "payload_bits": bits}
        mode["stream_mbps"] = round(form.goodput_bps(modcod, form.nr) / form.nr / 1e6, 4)
        for widths in _WIDTHS.tolist():
            rate = float(f"{NormalDist().cdf(-widths):.4g}")
            rows.append(mode | {"sinr_db": round(middle_db + widths * width_db, 3), "codeword_error_rate": rate})
    return rows
