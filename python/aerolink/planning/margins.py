"""By how much each mode is predicted to meet the target error rate, from the decoder's measured thresholds."""

import math
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..acm import thresholds
from ..link.frames import format_of
from ..settings.choices import part_of, parts_of
from ..settings.layouts import in_layout
from ..settings.modcod import MODULATION_BITS, UNIFORM_BITS, Modcod
from ..settings.scenario import Scenario
from .forking import in_forks_if_slow
from .memory import check_fit, design_needs
from .prediction import Predictor, StreamPaths
from .progress import design_progress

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
# From so many pairs of antennas on a design may end early, but not before so many layouts.
_MANY_PAIRS, _LEAST_LAYOUTS = 2048, 8
# A margin decides if it is this near to 0, and its mode has this share of the best one's goodput.
_CLOSE_DB, _CLOSE_SHARE = 1.0, 0.9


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
    candidates, both = margins_by_tracking(scenario, distances_km, layouts)
    return candidates, both.max(axis=0)


def margins_by_tracking(
    scenario: Scenario, distances_km: Sequence[float] | NDArray[np.float64], layouts: int | None = None
) -> tuple[list[tuple[Modcod, int]], NDArray[np.float64]]:
    """The same as [2, modes, distances]: if the receiver does not follow a moving channel, and if it does.

    The greater holds. That has a kink where they cross, so they must be interpolated apart.
    """
    options, most = stream_options(scenario), layouts or design_layouts(scenario)
    averages = _averages_out(scenario)
    planned = min(most, _LEAST_LAYOUTS) if averages else most
    check_fit("the design of this scenario's modes", design_needs(scenario, planned))
    draws: list[list[list[Prediction]]] = []
    layout_needs = design_needs(scenario, 1)
    predict = partial(_predict_layout, scenario, [float(each) for each in distances_km], options, averages)
    with design_progress("designing the modes") as progress:
        while True:
            with closing(in_forks_if_slow(scenario, layout_needs, predict, range(len(draws), planned))) as more:
                for draw in more:
                    draws.append(draw)
                    progress(len(draws), planned)
            candidates, both = _margins_of(scenario, options, draws)
            if planned == most:
                return candidates, both
            needed = math.ceil(most * _share_needed(scenario, options, draws, candidates, both.max(axis=0)))
            if needed <= planned:
                return candidates, both
            planned = min(needed, most)


def _predict_layout(
    scenario: Scenario, distances_km: list[float], options: list[int], averages: bool, number: int
) -> "list[list[Prediction]]":
    predictor = Predictor(in_layout(scenario, 0, "design", number), sample_neighbours=averages)
    return [_predict(scenario, predictor, distance_km, options) for distance_km in distances_km]


def _averages_out(scenario: Scenario) -> bool:
    """Many antennas average a drawn channel out, so that one layout is much like the next.

    With places, another model or a part of a user's, a rare layout may differ, and the first few would not show it.
    """
    parts = [part for part in parts_of(scenario) if part.kind != "policy"]
    is_ours = all(part.built_in for part in parts) and not scenario.neighbour_channel_model
    is_drawn = _has_full_rank(scenario) and not scenario.randomly_placed
    return scenario.nt * scenario.nr >= _MANY_PAIRS and is_ours and is_drawn


def _share_needed(
    scenario: Scenario,
    options: list[int],
    draws: "list[list[list[Prediction]]]",
    candidates: list[tuple[Modcod, int]],
    margins: NDArray[np.float64],
) -> float:
    """The share of all layouts that predicts the error rate as well as all of them do with few antennas.

    There the whole variance of a codeword's fate lies in the layouts. Here they hold a part f of it, and the waterfall,
    which is known, the rest. The variance of the prediction goes as f (1 + f z^2 / 2), at z deviations for the target.
    """
    rates = np.array([format_of(scenario).goodput_bps(*candidate) for candidate in candidates])[:, None]
    best = np.where(margins >= 0, rates, 0).max(axis=0)
    # A variance that came out low by chance must not end the design, so each is raised by its standard error.
    caution, part = 1 + math.sqrt(2 / (len(draws) - 1)), 0.0
    for index, point in np.argwhere((np.abs(margins) < _CLOSE_DB) & (rates >= _CLOSE_SHARE * best)):
        modcod, streams = candidates[index]
        untracked, tracked, deciding = zip(*(draw[point][options.index(streams)] for draw in draws), strict=True)
        levels = [thresholds.effective_sinr_db(modcod.modulation, np.array(each)) for each in (untracked, tracked)]
        variance = caution * float(np.var([*levels, np.array(deciding)], axis=1, ddof=1).max())
        width_db = thresholds.waterfalls(scenario.codeword_symbols)[modcod].width_db
        part = max(part, variance / (variance + width_db**2))
    weight = NormalDist().inv_cdf(1 - scenario.target_error_rate) ** 2 / 2
    return part * (1 + part * weight) / (1 + weight)


def margins_over(layouts: Sequence[Scenario]) -> tuple[list[tuple[Modcod, int]], NDArray[np.float64]]:
    """As `mode_margins` at one point, for layouts that each have their own distance and surroundings."""
    options = stream_options(layouts[0])
    check_fit("the design of this scenario's modes", design_needs(layouts[0], len(layouts)))
    draws = [[_predict(each, Predictor(each), each.distance_km, options)] for each in layouts]
    candidates, both = _margins_of(layouts[0], options, draws)
    return candidates, both.max(axis=0)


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
    """`margins_by_tracking`, from predictions [layout][point][option]."""
    loss_db = receiver_loss_db(scenario)
    candidates, margins = [], []
    for option, streams in enumerate(options):
        untracked, tracked, deciding = (
            np.array([[point[option][field] for point in draw] for draw in draws]) for field in range(3)
        )
        modcods, margin = margins_db(scenario, streams, untracked - loss_db)
        follows = deciding.max() > _NEVER_DB
        candidates += [(modcod, streams) for modcod in modcods]
        margins.append([margin, _tracked_margins_db(scenario, streams, tracked, deciding) if follows else margin])
    return candidates, np.concatenate(margins, axis=1)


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
    waterfalls, target = thresholds.waterfalls(scenario.codeword_symbols), scenario.target_error_rate
    effective = np.array([thresholds.effective_sinr_db(modulation, sinr_db) for modulation in UNIFORM_BITS])
    figures = effective.mean(axis=1), effective.std(axis=1, ddof=1), np.quantile(effective, target, axis=1)
    by_modulation, margins = dict(zip(UNIFORM_BITS, zip(*figures, strict=True), strict=True)), []
    for modcod, waterfall in waterfalls.items():
        if scenario.has_header:
            waterfall = waterfall._replace(middle_db=max(waterfall.middle_db, HEADER_FLOOR_DB))
        if modcod.modulation == "bpsk" and streams > 1 and scenario.from_geometry:
            # Over a line of sight of rank one the other streams arrive in phase, and so do twice the harm of noise.
            waterfall = waterfall._replace(middle_db=waterfall.middle_db + 3)
        mean_db, spread_db, tail_db = by_modulation[modcod.modulation]
        # The draws themselves catch a tail that is heavier than normal.
        margins.append(np.minimum(mean_db - waterfall.required_db(target, spread_db), tail_db - waterfall.middle_db))
    return list(waterfalls), np.array(margins)


def fastest(
    scenario: Scenario, candidates: Sequence[tuple[Modcod, int]], margins: NDArray[np.float64]
) -> tuple[Modcod, int] | None:
    """Of the candidates whose margins are not negative, the one with most goodput."""
    form = format_of(scenario)
    working = [candidate for candidate, margin in zip(candidates, margins, strict=True) if margin >= 0]
    return max(working, key=lambda choice: form.goodput_bps(*choice), default=None)
