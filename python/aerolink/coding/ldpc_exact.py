"""Layered belief propagation by the tanh rule in double precision: the reference for the fast LDPC decoder."""

import numpy as np
from numpy.typing import NDArray

from ..kernels.compiler import copy, kernel, kernel_piece
from .code_block import unpack_block
from .constellation import LLR_SCALE
from .ldpc import CORE_ROWS, LdpcCode, column_count, recover
from .ldpc_decoder import Pass, plain_layered

EXACT_ITERATIONS = 100
_MAX_DEGREE = 19


def _plain_tanh(sizes: np.ndarray) -> np.ndarray:
    others = [np.delete(np.tanh(sizes / 2), edge, axis=0).prod(axis=0) for edge in range(len(sizes))]
    return 2 * np.arctanh(np.array(others) * (1 - 1e-15))


def _plain_decode_exact(
    code: LdpcCode, llr: NDArray[np.float64], mask: NDArray[np.uint8] | None, blocks: NDArray[np.uint8]
) -> NDArray[np.bool_]:
    words, how = zip(llr / LLR_SCALE, blocks, strict=True), Pass(EXACT_ITERATIONS, 256, 10**9, 10**9, 0.0)
    return np.array([plain_layered(code, word, mask, block, _plain_tanh, how, np.inf) for word, block in words])


@kernel(twin=_plain_decode_exact, fastmath=False)
def decode_exact(
    code: LdpcCode, llr: NDArray[np.float64], mask: NDArray[np.uint8] | None, blocks: NDArray[np.uint8]
) -> NDArray[np.bool_]:
    """As `decode_fast`, for LLRs [count, n] that are dealt already. They are in units of 1 / LLR_SCALE here too."""
    z, rows = code.z, code.row_start.size - 1
    columns = np.empty((column_count(code), z))
    belief = columns.reshape(-1)
    places = code.column.reshape(-1, 1) * z + (code.shift.reshape(-1, 1) + np.arange(z)) % z
    soft, before = np.empty(_MAX_DEGREE), np.empty(_MAX_DEGREE)
    bits = np.zeros(code.info_columns * z + 8, np.uint8)
    good = np.zeros(llr.shape[0], np.bool_)
    for block in range(llr.shape[0]):
        recover(code, llr[block] / LLR_SCALE, columns, 1e9)
        messages = np.zeros(places.shape)
        for _ in range(EXACT_ITERATIONS):
            for row in range(rows - 1, -1, -1):
                first = code.row_start[row]
                degree = code.row_start[row + 1] - first
                for i in range(z):
                    product = 1.0
                    for e in range(degree):
                        belief[places[first + e, i]] -= messages[first + e, i]
                        soft[e], before[e] = np.tanh(belief[places[first + e, i]] / 2), product
                        product *= soft[e]
                    product = 1 - 1e-15
                    for e in range(degree - 1, -1, -1):
                        messages[first + e, i] = 2 * np.arctanh(before[e] * product)
                        belief[places[first + e, i]] += messages[first + e, i]
                        product *= soft[e]
            for i in range(code.k):
                bits[i] = belief[i] < 0
            if mask is None:
                copy(blocks[block], bits[: code.k])
                good[block] = _settled(code, belief, places)
            else:
                good[block] = unpack_block(bits, mask, blocks[block])
            if good[block]:
                break
    return good


@kernel_piece(fastmath=False)
def _settled(code: LdpcCode, belief: NDArray[np.float64], places: NDArray[np.int64]) -> bool:
    """The fast decoder's test of a block without a CRC."""
    for row in range(code.row_start.size - 1):
        for i in range(code.z):
            odd, others, last = False, np.inf, np.inf
            for edge in range(code.row_start[row], code.row_start[row + 1]):
                value = belief[places[edge, i]]
                odd, others, last = odd != (value < 0), min(others, last), abs(value)
            if (odd or min(others, last) == 0) if row < CORE_ROWS else (odd and last >= others):
                return False
    return True
