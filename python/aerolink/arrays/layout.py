"""Between NumPy's layout, with matrices last, and the kernels', which work on many matrices side by side."""

import math

import numpy as np

from ..kernels import complex_simd
from ..kernels.linear import Complex


def batch_last(values: np.ndarray) -> Complex:
    """[count, a, b] to a new array [a, b, count or more]. The last matrix is repeated to fill a vector."""
    count = len(values)
    out = np.empty((*values.shape[1:], count + -count % complex_simd.SIZE), np.complex64)
    out[..., :count] = np.moveaxis(values, 0, -1)
    out[..., count:] = out[..., count - 1 : count]
    return out


def unit_scale(largest: float) -> float:
    """A power of two that brings values up to `largest` near 1, so that their squares fit single precision."""
    return 2.0 ** -max(math.frexp(largest)[1], -500)
