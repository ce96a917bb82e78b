"""Passes every antenna's samples through the taps of every pair of antennas, by overlap-save.

Its blocks have nothing to do with the OFDM symbols: any samples give their exact linear convolution.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..kernels import fourier
from ..kernels.compiler import aligned, copy, kernel
from ..kernels.linear import Complex, apply_packed, empty_grid, expand, pack
from ..phy.ofdm import delay_responses

# Taps further apart than this are convolved in separate groups, which keeps the blocks short.
_SPAN = 256


def convolve(taps: Complex, delays: NDArray[np.int64], samples: Complex, out: Complex | None = None) -> Complex:
    """Samples [symbols, inputs, length] through taps [outputs, inputs, L] at `delays`, to [symbols, outputs, length].

    The frame's own end stands in for what was on the air before it.
    """
    outputs, inputs, count = taps.shape
    shape = (len(samples), outputs, samples.shape[2])
    out = empty_grid(*shape) if out is None else out
    if samples.shape[1] != inputs or len(delays) != count or out.shape != shape:
        raise ValueError(f"taps {taps.shape} do not take samples {samples.shape} to {out.shape}")
    samples = np.ascontiguousarray(samples, np.complex64)
    for index, (chosen, first, past, responses) in enumerate(_groups(tuple(delays.tolist()))):
        matrices = expand(taps[..., chosen], responses)
        _convolve(fourier.plan(responses.shape[1]), matrices, first, past, samples, out, index > 0)
    return out


@lru_cache(maxsize=8)
def _groups(delays: tuple[int, ...]) -> list[tuple[NDArray[np.bool_], int, int, Complex]]:
    """For each group: its taps, its least delay, its span, and the responses of its delays beyond the least."""
    groups, all_delays = [], np.array(delays)
    for band in np.unique(all_delays // _SPAN):
        chosen = all_delays // _SPAN == band
        first, past = int(all_delays[chosen].min()), int(np.ptp(all_delays[chosen]))
        size = max(512, 4 << past.bit_length())
        groups.append((chosen, first, past, delay_responses(all_delays[chosen] - first, size)))
    return groups


def plain_convolution(taps: np.ndarray, delays: NDArray[np.int64], samples: Complex) -> np.ndarray:
    """What `convolve` computes, tap by tap."""
    lines = np.hstack(list(samples))
    sums = np.sum([taps[..., i] @ np.roll(lines, delay, axis=1) for i, delay in enumerate(delays)], axis=0)
    return np.stack(np.split(sums, len(samples), axis=1))


def _plain_convolve(
    factors: Complex, matrices: Complex, first: int, past: int, samples: Complex, out: Complex, add: bool
) -> None:
    result = plain_convolution(np.fft.ifft(matrices)[..., : past + 1], first + np.arange(past + 1), samples)
    out[:] = out + result if add else result


@kernel(twin=_plain_convolve)
def _convolve(
    factors: Complex, matrices: Complex, first: int, past: int, samples: Complex, out: Complex, add: bool
) -> None:
    (outputs, inputs, size), (symbols, _, length) = matrices.shape, samples.shape
    total, fresh = symbols * length, size - past
    packed, work, line = pack(matrices, False), fourier.workspace(factors), aligned(size, np.complex64)
    spectra, sums = empty_grid(2, inputs, size), empty_grid(2, outputs, size)
    for pair in range(0, total, 2 * fresh):
        blocks = 2 if pair + fresh < total else 1
        for row in range(blocks * inputs):
            block, antenna = divmod(row, inputs)
            filled = 0
            while filled < size:
                symbol, at = divmod((pair + block * fresh - first - past + filled) % total, length)
                piece = samples[symbol, antenna, at : at + size - filled]
                copy(line[filled:], piece)
                filled += piece.size
            following = samples[min(symbol + 1, symbols - 1), antenna]
            fourier.transform(factors, work, line, 0, spectra, row * size, False, following)
        apply_packed(packed, spectra[:blocks], sums, False)
        for row in range(blocks * outputs):
            block, antenna = divmod(row, outputs)
            fourier.transform(factors, work, sums, row * size, line, 0, True, work)
            start = time = pair + block * fresh
            stop = min(start + fresh, total)
            while time < stop:
                target, source = (
                    out[time // length, antenna, time % length :][: stop - time],
                    line[past + time - start :],
                )
                for i in range(target.size):
                    target[i] = target[i] + source[i] if add else source[i]
                time += target.size
