"""By how much each mode is predicted to meet the target error rate, from the decoder's measured thresholds."""

import sys
import time
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..link.frames import format_of
from ..settings.choices import part_of
from ..settings.layouts import in_layout
from ..settings.modcod import MODULATION_BITS, Modcod
from ..settings.scenario import Scenario
from . import thresholds
from .prediction import Predictor

# What the receiver's own estimate and tracking cost, with one gain for the band and with one for each subcarrier.
_BAND_LOSS_DB, _SUBCARRIER_LOSS_DB = 0.05, 0.15
# The least SINR at which the receiver finds the header.
_HEADER_FLOOR_DB = -4.0
_LONG_S = 15


def _has_band_gains(scenario: Scenario) -> bool:
    return part_of(scenario, "receiver").traits.band_gains


def _has_full_rank(scenario: Scenario) -> bool:
    """Only the paper's own channel is known to."""
    return scenario.is_rician and not scenario.from_geometry


def stream_options(scenario: Scenario) -> list[int]:
    """The numbers of streams that a design tries. The paper's own model keeps one for each receive antenna."""
    if scenario.streams or (_has_band_gains(scenario) and _has_full_rank(scenario)):
        return [scenario.streams or scenario.nr]
    options = {count for count in (1, 2, 3, 4, 6, 8, 12, 16, 24) if count < scenario.nr} | {scenario.nr}
    return sorted(count for count in options if format_of(scenario).codewords(count))


def mode_margins(
    scenario: Scenario, distances_km: Sequence[float] | NDArray[np.float64], layouts: int | None = None
) -> tuple[list[tuple[Modcod, int]], NDArray[np.float64]]:
    """Every (modcod, streams), and by how many dB it is predicted to meet the target at each distance."""
    options = stream_options(scenario)
    # Few antennas, or a scalar receiver, leave more to chance, and their layouts are cheap.
    least = 96 if _has_band_gains(scenario) else 32
    layouts = layouts or int(np.clip(4096 // (scenario.nt * scenario.nr), least, 256))
    predictors = (Predictor(in_layout(scenario, 0, "design", i)) for i in range(layouts))
    draws, ends = [], []
    for predictor in predictors:
        draws.append([predictor.sinr_db(float(d), options) for d in distances_km])
        ends.append(time.monotonic())
        # The first may have compiled kernels.
        if len(ends) == 3 and (left_s := (ends[2] - ends[1]) * (layouts - 3)) > _LONG_S:
            print(f"aerolink: a design takes about {left_s:.0f} s more; --modcod needs none", file=sys.stderr)
    loss_db = _BAND_LOSS_DB if _has_band_gains(scenario) else _SUBCARRIER_LOSS_DB
    candidates, margins = [], []
    for option, streams in enumerate(options):
        cells = np.array([[at_distance[option].ravel() for at_distance in draw] for draw in draws])
        modcods, margin = margins_db(scenario, streams, cells - loss_db)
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
        if scenario.has_header:
            waterfall = waterfall._replace(middle_db=max(waterfall.middle_db, _HEADER_FLOOR_DB))
        if modcod.modulation == "bpsk" and streams > 1 and scenario.from_geometry:
            # Over a line of sight of rank one the other streams arrive in phase, and so do twice the harm of noise.
            waterfall = waterfall._replace(middle_db=waterfall.middle_db + 3)
        values = effective[modcod.modulation]
        margin = values.mean(axis=0) - waterfall.required_db(scenario.target_error_rate, values.std(axis=0, ddof=1))
        # The draws themselves catch a tail that is heavier than normal.
        tail = np.quantile(values, scenario.target_error_rate, axis=0) - waterfall.middle_db
        margins.append(np.minimum(margin, tail))
    return list(waterfalls), np.array(margins)


def fastest(
    scenario: Scenario, candidates: Sequence[tuple[Modcod, int]], margins: NDArray[np.float64]
) -> tuple[Modcod, int] | None:
    """Of the candidates whose margins are not negative, the one with most goodput."""
    form = format_of(scenario)
    working = [candidate for candidate, margin in zip(candidates, margins, strict=True) if margin >= 0]
    return max(working, key=lambda choice: form.goodput_bps(*choice), default=None)
