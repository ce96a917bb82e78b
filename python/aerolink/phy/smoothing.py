"""Noisy responses on subcarriers, fitted by the few delays that a channel can have."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels import fourier, simd
from ..kernels.compiler import copy, kernel, kernel_piece
from ..kernels.complex_simd import SIZE
from ..kernels.fourier import Rows
from ..kernels.linear import Complex, multiply
from ..kernels.memory import clear, empty, flat, zeros
from .array_cache import array_cache
from .delays import Delays
from .ofdm import delay_responses
from .retiming import fill_delay

_TINY = 1e-30
_ROUNDS = 4
_DOUBLES = simd.BYTES // 8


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
    gram, delay, matched, energy, left = _fit(observed.reshape(-1, size), carriers, reach)
    noise = max(left.sum(), 1e-9 * energy.sum(), _TINY) / len(matched) / max(len(carriers) - len(gram), 1)
    taps, freedom = _likely_taps(matched, gram, float(noise), len(carriers))
    return _responses(fourier.plan(size), taps, delay).reshape(observed.shape), freedom


def _plain_responses(factors: Complex, taps: Complex, delay: float) -> Complex:
    return taps @ delay_responses(delay + np.arange(taps.shape[1]) - taps.shape[1] // 2, factors.shape[1])


@kernel(twin=_plain_responses, nogil=False)
def _responses(factors: Complex, taps: Complex, delay: float) -> Complex:
    """Of taps [rows, count] that are one sample apart, with the middle one at that delay."""
    (rows, count), size, own = taps.shape, factors.shape[1], Rows(0, 0, SIZE, False)
    found, line, shift = empty((rows, size), np.complex64), zeros(size, np.complex64), empty(size, np.complex64)
    work = fourier.workspace(factors)
    fill_delay(shift, delay, 0.0)
    for row in range(rows):
        for i in range(count):
            line[i - count // 2] = taps[row, i] * np.sqrt(size)
        fourier.transform(factors, work, line, own, found[row], own, 1, False, line, own)
        multiply(found[row], shift)
    return found


def _plain_likely_taps(matched: np.ndarray, gram: np.ndarray, noise: float, carriers: int) -> tuple[Complex, float]:
    profile = np.mean(np.abs(matched) ** 2, axis=0) / carriers**2 + _TINY
    for _ in range(_ROUNDS):
        inverse = np.linalg.inv(gram + np.diag(noise / profile))
        taps = matched @ inverse
        used = np.clip(1 - noise / profile * np.diag(inverse).real, 1e-6, 1)
        profile = np.mean(np.abs(taps) ** 2, axis=0) / used + 1e-4 * noise / carriers
    return taps.astype(np.complex64), float(used.sum())


@kernel(twin=_plain_likely_taps, nogil=False)
def _likely_taps(matched: np.ndarray, gram: np.ndarray, noise: float, carriers: int) -> tuple[Complex, float]:
    """Expectation-maximisation clears the sidelobes that gaps in the band leave in the matched filter's profile."""
    rows, count = matched.shape
    # Real and imaginary parts of the Gram matrix, the rows' conjugates and the identity, side by side in whole vectors.
    start, width = _whole(count + rows), _whole(count)
    system, found = empty((count, 2, start + width), np.float64), empty((rows, 2, width), np.float64)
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
            system[i, 0, start + i] = 1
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
    (count, _, line), (rows, _, width) = system.shape, found.shape
    start = line - width
    clear(found)
    clear(diagonal)
    for i in range(count):
        own, at = system[i], 2 * i * line
        # Rounding must not turn a pivot's sign.
        scale = 1 / max(own[0, i], _TINY)
        for j in range(i + 1, count):
            # What a whole vector spoils under the diagonal is never read.
            left, factor = j // _DOUBLES * _DOUBLES, complex(-own[0, j] * scale, own[1, j] * scale)
            _add_scaled(system, 2 * j * line + left, system, at + left, start + i + 1 - left, factor)
        for row in range(rows):
            factor = complex(own[0, count + row] * scale, -own[1, count + row] * scale)
            _add_scaled(found, 2 * row * width, system, at + start, i + 1, factor)
        for j in range(i + 1):
            diagonal[j] += (own[0, start + j] ** 2 + own[1, start + j] ** 2) * scale


@kernel_piece(forceinline=True, counts_references=False)
def _whole(count: int) -> int:
    return -(-count // _DOUBLES) * _DOUBLES


@kernel_piece(forceinline=True, counts_references=False)
def _add_scaled(target: np.ndarray, at: int, source: np.ndarray, start: int, count: int, factor: complex) -> None:
    """Adds the factor times so many values, in whole vectors. Both arrays are [rows, real and imaginary, values]."""
    for i in range(0, count, _DOUBLES):
        x, y = simd.load(source, start + i), simd.load(source, start + source.shape[2] + i)
        real, imag = at + i, at + target.shape[2] + i
        simd.store(target, real, simd.load(target, real) + x * factor.real - y * factor.imag)
        simd.store(target, imag, simd.load(target, imag) + y * factor.real + x * factor.imag)


class _Fit(NamedTuple):
    """Responses against the delays around `delay`: Gram matrix, matched filters, and each row's energy and rest."""

    gram: NDArray[np.complex128]
    delay: float
    matched: NDArray[np.complex128]
    energy: NDArray[np.float64]
    left: NDArray[np.float64]


def _fit(rows: Complex, carriers: NDArray[np.int64], most: int) -> _Fit:
    """Around the strongest path, or the whole sample nearest to it if that is clearly better.

    Among many like paths the strongest seems to lie between samples, and a fit from there fails at the band's edges.
    """
    delays, size = Delays(rows, carriers), rows.shape[1]
    reach = delays.needed_reach(most)
    gram, loose = _delay_model(size, carriers.tobytes(), reach)

    def around(delay: float) -> _Fit:
        return _Fit(gram, delay, *_matched(fourier.plan(size), delays.masked, delay, loose))

    fit = around(strongest := delays.strongest(reach))
    if abs(strongest - round(strongest)) < 0.01:
        return fit
    whole = around(float(round(strongest)))
    return whole if whole.left.sum() < 0.97 * fit.left.sum() else fit


def _plain_matched(factors: Complex, rows: Complex, delay: float, loose: np.ndarray) -> tuple[np.ndarray, ...]:
    delays, size = delay + np.arange(len(loose)) - len(loose) // 2, rows.shape[1]
    matched = rows @ np.exp(2j * np.pi * np.outer(np.fft.fftfreq(size, 1.0), delays))
    energy = np.sum(np.abs(rows.astype(complex)) ** 2, axis=1)
    return matched, energy, energy - ((matched @ loose) * matched.conj()).real.sum(axis=1)


@kernel(twin=_plain_matched, nogil=False)
def _matched(factors: Complex, rows: Complex, delay: float, loose: np.ndarray) -> tuple[np.ndarray, ...]:
    """The last three fields of a `_Fit`. `loose` is the inverse of its Gram matrix."""
    (count, size), lags, own = rows.shape, len(loose), Rows(0, 0, SIZE, False)
    matched, energy, left = empty((count, lags), np.complex128), empty(count, np.float64), empty(count, np.float64)
    back, line, work = empty(size, np.complex64), empty(size, np.complex64), fourier.workspace(factors)
    parts = flat(line, np.float32)
    fill_delay(back, -delay, 0.0)
    for row in range(count):
        copy(line, rows[row])
        multiply(line, back)
        fourier.transform(factors, work, line, own, line, own, 1, True, line, own)
        # From the same rounded values, so that the difference keeps its digits.
        total = fitted = 0.0
        for i in range(parts.size):
            total += float(np.float64(parts[i]) ** 2)
        for i in range(lags):
            matched[row, i] = np.complex128(line[i - lags // 2]) * np.sqrt(size)
        for i in range(lags):
            real = imag = 0.0
            for j in range(lags):
                term = loose[i, j] * np.conj(matched[row, j])
                real, imag = real + term.real, imag + term.imag
            fitted += matched[row, i].real * real - matched[row, i].imag * imag
        energy[row], left[row] = total, total - fitted
    return matched, energy, left


@array_cache(64, 1 << 29)
def _delay_model(size: int, carriers: bytes, reach: int) -> tuple[np.ndarray, ...]:
    """The Gram matrix of the delays' responses on the carriers, and its inverse."""
    chosen, lags, mask = np.frombuffer(carriers, np.int64), np.arange(-reach, reach + 1), np.zeros(size)
    mask[chosen] = 1
    gram = np.fft.fft(mask)[np.subtract.outer(lags, lags)]
    return gram, np.linalg.inv(gram + 1e-6 * len(chosen) * np.eye(len(gram)))
