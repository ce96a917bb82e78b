"""Where in time the power of responses [rows, N] lies, from what they are on some carriers."""

import numpy as np
from numpy.typing import NDArray

from ..kernels import fourier
from ..kernels.compiler import kernel
from ..kernels.complex_simd import SIZE, add_conjugate_product, lanes_sum, load, splat
from ..kernels.fourier import Rows
from ..kernels.linear import Complex
from ..kernels.memory import empty, zeros
from .averages import median_of
from .retiming import fill_delay


class Delays:
    """`profile` [N] is the rows' mean power at each whole delay, in FFT order. `masked` has zeros off the carriers."""

    def __init__(self, rows: Complex, carriers: NDArray[np.int64]) -> None:
        self._count, self._carriers = len(rows), len(carriers)
        given = np.ascontiguousarray(rows, np.complex64)
        self.masked, self.profile = _delay_profile(fourier.plan(rows.shape[1]), given, np.ascontiguousarray(carriers))

    def strongest(self, reach: int) -> float:
        """The delay, in samples and within `reach`, that has most power."""
        return _strongest(self.masked, self.profile, reach)

    def needed_reach(self, most: int) -> int:
        """A short one, which is quicker and less noisy, or as far as a path stands out of the noise."""
        short = min(most * 3 // 5, self._carriers // 8)
        farthest = _farthest(self.profile, 1 + 4 / self._count**0.5 + 8 / self._count, most)
        return short if farthest < short else min((farthest // 16 + 1) * 16 + 2, most)


def strongest_delay(responses: Complex, carriers: NDArray[np.int64], reach: int) -> float:
    """As `Delays.strongest`."""
    return Delays(responses, carriers).strongest(reach)


def _plain_delay_profile(factors: Complex, rows: Complex, carriers: NDArray[np.int64]) -> tuple[Complex, np.ndarray]:
    masked = np.zeros_like(rows)
    masked[:, carriers] = rows[:, carriers]
    return masked, np.mean(np.abs(np.fft.ifft(masked, norm="ortho")) ** 2, axis=0, dtype=float)


@kernel(twin=_plain_delay_profile, nogil=False)
def _delay_profile(factors: Complex, rows: Complex, carriers: NDArray[np.int64]) -> tuple[Complex, np.ndarray]:
    count, size = rows.shape
    masked, profile, line = zeros((count, size), np.complex64), zeros(size, np.float64), empty(size, np.complex64)
    work, own = fourier.workspace(factors), Rows(0, size, SIZE, False)
    for row in range(count):
        for k in carriers:
            masked[row, np.uint64(k)] = rows[row, np.uint64(k)]
        fourier.transform(factors, work, masked[row], own, line, own, 1, True, line, own)
        for k in range(size):
            profile[k] += (np.float64(line[k].real) ** 2 + np.float64(line[k].imag) ** 2) / count
    return masked, profile


def _plain_farthest(profile: NDArray[np.float64], over: float, most: int) -> int:
    lags = np.arange(-most, most + 1)
    stands_out = profile.take(profile.argmax() + lags, mode="wrap") > np.median(profile) * over
    return int(np.abs(lags[stands_out]).max(initial=0))


@kernel(twin=_plain_farthest, nogil=False)
def _farthest(profile: NDArray[np.float64], over: float, most: int) -> int:
    """How far from the strongest delay the farthest lies that has so many times the median's power."""
    least, peak = median_of(profile) * over, 0
    for k in range(profile.size):
        peak = k if profile[k] > profile[peak] else peak
    for lag in range(most, 0, -1):
        if max(profile[(peak - lag) % profile.size], profile[(peak + lag) % profile.size]) > least:
            return lag
    return 0


def _plain_strongest(rows: Complex, profile: NDArray[np.float64], reach: int) -> float:
    delay = float(np.argmax(profile[np.arange(-reach, reach + 1)]) - reach)
    for step in (0.4, 0.1):
        trials = np.exp(2j * np.pi * np.outer(np.fft.fftfreq(rows.shape[1], 1.0), delay + step * np.array([-1, 0, 1])))
        before, at, after = np.sqrt(np.sum(np.abs(rows @ trials) ** 2, axis=0))
        if (curve := 2 * at - before - after) > 0:
            delay += float(np.clip(step * (after - before) / (2 * curve), -0.5, 0.5))
    return delay


@kernel(twin=_plain_strongest, nogil=False)
def _strongest(rows: Complex, profile: NDArray[np.float64], reach: int) -> float:
    """The peak of a parabola through the strengths around the strongest whole delay, and again more closely."""
    (count, size), whole = rows.shape, -reach
    for lag in range(-reach, reach + 1):
        whole = lag if profile[lag] > profile[whole] else whole
    delay = float(whole)
    wave, strengths = empty(size, np.complex64), empty(3, np.float64)
    for step in (0.4, 0.1):
        for trial in range(3):
            fill_delay(wave, delay + step * (trial - 1), 0.0)
            energy = 0.0
            for row in range(count):
                total = splat(0)
                for k in range(0, size, SIZE):
                    total = add_conjugate_product(total, load(wave, k), load(rows, row * size + k))
                value = lanes_sum(total)
                energy += value.real**2 + value.imag**2
            strengths[trial] = np.sqrt(energy)
        curve = 2 * strengths[1] - strengths[0] - strengths[2]
        if curve > 0:
            delay += min(max(step * (strengths[2] - strengths[0]) / (2 * curve), -0.5), 0.5)
    return delay
