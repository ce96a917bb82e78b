"""Between the link's sample rate and a radio's or a capture's, by any rational ratio and with no delay."""

import math
from fractions import Fraction

import numpy as np

from ..errors import InputError, warn
from ..kernels.linear import Complex
from ..settings.scenario import Scenario
from .polyphase import polyphase

# Rates this close count as the same: the receiver follows the rest, as it does an oscillator's error.
SAME_RATE = 2e-5
_MOST_RATIO = 256
_STOPBAND_DB = 75
# Of the link's rate. Without a guard band this much of the filter's slope falls on subcarriers.
_LEAST_TRANSITION = 1 / 12
# With more phases than this the nearest is taken, whose error is as small as the stopband's.
_MOST_PHASES = 4096
# Whole rounds of the kernel's vectors.
_TAPS_STEP = 32


def rate_ratio(scenario: Scenario, rate: float, whose: str) -> Fraction:
    """`rate` over the link's, if the subcarriers in use fit in it. It warns if they leave the filter no room."""
    link, size = scenario.bandwidth_hz, scenario.subcarriers
    if abs(rate / link - 1) <= SAME_RATE:
        return Fraction(1)
    rates = f"{whose} has {rate:.9g} samples a second and the link {link:.9g}"
    least = max(math.ceil(size * (1 - rate / link) / 2), 0)
    clean = least + size // 12
    if 4 * clean > size or rate > _MOST_RATIO * link:
        raise InputError(f"{rates}, but it may have only from 2/3 to {_MOST_RATIO} times as many: set --bandwidth-hz")
    if scenario.guard_subcarriers < least:
        raise InputError(
            f"{rates}, too few for the outermost subcarriers: give both ends --guard-subcarriers {clean}, "
            f"or --bandwidth-hz {rate:.9g}"
        )
    if scenario.guard_subcarriers < clean:
        text = f"{rates}. Resampling harms the outermost subcarriers, which lowers the SINR"
        warn(f"{text}: give both ends --guard-subcarriers {clean}")
    return Fraction(rate / link).limit_denominator(10_000_000)


def check_same_rates(old: Scenario, new: Scenario, ratio: Fraction) -> None:
    """Refuses a live change that an open radio and its filter cannot follow."""
    if new.bandwidth_hz != old.bandwidth_hz or (ratio != 1 and _edge(new) > _edge(old)):
        raise InputError("an open radio keeps its sample rate, and the guard band that its resampling filter needs")


def _edge(scenario: Scenario) -> float:
    """The outermost subcarrier's frequency, in units of the link's rate."""
    return 0.5 - scenario.guard_subcarriers / scenario.subcarriers


class Resampler:
    """Takes samples [count, channels] in pieces of any size, to `ratio` times the link's rate or, if `down`, from it.

    Samples are numbered from a common time zero, so input n and output m are at the same instant if m / n is the ratio
    of their rates. `next` is the number of the next output. Subcarriers keep their level.
    """

    def __init__(self, scenario: Scenario, ratio: Fraction, channels: int, *, down: bool) -> None:
        self._ratio, self._channels = 1 / ratio if down else ratio, channels
        input_rate, slower = float(ratio) if down else 1.0, min(float(ratio), 1.0)
        # Images and aliases may fall in the guard band, so the filter is half way down at the slower rate's edge.
        transition = max(slower - 2 * _edge(scenario), _LEAST_TRANSITION) / input_rate
        self._taps = _taps(slower / input_rate, transition, self._ratio.numerator) if ratio != 1 else None
        self._half = 0 if self._taps is None else self._taps.shape[1] // 2
        self.restart(0)
        # A kernel that compiled in mid-stream would make a radio lose samples.
        self.whole(0, np.zeros((1, channels), np.complex64))

    def restart(self, first: int) -> None:
        """The next input has this number, and silence came before it."""
        self._line = np.zeros((self._channels, 2, self._half), np.float32)
        self._first, self.next = first - self._half, math.ceil(first * self._ratio)

    def __call__(self, samples: Complex) -> Complex:
        """All the output that these samples complete."""
        if self._taps is None:
            self.next += len(samples)
            return samples
        kept, half, unit, step = self._line.shape[2], self._half, self._ratio.numerator, self._ratio.denominator
        line = np.empty((self._channels, 2, kept + len(samples)), np.float32)
        line[:, :, :kept], line[:, 0, kept:], line[:, 1, kept:] = self._line, samples.real.T, samples.imag.T
        count = max(math.ceil((self._first + line.shape[2] - half) * self._ratio) - self.next, 0)
        out = polyphase(line, self._taps, self.next * step - (self._first + half - 1) * unit, step, unit, count)
        self.next += count
        drop = min(max(self.next * step // unit - half + 1 - self._first, 0), line.shape[2])
        self._line, self._first = line[:, :, drop:].copy(), self._first + drop
        return out

    def whole(self, first: int, samples: Complex) -> tuple[int, Complex]:
        """A burst with silence on both sides: the number of its first output, and all that lie within its time."""
        self.restart(first)
        start = self.next
        out = self(np.pad(samples, ((0, self._half), (0, 0))) if self._half else samples)
        self.restart(0)
        return start, out


def _taps(width: float, transition: float, phases: int) -> np.ndarray:
    """A Kaiser-windowed sinc, [phases + 1, taps]. Both widths are in units of the input's rate."""
    length = _TAPS_STEP * math.ceil((_STOPBAND_DB - 8) / (14.36 * transition) / _TAPS_STEP)
    phases = min(phases, math.ceil(_MOST_PHASES * width))
    lags = np.arange(1 - length // 2, length // 2 + 1) - np.linspace(0, 1, phases + 1)[:, None]
    beta = 0.1102 * (_STOPBAND_DB - 8.7)
    window = np.i0(beta * np.sqrt(1 - (2 * lags / length) ** 2)) / np.i0(beta)
    return (width * np.sinc(width * lags) * window).astype(np.float32)
