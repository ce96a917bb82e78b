"""The inner loop of resampling."""

import numpy as np
from numpy.typing import NDArray

from ..kernels.compiler import kernel
from ..kernels.linear import Complex
from ..kernels.memory import empty


def _plain_polyphase(
    line: NDArray[np.float32], taps: NDArray[np.float32], first: int, step: int, unit: int, count: int
) -> Complex:
    whole, rest = np.divmod(first + step * np.arange(count), unit)
    rows = taps[(rest * ((len(taps) - 1) / unit) + 0.5).astype(int)]
    parts = np.sum(line[:, :, whole[:, None] + np.arange(taps.shape[1])] * rows, axis=-1)
    return (parts[:, 0] + 1j * parts[:, 1]).T.astype(np.complex64)


@kernel(twin=_plain_polyphase)
def polyphase(
    line: NDArray[np.float32], taps: NDArray[np.float32], first: int, step: int, unit: int, count: int
) -> Complex:
    """[count, channels] from `line` [channels, I and Q, samples]. Output k starts (first + k step) / unit samples in.

    The rows of `taps` are for fractions of a sample from 0 to 1, both included; the nearest is taken.
    """
    channels, length = line.shape[0], taps.shape[1]
    out = empty((count, channels), np.complex64)
    whole, rest, jump, extra = first // unit, first % unit, step // unit, step % unit
    scale = (len(taps) - 1) / unit
    for k in range(count):
        row = np.uint64(rest * scale + 0.5)
        for channel in range(channels):
            x, y = np.float32(0), np.float32(0)
            for i in range(length):
                # An unsigned index needs no test for a negative one, so the loop is vectorised.
                at = np.uint64(whole + i)
                x += line[channel, 0, at] * taps[row, i]
                y += line[channel, 1, at] * taps[row, i]
            out[k, channel] = complex(x, y)
        whole, rest = whole + jump, rest + extra
        if rest >= unit:
            whole, rest = whole + 1, rest - unit
    return out
