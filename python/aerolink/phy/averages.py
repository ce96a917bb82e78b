"""Averages of short arrays, on which NumPy's own spend most of their time in checks."""

import numpy as np
from numpy.typing import NDArray

from ..kernels.compiler import kernel_piece
from ..kernels.memory import empty


def median(values: np.ndarray) -> float:
    """Of all the values."""
    ordered = np.sort(values, axis=None)
    return (float(ordered[(ordered.size - 1) // 2]) + float(ordered[ordered.size // 2])) / 2


@kernel_piece()
def median_of(values: NDArray[np.float64]) -> float:
    """`median` for kernels, of one row. It is Hoare's selection."""
    own, rank, low, high = empty(values.size, np.float64), values.size // 2, 0, values.size - 1
    for i in range(values.size):
        own[i] = values[i]
    while low < high:
        pivot, i, j = own[rank], low, high
        while i <= j:
            while own[i] < pivot:
                i += 1
            while pivot < own[j]:
                j -= 1
            if i <= j:
                own[i], own[j], i, j = own[j], own[i], i + 1, j - 1
        low, high = i if j < rank else low, j if rank < i else high
    below = own[rank if values.size % 2 else 0]
    for i in range(rank):
        below = max(below, own[i])
    return (below + own[rank]) / 2
