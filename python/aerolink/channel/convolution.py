"""Passes every antenna's samples through the taps of every pair of antennas."""

import numpy as np
from numpy.typing import NDArray

from .. import simd
from ..kernel import copy, kernel
from ..phy.linear import Complex, times_j

_W = simd.COMPLEX


def convolve(taps: Complex, delays: NDArray[np.int64], samples: Complex) -> Complex:
    """Samples [symbols, inputs, length] through taps [outputs, inputs, L] at `delays`, to [symbols, outputs, length].

    The frame's own end stands in for what was on the air before it.
    """
    outputs, inputs, count = taps.shape
    if samples.shape[1] != inputs or len(delays) != count:
        raise ValueError(f"taps {taps.shape} do not take samples {samples.shape}")
    groups = np.zeros((-(-outputs // 4) * 4, inputs, count), np.complex64)
    groups[:outputs] = taps
    packed = np.ascontiguousarray(groups.reshape(-1, 4, inputs, count).transpose(0, 2, 3, 1))
    return _convolve(packed, delays.astype(np.int64), np.ascontiguousarray(samples, np.complex64), outputs)


@kernel()
def _convolve(taps: Complex, delays: NDArray[np.int64], samples: Complex, outputs: int) -> Complex:
    symbols, inputs, length = samples.shape
    past = delays.max()
    whole = -(-length // _W) * _W
    out = np.empty((symbols, outputs, length), np.complex64)
    line, turned = np.zeros(past + whole + _W, np.complex64), np.zeros(past + whole + _W, np.complex64)
    sums = np.empty((len(taps) * 4, whole), np.complex64)
    for symbol in range(symbols):
        sums[:] = 0
        for antenna in range(inputs):
            for back in range(-(-past // length), -1, -1):
                skip = max(0, back * length - past)
                copy(line[past - back * length + skip :], samples[(symbol - back) % symbols, antenna, skip:])
            for i in range(0, past + length, _W):
                simd.store(turned, i, times_j(simd.load(line, i)))
            for group in range(len(taps)):
                h, first = taps[group, antenna], 4 * group * whole
                for i in range(0, whole, _W):
                    y0, y1 = simd.load(sums, first + i), simd.load(sums, first + whole + i)
                    y2, y3 = simd.load(sums, first + 2 * whole + i), simd.load(sums, first + 3 * whole + i)
                    for tap in range(delays.size):
                        x, jx = simd.load(line, past - delays[tap] + i), simd.load(turned, past - delays[tap] + i)
                        y0 = y0 + x * h[tap, 0].real + jx * h[tap, 0].imag
                        y1 = y1 + x * h[tap, 1].real + jx * h[tap, 1].imag
                        y2 = y2 + x * h[tap, 2].real + jx * h[tap, 2].imag
                        y3 = y3 + x * h[tap, 3].real + jx * h[tap, 3].imag
                    simd.store(sums, first + i, y0)
                    simd.store(sums, first + whole + i, y1)
                    simd.store(sums, first + 2 * whole + i, y2)
                    simd.store(sums, first + 3 * whole + i, y3)
        for row in range(outputs):
            copy(out[symbol, row], sums[row, :length])
    return out
