"""The table that a scenario asks for, and the design of `auto` from the decoder's measured thresholds."""

import hashlib
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..acm.table import PAPER_TABLES, AcmTable
from ..acm.table_file import load_table, save_table
from ..errors import InputError, suggestion
from ..kernels import randomness
from ..kernels.compiler import CACHE_FOLDER, source_digest
from ..link.frames import format_of
from ..settings.modcod import MODULATION_BITS, Modcod
from ..settings.scenario import Scenario
from . import thresholds
from .bands import band_edges_km, best_table
from .prediction import Predictor

# What the receiver's own channel estimate and tracking cost, and the least SINR at which it finds the header.
_RECEIVER_LOSS_DB = {"scalar": 0.05, "mmse": 0.15}
_HEADER_FLOOR_DB = -4.0
# Fields that make no difference to a designed table.
_UNUSED = {"seed", "distance_km", "table", "modcod", "cfo_hz", "clock_ppm", "delay_samples", "range_rate_kmh"}
_DESIGNED_BY = [f"{folder}/*" for folder in ("builtin", "channel", "coding", "kernels", "link", "phy", "planning")]


def table_for(scenario: Scenario) -> AcmTable:
    """One band at all distances for a fixed modcod; else the paper's table, the file, or `auto`."""
    if scenario.modcod:
        return AcmTable.fixed(Modcod.parse(scenario.modcod))
    name = scenario.table.strip().lower()
    if name == "auto":
        return _auto_table(scenario.replace(**{key: Scenario.model_fields[key].default for key in _UNUSED}))
    if name not in PAPER_TABLES and not Path(scenario.table).exists():
        names = ["auto", *PAPER_TABLES]
        raise InputError(f"table {scenario.table!r}{suggestion(name, names)}: use {', '.join(names)} or a file")
    modes, end = (PAPER_TABLES.get(name) or load_table(scenario.table)).modes, scenario.max_distance_km
    return AcmTable(tuple(replace(mode, to_km=min(mode.to_km, end)) for mode in modes if mode.from_km < end))


def design_table(scenario: Scenario, modes: int | None = None) -> AcmTable:
    """The table that carries most data with codeword errors under `target_error_rate`, averaged over layouts.

    It knows the scenario's statistics, not its seed. `modes` limits the number of bands.
    """
    from scipy.interpolate import PchipInterpolator  # slow to load, and a cached table does without

    near, far = scenario.min_distance_km, scenario.max_distance_km
    samples_km = np.geomspace(near, far, max(3, round(np.log(far / near) * (5 if scenario.los == "geometry" else 2.5))))
    candidates, margins = mode_margins(scenario, samples_km)
    edges_km = band_edges_km(scenario)
    works = PchipInterpolator(np.log(samples_km), margins, axis=1)(np.log(edges_km)) >= 0
    rates = np.array([format_of(scenario).goodput_bps(*candidate) for candidate in candidates])
    return best_table(candidates, rates, works, edges_km, modes)


def stream_options(scenario: Scenario) -> list[int]:
    """The numbers of streams that a design tries. The paper's own model keeps one for each receive antenna."""
    if scenario.streams or (scenario.receiver == "scalar" and scenario.los == "random"):
        return [scenario.streams or scenario.nr]
    options = {count for count in (1, 2, 3, 4, 6, 8, 12, 16, 24) if count < scenario.nr} | {scenario.nr}
    return sorted(count for count in options if format_of(scenario).codewords(count))


def mode_margins(
    scenario: Scenario, distances_km: Sequence[float] | NDArray[np.float64], layouts: int | None = None
) -> tuple[list[tuple[Modcod, int]], NDArray[np.float64]]:
    """Every (modcod, streams), and by how many dB it is predicted to meet the target at each distance."""
    options = stream_options(scenario)
    # Few antennas, or a scalar receiver, leave more to chance, and their layouts are cheap.
    least = 96 if scenario.receiver == "scalar" else 32
    layouts = layouts or int(np.clip(4096 // (scenario.nt * scenario.nr), least, 256))
    predictors = (Predictor(scenario.replace(seed=randomness.key(0, "design", i))) for i in range(layouts))
    draws = [[predictor.sinr_db(float(d), options) for d in distances_km] for predictor in predictors]
    candidates, margins = [], []
    for option, streams in enumerate(options):
        cells = np.array([[at_distance[option].ravel() for at_distance in draw] for draw in draws])
        modcods, margin = margins_db(scenario, streams, cells - _RECEIVER_LOSS_DB[scenario.receiver])
        candidates += [(modcod, streams) for modcod in modcods]
        margins.append(margin)
    return candidates, np.concatenate(margins)


def margins_db(
    scenario: Scenario, streams: int, sinr_db: NDArray[np.float64]
) -> tuple[list[Modcod], NDArray[np.float64]]:
    """SINRs [draws, points, cells of a codeword] to the ladder and each modcod's margin [modcods, points]."""
    effective = {modulation: thresholds.effective_sinr_db(modulation, sinr_db) for modulation in MODULATION_BITS}
    waterfalls, margins = thresholds.waterfalls(scenario.codeword_symbols), []
    for modcod, waterfall in waterfalls.items():
        if scenario.mode_signalling == "header":
            waterfall = waterfall._replace(middle_db=max(waterfall.middle_db, _HEADER_FLOOR_DB))
        if modcod.modulation == "bpsk" and streams > 1 and scenario.los == "geometry":
            # Over a line of sight of rank one the other streams arrive in phase, and so do twice the harm of noise.
            waterfall = waterfall._replace(middle_db=waterfall.middle_db + 3)
        values = effective[modcod.modulation]
        margin = values.mean(axis=0) - waterfall.required_db(scenario.target_error_rate, values.std(axis=0, ddof=1))
        # The draws themselves catch a tail that is heavier than normal.
        tail = np.quantile(values, scenario.target_error_rate, axis=0) - waterfall.middle_db
        margins.append(np.minimum(margin, tail))
    return list(waterfalls), np.array(margins)


@lru_cache(maxsize=64)
def _auto_table(scenario: Scenario) -> AcmTable:
    """A design takes seconds, so it is kept in the user's cache under all that it depends on."""
    digest = hashlib.sha256((source_digest(*_DESIGNED_BY) + scenario.model_dump_json()).encode())
    for array in (scenario.tx_array, scenario.rx_array):
        digest.update(Path(array).read_bytes() if Path(array).is_file() else b"")
    path = CACHE_FOLDER / "tables" / f"{digest.hexdigest()[:32]}.csv"
    with suppress(InputError):
        return load_table(path)
    print("aerolink: designing the table `auto` for this scenario, once", file=sys.stderr)
    table = design_table(scenario)
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        save_table(table, draft := path.with_suffix(f".{os.getpid()}.csv"))
        draft.replace(path)
    return table
