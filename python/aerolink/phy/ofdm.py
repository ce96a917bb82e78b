"""OFDM for many antennas. Transforms are unitary, and subcarriers are in FFT order: 0 is the centre."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..kernels import fourier
from ..kernels.compiler import kernel
from ..kernels.complex_simd import SIZE
from ..kernels.fourier import Rows
from ..kernels.linear import Complex, empty_grid
from ..kernels.memory import flat, move

ALL = slice(None)
_W = SIZE


def modulate(grid: Complex, prefix: int, out: Complex | None = None) -> Complex:
    """A grid [symbols, antennas, N] to samples [symbols, antennas, prefix + N]."""
    shape = (*grid.shape[:2], prefix + grid.shape[2])
    out = empty_grid(*shape) if out is None else out
    if out.shape != shape:
        raise ValueError(f"a grid {grid.shape} does not fill {out.shape}")
    _modulate(fourier.plan(grid.shape[2]), np.ascontiguousarray(grid, np.complex64), out)
    return out


def modulate_any_size(grid: Complex, prefix: int) -> Complex:
    """`modulate` by NumPy's transform, which is slower."""
    body = np.fft.ifft(grid.astype(complex), norm="ortho").astype(np.complex64)
    return np.concatenate([body[..., grid.shape[-1] - prefix :], body], axis=-1)


def _plain_modulate(factors: Complex, grid: Complex, out: Complex) -> None:
    out[:] = modulate_any_size(grid, out.shape[2] - grid.shape[2])


@kernel(twin=_plain_modulate)
def _modulate(factors: Complex, grid: Complex, out: Complex) -> None:
    size, length, rows = grid.shape[2], out.shape[2], len(out) * out.shape[1]
    work, source, target = fourier.workspace(factors), flat(grid, np.complex64), flat(out, np.complex64)
    for row in range(rows):
        given, wanted = Rows(row * size, size, _W, False), Rows((row + 1) * length - size, length, _W, False)
        fourier.transform(factors, work, source, given, target, wanted, 1, True, target, wanted)
        move(target, row * length, target, row * length + size, length - size)


def demodulate(samples: Complex, prefix: int, out: Complex | None = None) -> Complex:
    """Samples [symbols, antennas, prefix + N] to a grid [symbols, antennas, N]."""
    shape = (*samples.shape[:2], samples.shape[2] - prefix)
    out = empty_grid(*shape) if out is None else out
    if out.shape != shape:
        raise ValueError(f"samples {samples.shape} do not fill {out.shape}")
    _demodulate(fourier.plan(shape[2]), np.ascontiguousarray(samples, np.complex64), out)
    return out


def demodulate_any_size(samples: Complex, prefix: int) -> Complex:
    """`demodulate` by NumPy's transform, which is slower."""
    return np.fft.fft(samples[..., prefix:].astype(complex), norm="ortho").astype(np.complex64)


def _plain_demodulate(factors: Complex, samples: Complex, out: Complex) -> None:
    out[:] = demodulate_any_size(samples, samples.shape[2] - out.shape[2])


@kernel(twin=_plain_demodulate)
def _demodulate(factors: Complex, samples: Complex, out: Complex) -> None:
    size, length, source = out.shape[2], samples.shape[2], flat(samples, np.complex64)
    given, wanted, target = Rows(length - size, length, _W, False), Rows(0, size, _W, False), flat(out, np.complex64)
    ahead, rows = Rows(2 * length - size, length, _W, False), len(out) * out.shape[1]
    fourier.transform(factors, fourier.workspace(factors), source, given, target, wanted, rows, False, source, ahead)


def delay_responses(delays: NDArray[np.number] | float, subcarriers: int, chosen: slice = ALL) -> Complex:
    """What each delay, in samples, does to each subcarrier: [..., N]."""
    return phasors(np.multiply.outer(delays, _turns(subcarriers)[chosen]))


@cache
def _turns(subcarriers: int) -> NDArray[np.float64]:
    return -np.fft.fftfreq(subcarriers, 1.0)


def phasors(cycles: NDArray[np.float64]) -> Complex:
    """exp(2 pi j cycles). Single precision is many times quicker, and enough once whole turns are out."""
    angle, values = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32), np.empty(cycles.shape, np.complex64)
    values.real, values.imag = np.cos(angle), np.sin(angle)
    return values
