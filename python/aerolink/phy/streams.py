"""Between OFDM symbols [symbols, antennas, length] and a stream of samples [count, antennas]."""

import numpy as np
from numpy.typing import NDArray

from ..kernels.compiler import kernel, kernel_piece
from ..kernels.linear import Complex
from ..kernels.memory import clear, empty, flat


@kernel_piece(forceinline=True)
def take_column(target: Complex, at: int, stream: Complex, start: int, antenna: int, count: int) -> None:
    """So many of one antenna's samples from `start` on, to a flat offset."""
    # A sample moves as one word.
    to, given, step = flat(target, np.uint64), flat(stream, np.uint64), stream.shape[1]
    for i in range(count):
        to[np.uint64(at + i)] = given[np.uint64((start + i) * step + antenna)]


def _plain_streamed(samples: Complex, steps: NDArray[np.int64]) -> Complex:
    pieces = [
        np.pad(own.T[max(-step, 0) :], ((max(step, 0), 0), (0, 0))) for own, step in zip(samples, steps, strict=True)
    ]
    return np.concatenate(pieces)


@kernel(twin=_plain_streamed)
def streamed(samples: Complex, steps: NDArray[np.int64]) -> Complex:
    """The symbols as a stream. Each begins with its step of silence; a negative one leaves so many samples out."""
    (symbols, antennas, length), count, at = samples.shape, 0, 0
    for symbol in range(symbols):
        count += max(length + steps[symbol], 0)
    stream = empty((count, antennas), np.complex64)
    to, given = flat(stream, np.uint64), flat(samples, np.uint64)
    for symbol in range(symbols):
        gap, lost = max(steps[symbol], 0), min(max(-steps[symbol], 0), length)
        clear(to[at * antennas : (at + gap) * antennas])
        for antenna in range(antennas):
            for i in range(length - lost):
                source = (symbol * antennas + antenna) * length + lost + i
                to[np.uint64((at + gap + i) * antennas + antenna)] = given[np.uint64(source)]
        at += gap + length - lost
    return stream
