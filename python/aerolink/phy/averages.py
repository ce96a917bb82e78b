"""Averages of short arrays, on which NumPy's own spend most of their time in checks."""

import numpy as np


def median(values: np.ndarray) -> float:
    """Of all the values."""
    ordered = np.sort(values, axis=None)
    return (float(ordered[(ordered.size - 1) // 2]) + float(ordered[ordered.size // 2])) / 2


def squares(values: np.ndarray) -> np.ndarray:
    """The squared magnitudes of complex values."""
    return values.real**2 + values.imag**2
