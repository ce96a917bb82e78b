"""Layered LDPC decoders: a vectorised 16-bit one, and exact belief propagation as its reference.

Both stop when the core checks and the CRC hold. A positive LLR means 0.
"""

import numpy as np
from numpy.typing import NDArray

from .. import simd
from ..kernel import aligned, copy, kernel
from .code_block import unpack_block
from .constellation import LLR_LIMIT, LLR_SCALE
from .ldpc import CORE_ROWS, LdpcCode, column_count

FAST_ITERATIONS = 60
EXACT_ITERATIONS = 100
_MAX_DEGREE = 19
_LANES = simd.SHORTS
# ln(1 + exp(-x)) is close to (_KNEE - x)^2 / 512 below _KNEE, in units of 1 / LLR_SCALE.
_KNEE = 108


@kernel(inline="always")
def _combine(a: int, b: int) -> int:
    """The magnitude of the LLR of the sum of two bits, from their magnitudes."""
    low = simd.minimum(a, b)
    knee = simd.splat(np.int16(_KNEE))
    near, far = simd.excess(knee, simd.maximum(a, b) - low), simd.excess(knee, a + b)
    return simd.excess(low, ((near - far) * (near + far) + 256) >> 9)


@kernel()
def _recover(code: LdpcCode, llr: NDArray[np.generic], columns: NDArray[np.generic], known: float) -> None:
    """Undo the rate matching: unsent bits get 0, filler bits `known`, and repeated bits their sum."""
    columns[:] = 0
    for place, column, offset, length in code.spans:
        target, source = columns[column, offset:], llr[place : place + length]
        for i in range(length):
            target[i] = min(max(target[i] + source[i], -known), known)
    if code.k % code.z:
        columns[code.k // code.z, code.k % code.z : code.z] = known


@kernel(inline="always")
def _start(code: LdpcCode, edge: int, held: NDArray[np.int64], turned: NDArray[np.int64]) -> int:
    """Where the edge's view of its column begins. A column stays turned as its last edge left it."""
    column = code.column[edge]
    step = code.shift[edge] - turned[column]
    return held[column] + (step + code.z if step < 0 else step)


@kernel()
def _core_holds(code: LdpcCode, belief: NDArray[np.int16], held: NDArray[np.int64], turned: NDArray[np.int64]) -> bool:
    for row in range(CORE_ROWS):
        for i in range(0, code.z, _LANES):
            parity = simd.splat(np.int16(0))
            for edge in range(code.row_start[row], code.row_start[row + 1]):
                parity = parity ^ simd.load(belief, _start(code, edge, held, turned) + i)
            if simd.any_negative(parity, min(_LANES, code.z - i)):
                return False
    return True


@kernel()
def decode_fast(
    code: LdpcCode, llr: NDArray[np.int16], mask: NDArray[np.uint8], blocks: NDArray[np.uint8]
) -> NDArray[np.bool_]:
    """LLRs [count, n] to the bytes of `blocks` [count, k // 8]; gives whether each CRC holds.

    The check rule is approximate-min*: a check's weakest bit gets the combination of all others, and the others get
    the combination of all. Inputs and messages are held to LLR_LIMIT, so no sum can overflow at any SNR.
    """
    z, rows, columns = code.z, code.row_start.size - 1, column_count(code)
    chunks = -(-z // _LANES)
    # A column is held twice in a row, in one of two halves: a layer reads one half and writes the other.
    half = (2 * chunks + 1) * _LANES
    belief = aligned(columns * 2 * half, np.int16)
    belief[:] = 0
    messages = aligned(code.column.size * chunks * _LANES, np.int16)
    inputs = aligned(_MAX_DEGREE * _LANES, np.int16)
    channel = np.empty((columns, z), np.int16)
    held, turned = np.empty(columns, np.int64), np.empty(columns, np.int64)
    source, target = np.empty(_MAX_DEGREE, np.int64), np.empty(_MAX_DEGREE, np.int64)
    bits = np.zeros(code.info_columns * z + 8, np.uint8)
    good = np.zeros(llr.shape[0], np.bool_)
    limit = simd.splat(np.int16(LLR_LIMIT))
    for block in range(llr.shape[0]):
        _recover(code, llr[block], channel, np.int16(LLR_LIMIT))
        for column in range(columns):
            held[column], turned[column] = 2 * half * column, 0
            copy(belief[held[column] :], channel[column])
            copy(belief[held[column] + z :], channel[column])
        messages[:] = 0
        for iteration in range(FAST_ITERATIONS):
            # The short rows come first: they are the quickest to recover the two unsent columns.
            for row in range(rows - 1, -1, -1):
                first = code.row_start[row]
                degree = code.row_start[row + 1] - first
                for e in range(degree):
                    column = code.column[first + e]
                    source[e] = _start(code, first + e, held, turned)
                    target[e] = held[column] = (4 * column + 1) * half - held[column]
                    turned[column] = code.shift[first + e]
                for chunk in range(chunks):
                    i = max(0, min(chunk * _LANES, z - _LANES))
                    at = (first * chunks + chunk * degree) * _LANES
                    weakest, others, signs = limit, limit, limit
                    for e in range(degree):
                        value = simd.load(belief, source[e] + i) - simd.load(messages, at + e * _LANES)
                        simd.store(inputs, e * _LANES, value)
                        size = simd.magnitude(value)
                        others = _combine(others, simd.maximum(weakest, size))
                        weakest = simd.minimum(weakest, size)
                        signs = signs ^ value
                    everyone = _combine(others, weakest)
                    bonus = others - everyone
                    for e in range(degree):
                        value = simd.load(inputs, e * _LANES)
                        flip = (signs ^ value) >> 15
                        message = ((everyone + (bonus & simd.equal(simd.magnitude(value), weakest))) ^ flip) - flip
                        simd.store(messages, at + e * _LANES, message)
                        simd.store(belief, target[e] + i, value + message)
                        simd.store(belief, target[e] + i + z, value + message)
            if iteration == FAST_ITERATIONS - 1 or _core_holds(code, belief, held, turned):
                for column in range(-(-code.k // z)):
                    decided, view = bits[column * z :], belief[held[column] + z - turned[column] :]
                    for i in range(z):
                        decided[i] = view[i] < 0
                good[block] = unpack_block(bits, mask, blocks[block])
                if good[block]:
                    break
    return good


@kernel(fastmath=False)
def decode_exact(
    code: LdpcCode, llr: NDArray[np.float64], mask: NDArray[np.uint8], blocks: NDArray[np.uint8]
) -> NDArray[np.bool_]:
    """As `decode_fast`, by the tanh rule in double precision. LLRs are in units of 1 / LLR_SCALE here too."""
    z, rows = code.z, code.row_start.size - 1
    columns = np.empty((column_count(code), z))
    belief = columns.reshape(-1)
    places = code.column.reshape(-1, 1) * z + (code.shift.reshape(-1, 1) + np.arange(z)) % z
    soft, before = np.empty(_MAX_DEGREE), np.empty(_MAX_DEGREE)
    bits = np.zeros(code.info_columns * z + 8, np.uint8)
    good = np.zeros(llr.shape[0], np.bool_)
    for block in range(llr.shape[0]):
        _recover(code, llr[block] / LLR_SCALE, columns, 1e9)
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
            good[block] = unpack_block(bits, mask, blocks[block])
            if good[block]:
                break
    return good
