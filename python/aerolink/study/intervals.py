"""95% intervals from independent clusters, such as layouts, whose own errors may come in bursts."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..link.counts import Counts, ratio

_UPPER = 0.975
# Each error rate's counts.
RATES = {
    "ber": ("bit_errors", "bits"),
    "raw_ber": ("raw_bit_errors", "raw_bits"),
    "codeword_error_rate": ("codeword_errors", "codewords"),
}


def clustered_interval(name: str, clusters: Sequence[Counts], unseen: float = 1.0) -> tuple[float, float]:
    """The interval of one of `RATES`. What may fail as a whole is `unseen` times the largest cluster."""
    errors, trials = ([getattr(counts, field) for counts in clusters] for field in RATES[name])
    total = sum(clusters, Counts())
    # A cluster not yet seen may lose all its codewords. Half their bits are then wrong at most, or twice the share
    # that failed codewords have shown. Raw errors do not come all at once.
    shown = 2 * ratio(total.bit_errors * total.codewords, total.bits * total.codeword_errors)
    share = {"codeword_error_rate": 1, "ber": min(0.5, shown) if sum(errors) else 0.5, "raw_ber": 0}[name]
    return rate_interval(errors, trials, unseen * max(trials, default=0) * (share or 0.5 * (not sum(errors))))


def rate_interval(
    errors: ArrayLike, trials: ArrayLike, burst: float, variance: float | None = None
) -> tuple[float, float]:
    """The interval of sum(errors) / sum(trials), given each cluster's counts.

    It is Clopper-Pearson's with the clusters' own variance (as Korn and Graubard, 1998), widened by one cluster that
    was not seen (as Fay and Feuer, 1997). That one brings `burst` errors, or as many as the worst seen if that is
    more. Zero errors so give a bound of about 3.7 burst / trials.
    `variance`, of sum(errors), replaces the clusters' own for a stratified sample.
    """
    wrong, total = np.asarray(errors, float), np.asarray(trials, float)
    if total.sum() <= 0:
        return math.nan, math.nan
    if len(total) < 2:
        return 0.0, 1.0
    count, rate = len(total), wrong.sum() / total.sum()
    excess = wrong - rate * total
    if variance is None:
        variance = np.sum(excess**2) * count / (count - 1)
    else:
        # A step from success to failure that falls between two strata shows in neither.
        variance += 2 * rate * (1 - rate) * burst**2
    variance *= (special.stdtrit(count - 1, _UPPER) / special.ndtri(_UPPER)) ** 2
    bad = max(excess.max() / max(1 - rate, 1e-12), burst)
    good = max(-excess.min() / max(rate, 1e-12), burst)
    return _both(wrong.sum(), total.sum(), variance, bad, good)


def binomial_interval(errors: int, trials: int) -> tuple[float, float]:
    """Clopper-Pearson's, for independent trials."""
    low = special.betaincinv(errors, trials - errors + 1, 1 - _UPPER) if errors else 0
    return float(low), float(special.betaincinv(errors + 1, trials - errors, _UPPER) if errors < trials else 1)


def burst_interval(errors: int, trials: int, words: int, wrong_words: int, squares: int) -> tuple[float, float]:
    """As `rate_interval` with independent words for clusters, from the sum of their squared error counts."""
    bad = max(squares / max(errors, 1), trials / words / 2 / (1 + wrong_words) ** 2)
    return _both(errors, trials, squares - errors**2 / words, bad, trials / words)


def _both(errors: float, trials: float, variance: float, bad: float, good: float) -> tuple[float, float]:
    return 1 - _upper(trials - errors, trials, variance, good), _upper(errors, trials, variance, bad)


def _upper(errors: float, trials: float, variance: float, unseen: float) -> float:
    if errors >= trials:
        return 1.0
    size = trials + unseen
    mean = (errors + unseen) / size
    if not (spread := variance + (unseen * (1 - mean)) ** 2):
        return float(mean)
    effective = mean * (1 - mean) * size**2 / spread
    return max(float(special.betaincinv(mean * effective, (1 - mean) * effective, _UPPER)), float(errors / trials))


def mean_interval(values: ArrayLike) -> tuple[float, float, float]:
    """The mean of the finite values, and Student's interval."""
    finite = np.asarray(values, float)
    finite = finite[np.isfinite(finite)]
    if len(finite) < 2:
        return float(finite[0]) if len(finite) else math.nan, math.nan, math.nan
    mean, half = finite.mean(), special.stdtrit(len(finite) - 1, _UPPER) * finite.std(ddof=1) / math.sqrt(len(finite))
    return float(mean), float(mean - half), float(mean + half)


def ratio_interval(parts: ArrayLike, wholes: ArrayLike) -> tuple[float, float]:
    """Student's interval of sum(parts) / sum(wholes), for clusters of unequal size."""
    part, whole = np.asarray(parts, float), np.asarray(wholes, float)
    if np.count_nonzero(whole) < 2:
        return math.nan, math.nan
    mean = part.sum() / whole.sum()
    _, low, high = mean_interval((part - mean * whole)[whole > 0] / whole[whole > 0].mean())
    return float(mean + low), float(mean + high)
