"""Measures the waterfall of every modcod in the ladder: the data behind `auto`."""

from collections.abc import Sequence
from itertools import count
from pathlib import Path

import numpy as np
from scipy import optimize, special

from ..acm.thresholds import COLUMNS, LADDER, LENGTHS, SHAPED_LADDER, SHAPED_LENGTH, Waterfall
from ..files.writing import check_writable, write_whole
from ..link.awgn import AwgnLink
from ..link.counts import sinr_db
from ..parts.workers import Progress, no_progress, workers_map
from ..settings.modcod import Modcod

# The error rates that are aimed at in turn, and the codewords for each.
_STAGES = ((0.3, 64), (0.1, 256), (0.03, 512), (0.005, 1600), (0.005, 1600))


def measure_waterfall(modcod: Modcod, codeword_symbols: int) -> tuple[Waterfall, int]:
    """The maximum-likelihood waterfall of the fast decoder, and the codewords behind it."""
    link, numbers, points = AwgnLink(modcod, codeword_symbols), count(), []

    def error_rate(esn0_db: float, words: int) -> float:
        batches = range(0, words, link.batch_words)
        errors = sum(
            link.batch(next(numbers), esn0_db, min(link.batch_words, words - i)).codeword_errors for i in batches
        )
        points.append((esn0_db, words, errors))
        return errors / words

    low = sinr_db(modcod.bits_per_symbol)
    high = low + 6
    for _ in range(7):
        middle = (low + high) / 2
        low, high = (middle, high) if error_rate(middle, 8) > 0.4 else (low, middle)
    fit = Waterfall(middle, 6 / codeword_symbols**0.5)
    for aim, words in _STAGES:
        error_rate(float(fit.required_db(aim)), words if codeword_symbols <= 2048 else words // 2)
        fit = _fit(np.array(points), fit)
    return fit, sum(words for _, words, _ in points)


def _fit(points: np.ndarray, start: Waterfall) -> Waterfall:
    esn0_db, words, errors = points.T

    def misfit(values: np.ndarray) -> float:
        z = (esn0_db - values[0]) / np.exp(values[1])
        # The weak pull toward the last width keeps a fit to few errors finite.
        pull = (values[1] - np.log(start.width_db)) ** 2
        return pull - float(errors @ special.log_ndtr(-z) + (words - errors) @ special.log_ndtr(z))

    best = optimize.minimize(misfit, [start.middle_db, np.log(start.width_db)], method="Nelder-Mead").x
    return Waterfall(float(best[0]), float(np.exp(best[1])))


def write_thresholds(
    path: Path,
    modcods: Sequence[Modcod] = (),
    lengths: Sequence[int] = LENGTHS,
    progress: Progress = no_progress,
) -> None:
    """Measure on all cores, and write the file in the form of the package's thresholds.csv.

    Without `modcods` it measures the ladder, and the shaped ladder at its one length.
    """
    jobs = [(modcod, length) for length in lengths for modcod in modcods or LADDER]
    if not modcods and SHAPED_LENGTH in lengths:
        jobs += [(modcod, SHAPED_LENGTH) for modcod in SHAPED_LADDER]
    lines = ["# aerolink thresholds, format 1: error rate = Q((Es/N0 in dB - middle_db) / width_db)", ",".join(COLUMNS)]
    check_writable(path)
    with workers_map() as mapped:
        for (modcod, length), (fit, words) in zip(jobs, mapped(measure_waterfall, jobs), strict=True):
            lines.append(f"{modcod},{length},{fit.middle_db:.3f},{fit.width_db:.3f},{words}")
            progress(len(lines) - 2, len(jobs))
    write_whole(path, "\n".join(lines) + "\n")
