"""OFDM for many antennas. Transforms are unitary, and subcarriers are in FFT order: 0 is the centre."""

import numpy as np
from numpy.typing import NDArray

from ..kernels import fourier
from ..kernels.compiler import copy, kernel
from ..kernels.linear import Complex, apply_packed, empty_grid, pack

ALL = slice(None)


def modulate(grid: Complex, prefix: int, out: Complex | None = None, beams: Complex | None = None) -> Complex:
    """A grid [symbols, antennas, N] to samples [symbols, antennas, prefix + N].

    With `beams` [streams, antennas, N] it is a grid of streams, which is precoded on the way, in the cache.
    """
    symbols, rows, size = grid.shape
    shape = (symbols, rows if beams is None else beams.shape[1], prefix + size)
    out = empty_grid(*shape) if out is None else out
    if out.shape != shape or (beams is not None and beams.shape[::2] != (rows, size)):
        raise ValueError(f"a grid {grid.shape} does not fill {out.shape}")
    grid = np.ascontiguousarray(grid, np.complex64)
    if beams is None:
        _modulate(fourier.plan(size), grid, out)
    else:
        _precode_and_modulate(fourier.plan(size), np.ascontiguousarray(beams, np.complex64), grid, out)
    return out


def modulate_any_size(grid: Complex, prefix: int) -> Complex:
    """`modulate` by NumPy's transform, which is slower."""
    body = np.fft.ifft(grid.astype(complex), norm="ortho").astype(np.complex64)
    return np.concatenate([body[..., grid.shape[-1] - prefix :], body], axis=-1)


def _plain_modulate(factors: Complex, grid: Complex, out: Complex) -> None:
    out[:] = modulate_any_size(grid, out.shape[2] - grid.shape[2])


@kernel(twin=_plain_modulate)
def _modulate(factors: Complex, grid: Complex, out: Complex) -> None:
    size, length, work = grid.shape[2], out.shape[2], fourier.workspace(factors)
    lines = out.reshape(-1, length)
    for row in range(len(lines)):
        body = lines[row, length - size :]
        fourier.transform(factors, work, grid, row * size, body, 0, True, body)
        copy(lines[row], lines[row, size:])


def _plain_precode_and_modulate(factors: Complex, beams: Complex, grid: Complex, out: Complex) -> None:
    _plain_modulate(factors, np.einsum("sak,tsk->tak", beams, grid), out)


@kernel(twin=_plain_precode_and_modulate)
def _precode_and_modulate(factors: Complex, beams: Complex, grid: Complex, out: Complex) -> None:
    packed, antennas = pack(beams, True), empty_grid(2, beams.shape[1], beams.shape[2])
    for symbol in range(0, len(grid), 2):
        streams = grid[symbol : symbol + 2]
        apply_packed(packed, streams, antennas, False)
        _modulate(factors, antennas, out[symbol : symbol + 2])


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
    size, length, work = out.shape[2], samples.shape[2], fourier.workspace(factors)
    for row in range(out.size // size):
        fourier.transform(factors, work, samples, (row + 1) * length - size, out, row * size, False, work)


def delay_responses(delays: NDArray[np.number] | float, subcarriers: int, chosen: slice = ALL) -> Complex:
    """What each delay, in samples, does to each subcarrier: [..., N]."""
    cycles = np.multiply.outer(delays, np.fft.fftfreq(subcarriers, 1.0)[chosen])
    # Single precision is many times quicker, and enough once whole turns are out.
    angle = (2 * np.pi * (np.rint(cycles) - cycles)).astype(np.float32)
    return np.stack([np.cos(angle), np.sin(angle)], axis=-1).view(np.complex64)[..., 0]
