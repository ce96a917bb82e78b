"""Precoders as a user would write them, for `speed.py`."""

import numpy as np
from gnuradio import aerolink


@aerolink.precoder("solve")
def solve(h: np.ndarray, context: aerolink.PrecoderContext) -> np.ndarray:
    """RZF."""
    gram = h @ h.conj().swapaxes(1, 2) + context.nt * context.xi * np.eye(context.nr, dtype=h.dtype)
    return np.linalg.solve(gram, h).conj().swapaxes(1, 2)


@aerolink.precoder("pinv")
def pinv(h: np.ndarray, context: aerolink.PrecoderContext) -> np.ndarray:
    """Zero-forcing, by a singular value decomposition."""
    return np.linalg.pinv(h)
