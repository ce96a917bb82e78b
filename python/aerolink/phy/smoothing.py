"""Noisy responses on subcarriers, fitted by the few delays that a channel can have."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..kernels.compiler import kernel, kernel_piece
from ..kernels.linear import Complex
from ..kernels.memory import clear, empty, zeros
from .array_cache import array_cache
from .delays import Delays
from .ofdm import delay_responses

_TINY = 1e-30
_ROUNDS = 4


def roughness(channel: Complex, carriers: NDArray[np.int64], reach: int) -> NDArray[np.float64]:
    """Of a true channel [streams, Nr, N], each stream's power at an antenna that `smooth` cannot keep."""
    rows = channel.reshape(-1, channel.shape[-1])
    fit = _fit(rows, carriers, reach)
    # The fit's own loading leaves a little of any channel.
    rough = np.maximum(fit.left - 1e-5 * fit.energy, 0)
    return rough.reshape(len(channel), -1).mean(axis=1) / len(carriers)


def roughness_error(rough: NDArray[np.float64], noise: float, pilot_symbols: int) -> NDArray[np.float64]:
    """What of that the receiver's estimate misses: all of it, or less if there are spare `pilot_symbols`."""
    return rough / (1 + rough * pilot_symbols / noise)


def smooth(observed: Complex, carriers: NDArray[np.int64], reach: int) -> tuple[Complex, float]:
    """Noisy responses [..., N] on some carriers, to their estimate on all, and the degrees of freedom that it took.

    It is the linear MMSE estimate for delays within `reach` samples of the strongest path. The power at each delay
    and the noise are measured from the responses themselves.
    """
    size = observed.shape[-1]
    reach, shift, matched, energy, left = _fit(observed.reshape(-1, size), carriers, reach)
    basis, _, gram, _ = _delay_model(size, carriers.tobytes(), reach)
    noise = max(left.sum(), 1e-9 * energy.sum(), _TINY) / len(matched) / max(len(carriers) - len(basis), 1)
    taps, freedom = _likely_taps(matched, gram, float(noise), len(carriers))
    return (taps @ basis * shift).reshape(observed.shape), freedom


def _plain_likely_taps(matched: np.ndarray, gram: np.ndarray, noise: float, carriers: int) -> tuple[Complex, float]:
    profile = np.mean(np.abs(matched) ** 2, axis=0) / carriers**2 + _TINY
    for _ in range(_ROUNDS):
        inverse = np.linalg.inv(gram + np.diag(noise / profile))
        taps = matched @ inverse
        used = np.clip(1 - noise / profile * np.diag(inverse).real, 1e-6, 1)
        profile = np.mean(np.abs(taps) ** 2, axis=0) / used + 1e-4 * noise / carriers
    return taps.astype(np.complex64), float(used.sum())


@kernel(twin=_plain_likely_taps)
def _likely_taps(matched: np.ndarray, gram: np.ndarray, noise: float, carriers: int) -> tuple[Complex, float]:
    """Expectation-maximisation clears the sidelobes that gaps in the band leave in the matched filter's profile."""
    rows, count = matched.shape
    # Real and imaginary parts of the Gram matrix, the rows' conjugates and the identity, side by side.
    system, found = empty((count, 2, 2 * count + rows), np.float64), empty((rows, 2, count), np.float64)
    profile, diagonal, freedom = zeros(count, np.float64), empty(count, np.float64), 0.0
    for i in range(count):
        for row in range(rows):
            profile[i] += (matched[row, i].real ** 2 + matched[row, i].imag ** 2) / rows / carriers**2
        profile[i] += _TINY
    for _ in range(_ROUNDS):
        clear(system)
        for i in range(count):
            for j in range(i, count):
                system[i, 0, j], system[i, 1, j] = gram[i, j].real, gram[i, j].imag
            for row in range(rows):
                system[i, 0, count + row], system[i, 1, count + row] = matched[row, i].real, -matched[row, i].imag
            system[i, 0, i] += noise / profile[i]
            system[i, 0, count + rows + i] = 1
        _solve(system, found, diagonal)
        freedom = 0.0
        for i in range(count):
            used, energy = min(max(1 - noise / profile[i] * diagonal[i], 1e-6), 1.0), 0.0
            for row in range(rows):
                energy += found[row, 0, i] ** 2 + found[row, 1, i] ** 2
            profile[i], freedom = energy / rows / used + 1e-4 * noise / carriers, freedom + used
    taps = empty((rows, count), np.complex64)
    for row in range(rows):
        for i in range(count):
            taps[row, i] = complex(found[row, 0, i], found[row, 1, i])
    return taps, freedom


@kernel_piece(counts_references=False)
def _solve(system: np.ndarray, found: np.ndarray, diagonal: NDArray[np.float64]) -> None:
    """The rows times the inverse, and the inverse's diagonal, by elimination on the upper triangle."""
    rows, _, count = found.shape
    clear(found)
    clear(diagonal)
    for i in range(count):
        own, start = system[i], count + rows
        # Rounding must not turn a pivot's sign.
        scale = 1 / max(own[0, i], _TINY)
        for j in range(i + 1, count):
            _add_scaled(system[j], j, own, j, start + i + 1 - j, -own[0, j] * scale, own[1, j] * scale)
        for row in range(rows):
            _add_scaled(found[row], 0, own, start, i + 1, own[0, count + row] * scale, -own[1, count + row] * scale)
        for j in range(i + 1):
            diagonal[j] += (own[0, start + j] ** 2 + own[1, start + j] ** 2) * scale


@kernel_piece(forceinline=True, counts_references=False)
def _add_scaled(target: np.ndarray, at: int, source: np.ndarray, start: int, count: int, a: float, b: float) -> None:
    """Adds a + jb times so many values. Both arrays are [real and imaginary, values]."""
    real, imag, x, y = target[0, at:], target[1, at:], source[0, start:], source[1, start:]
    for i in range(count):
        real[i], imag[i] = real[i] + a * x[i] - b * y[i], imag[i] + a * y[i] + b * x[i]


class _Fit(NamedTuple):
    """Responses against the delays around the one of `shift`: the matched filters, and each row's energy and rest."""

    reach: int
    shift: Complex
    matched: NDArray[np.complex128]
    energy: NDArray[np.float64]
    left: NDArray[np.float64]


def _fit(rows: Complex, carriers: NDArray[np.int64], most: int) -> _Fit:
    """Around the strongest path, or the whole sample nearest to it if that is clearly better.

    Among many like paths the strongest seems to lie between samples, and a fit from there fails at the band's edges.
    """
    delays = Delays(rows := np.ascontiguousarray(rows), carriers)
    reach = delays.needed_reach(most)
    _, mask, _, loose = _delay_model(rows.shape[1], carriers.tobytes(), reach)
    lags = np.arange(-reach, reach + 1)

    def around(delay: float) -> _Fit:
        shift = delay_responses(delay, rows.shape[1])
        values = rows * (shift.conj() * mask)
        energy = np.einsum("rk,rk->r", parts := values.view(float), parts)
        matched = fft.ifft(values, norm="forward", overwrite_x=True).take(lags, axis=1)
        return _Fit(reach, shift, matched, energy, energy - ((matched @ loose) * matched.conj()).real.sum(axis=1))

    strongest = delays.strongest(reach)
    fit = around(strongest)
    if abs(strongest - round(strongest)) < 0.01:
        return fit
    whole = around(round(strongest))
    return whole if whole.left.sum() < 0.97 * fit.left.sum() else fit


@array_cache(64, 1 << 29)
def _delay_model(size: int, carriers: bytes, reach: int) -> tuple[np.ndarray, ...]:
    """The delays' responses, a mask that is 1 on the carriers, the Gram matrix on those, and its inverse."""
    chosen, lags, mask = np.frombuffer(carriers, np.int64), np.arange(-reach, reach + 1), np.zeros(size)
    mask[chosen] = 1
    gram = fft.fft(mask)[np.subtract.outer(lags, lags)]
    return delay_responses(lags, size), mask, gram, np.linalg.inv(gram + 1e-6 * len(chosen) * np.eye(len(gram)))
