"""Scatter that moves, with Clarke's spectrum: sinusoids from directions all around, each with a phase of its own.

Its autocorrelation is J0(2 pi f t), both over a channel's taps and over time in any one of them.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..kernels import randomness
from ..kernels.linear import Complex
from ..phy.array_cache import array_cache
from ..phy.ofdm import phasors

# The autocorrelation holds to 0.01 until the fastest path has turned twice as many radians.
SINUSOIDS = 64
_SHIFTS = np.cos(np.pi * (np.arange(SINUSOIDS) + 0.5) / SINUSOIDS)
# Radians that the fastest path turns between two times. Straight lines between them are then right to 49 dB.
STEP_RADIANS = 0.2
_MOST_IN_A_SYMBOL = 32
# The phases that are kept. The largest layout that the limits allow needs these bytes.
KEPT_LINKS, KEPT_BYTES = 64, 1 << 30


def drawn_phases(key: int, shape: tuple[int, ...]) -> Complex:
    """A value of unit size for each sinusoid and tap, [sinusoids, *shape]."""
    values = randomness.gaussian(key, (SINUSOIDS, *shape))
    values /= np.maximum(np.abs(values), np.float32(1e-20))
    return values


phases = array_cache(KEPT_LINKS, KEPT_BYTES)(drawn_phases)


def turns(doppler_hz: float, times_s: NDArray[np.float64]) -> Complex:
    """The weights [times, sinusoids] that add `phases` up to scatter of unit power."""
    return phasors(np.multiply.outer(times_s, doppler_hz * _SHIFTS)) * np.float32(SINUSOIDS**-0.5)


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
