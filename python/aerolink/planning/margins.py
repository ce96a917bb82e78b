"""By how much each mode is predicted to meet the target error rate, from the decoder's measured thresholds."""

import math
import sys
import time
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..acm import thresholds
from ..link.frames import format_of
from ..settings.choices import part_of
from ..settings.layouts import in_layout
from ..settings.modcod import MODULATION_BITS, UNIFORM_BITS, Modcod
from ..settings.scenario import Scenario
from .prediction import Predictor, StreamPaths

# What the receiver's own estimate and tracking cost, with one gain for the band and with one for each subcarrier.
_BAND_LOSS_DB, _SUBCARRIER_LOSS_DB = 0.05, 0.15
# The least SINR at which the receiver finds the header.
HEADER_FLOOR_DB = -4.0
# What following a moving channel costs: always, and by the fourth root of its change in a symbol.
_TRACKING_LOSS_DB, _TRACKING_SPEED_DB = 0.5, 12.0
# It stays locked if, with a channel this many symbols old, all but that share of the cells have half the points'
# spacing at the root of so many times the noise's deviation. All five figures are fitted to decoded frames.
_LAG_SYMBOLS, _WEAKER_SHARE, _SURE_SPACING = 2.0, 0.1, 4.0
_NEVER_DB = -200.0
_LONG_S = 15


def _has_band_gains(scenario: Scenario) -> bool:
    return part_of(scenario, "receiver").traits.band_gains


def receiver_loss_db(scenario: Scenario) -> float:
    """What the receiver's own estimate and tracking cost."""
    return _BAND_LOSS_DB if _has_band_gains(scenario) else _SUBCARRIER_LOSS_DB


def locking_db(modulation: str) -> float:
    """The SINR of its weaker decisions that a receiver needs to follow a moving channel from them."""
    return 10 * math.log10(_SURE_SPACING * (max(2 ** MODULATION_BITS[modulation], 4) - 1) / 3)


def _has_full_rank(scenario: Scenario) -> bool:
    """Only the paper's own channel is known to."""
    return scenario.is_rician and not scenario.from_geometry


def stream_options(scenario: Scenario) -> list[int]:
    """The numbers of streams that a design tries. The paper's own model keeps one for each receive antenna."""
    if scenario.streams or (_has_band_gains(scenario) and _has_full_rank(scenario)):
        return [scenario.streams or scenario.nr]
    options = {count for count in (1, 2, 3, 4, 6, 8, 12, 16, 24) if count < scenario.nr} | {scenario.nr}
    return sorted(count for count in options if format_of(scenario).codewords(count))


def design_layouts(scenario: Scenario) -> int:
    """Few antennas, or a scalar receiver, leave more to chance, and their layouts are cheap."""
    return int(np.clip(4096 // (scenario.nt * scenario.nr), 96 if _has_band_gains(scenario) else 32, 256))


def mode_margins(
    scenario: Scenario, distances_km: Sequence[float] | NDArray[np.float64], layouts: int | None = None
) -> tuple[list[tuple[Modcod, int]], NDArray[np.float64]]:
    """Every (modcod, streams), and by how many dB it is predicted to meet the target at each distance."""
    options, layouts = stream_options(scenario), layouts or design_layouts(scenario)
    draws, ends = [], []
    for number in range(layouts):
        predictor = Predictor(in_layout(scenario, 0, "design", number))
        draws.append([_predict(scenario, predictor, float(d), options) for d in distances_km])
        ends.append(time.monotonic())
        # The first may have compiled kernels.
        if len(ends) == 3 and (left_s := (ends[2] - ends[1]) * (layouts - 3)) > _LONG_S:
            print(f"aerolink: a design takes about {left_s:.0f} s more; --modcod needs none", file=sys.stderr)
    return _margins_of(scenario, options, draws)


def margins_over(layouts: Sequence[Scenario]) -> tuple[list[tuple[Modcod, int]], NDArray[np.float64]]:
    """As `mode_margins` at one point, for layouts that each have their own distance and surroundings."""
    options = stream_options(layouts[0])
    return _margins_of(layouts[0], options, [[_predict(s, Predictor(s), s.distance_km, options)] for s in layouts])


class Prediction(NamedTuple):
    """The SINRs of a codeword's cells if the receiver does not follow a moving channel, and if it does.

    `deciding_db` is that on which the weaker of its decisions rest.
    """

    untracked_db: NDArray[np.float64]
    tracked_db: NDArray[np.float64]
    deciding_db: float


def _predict(scenario: Scenario, predictor: Predictor, distance_km: float, options: list[int]) -> list[Prediction]:
    return predictions_of(scenario, predictor, predictor.paths(distance_km, options), scenario.target_error_rate)


def predictions_of(
    scenario: Scenario, predictor: Predictor, each: Sequence[StreamPaths], target: float | None
) -> list[Prediction]:
    """For the paths of each number of streams. `target` is the error rate at which phase noise is taken."""
    predictions = []
    for paths in each:
        untracked = predictor.untracked_db(paths, target).ravel()
        if not paths.speed or _has_band_gains(scenario) or predictor.keeps_up:
            predictions.append(Prediction(untracked, untracked, _NEVER_DB))
            continue
        loss_db = _TRACKING_LOSS_DB + _TRACKING_SPEED_DB * (paths.speed * len(paths.wanted)) ** 0.25
        deciding = np.quantile(predictor.equalised_db(paths.lagging(_LAG_SYMBOLS)), _WEAKER_SHARE)
        tracked = predictor.equalised_db(paths, target).ravel()
        predictions.append(Prediction(untracked, tracked - loss_db, float(deciding) - loss_db))
    return predictions


def _margins_of(
    scenario: Scenario, options: list[int], draws: list[list[list[Prediction]]]
) -> tuple[list[tuple[Modcod, int]], NDArray[np.float64]]:
    """From predictions [layout][point][option]."""
    loss_db = receiver_loss_db(scenario)
    candidates, margins = [], []
    for option, streams in enumerate(options):
        untracked, tracked, deciding = (
            np.array([[point[option][field] for point in draw] for draw in draws]) for field in range(3)
        )
        modcods, margin = margins_db(scenario, streams, untracked - loss_db)
        if deciding.max() > _NEVER_DB:
            margin = np.maximum(margin, _tracked_margins_db(scenario, streams, tracked, deciding))
        candidates += [(modcod, streams) for modcod in modcods]
        margins.append(margin)
    return candidates, np.concatenate(margins)


def _tracked_margins_db(
    scenario: Scenario, streams: int, sinr_db: NDArray[np.float64], deciding_db: NDArray[np.float64]
) -> NDArray[np.float64]:
    """The receiver follows the channel from its decisions, so a mode counts on that only where most are right."""
    modcods, margins = margins_db(scenario, streams, sinr_db)
    spread_db = NormalDist().inv_cdf(1 - scenario.target_error_rate) * deciding_db.std(axis=0, ddof=1)
    needed_db = np.array([locking_db(modcod.modulation) for modcod in modcods])
    return np.minimum(margins, deciding_db.mean(axis=0) - spread_db - needed_db[:, None])


def margins_db(
    scenario: Scenario, streams: int, sinr_db: NDArray[np.float64]
) -> tuple[list[Modcod], NDArray[np.float64]]:
    """SINRs [draws, points, cells of a codeword] to the ladder and each modcod's margin [modcods, points]."""
    effective = {modulation: thresholds.effective_sinr_db(modulation, sinr_db) for modulation in UNIFORM_BITS}
    waterfalls, margins = thresholds.waterfalls(scenario.codeword_symbols), []
    for modcod, waterfall in waterfalls.items():
        if scenario.has_header:
            waterfall = waterfall._replace(middle_db=max(waterfall.middle_db, HEADER_FLOOR_DB))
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
