"""Scatter that moves, with Clarke's spectrum: sinusoids from directions all around, each with a phase of its own.

Its autocorrelation is J0(2 pi f t), both over a channel's taps and over time in any one of them.
"""

import math
import threading
from collections import OrderedDict

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..kernels import randomness
from ..kernels.linear import Complex

# The autocorrelation holds to 0.01 until the fastest path has turned twice as many radians.
SINUSOIDS = 64
# Radians that the fastest path turns between two times. Straight lines between them are then right to 49 dB.
STEP_RADIANS = 0.2
_MOST_IN_A_SYMBOL = 32
# The latest phases are kept: so many links, and no more than the largest layout has. Older ones are of past layouts.
KEPT_LINKS, KEPT_BYTES = 64, 1 << 30
_kept: OrderedDict[tuple[int, tuple[int, ...]], Complex] = OrderedDict()
_lock = threading.Lock()


def phases(key: int, shape: tuple[int, ...]) -> Complex:
    """A value of unit size for each sinusoid and tap, [sinusoids, *shape]."""
    with _lock:
        if (values := _kept.get((key, shape))) is not None:
            _kept.move_to_end((key, shape))
            return values
        size = 8 * SINUSOIDS * math.prod(shape)
        while _kept and (len(_kept) >= KEPT_LINKS or size + sum(each.nbytes for each in _kept.values()) > KEPT_BYTES):
            _kept.popitem(last=False)
        values = randomness.gaussian(key, (SINUSOIDS, *shape))
        values /= np.maximum(np.abs(values), np.float32(1e-20))
        _kept[key, shape] = values
        return values


def turns(doppler_hz: float, times_s: NDArray[np.float64]) -> Complex:
    """The weights [times, sinusoids] that add `phases` up to scatter of unit power."""
    shifts = doppler_hz * np.cos(np.pi * (np.arange(SINUSOIDS) + 0.5) / SINUSOIDS)
    return (np.exp(2j * np.pi * np.outer(times_s, shifts)) / math.sqrt(SINUSOIDS)).astype(np.complex64)


def frame_times(doppler_hz: float, start_s: float, frame_s: float, symbols: int) -> NDArray[np.float64]:
    """Even times from a frame's start to its end, close enough for straight lines between them."""
    steps = math.ceil(2 * np.pi * doppler_hz * frame_s / STEP_RADIANS)
    if steps > _MOST_IN_A_SYMBOL * symbols:
        most_hz = _MOST_IN_A_SYMBOL * symbols * STEP_RADIANS / (2 * np.pi * frame_s)
        raise InputError(
            f"scatter_doppler_hz = {doppler_hz:g}: at most {most_hz:.0f}, about the spacing of the subcarriers"
        )
    # Faster scatter has a whole number of steps in each symbol.
    steps = steps if steps <= symbols else -(-steps // symbols) * symbols
    return start_s + np.linspace(0, frame_s, steps + 1)
