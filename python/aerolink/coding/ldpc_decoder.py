"""The fast LDPC decoder: layered, and vectorised along the lifted columns. A positive LLR means 0.

A block is first tried by offset min-sum in 8 bits, which is enough for most. If that fails, it is decoded afresh in 16
bits by approximate-min*, which is close to belief propagation. Each stops when the core checks and the CRC hold.

A block without a CRC stops when it has settled: the core checks hold, none of their bits is undecided, and each later
check holds or has its own parity bit as its weakest, which the next iteration would turn. The core checks alone would
pass wrong words, and waiting for every check would cost more iterations.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernels import simd
from ..kernels.compiler import aligned, copy, kernel, kernel_piece
from .code_block import unpack_block
from .constellation import LLR_LIMIT
from .ldpc import CORE_ROWS, LdpcCode, column_count, plain_checks, recover

ROUGH_ITERATIONS = 20
FINE_ITERATIONS = 60
# In 8 bits an LLR of 1 is 4. Messages stay well under the beliefs, which lose what they cannot hold.
_ROUGH_SHIFT, _ROUGH_OFFSET, _ROUGH_MESSAGE, _ROUGH_INPUT = 3, 2, 40, 100
# ln(1 + exp(-x)) is close to (_KNEE - x)^2 / 512 below _KNEE, in units of 1 / LLR_SCALE.
_KNEE = 108


def plain_layered(
    code: LdpcCode,
    llr: np.ndarray,
    mask: NDArray[np.uint8] | None,
    block: NDArray[np.uint8],
    rule: Callable[[np.ndarray], np.ndarray],
    iterations: int,
    known: float,
    bound: float,
) -> bool:
    """Layered decoding of one block, for the twins. Inputs are held within `known`, and beliefs below `bound`.

    `rule` takes the magnitudes [edges, z] that reach a row's checks to those that go back.
    """
    checks = plain_checks(code)
    belief, messages = np.zeros((code.info_columns + len(checks)) * code.z), [np.zeros(c.shape) for c in checks]
    recover.twin(code, llr, belief.reshape(-1, code.z), known)
    for _ in range(iterations):
        for check, message in zip(checks[::-1], messages[::-1], strict=True):
            values = np.clip(belief[check] - message, -bound, bound - 1)
            signs = np.where(values < 0, -1, 1)
            message[:] = rule(np.abs(values)) * signs * signs.prod(axis=0)
            belief[check] = np.clip(values + message, -bound, bound - 1)
        if mask is None:
            block[:] = belief[: code.k] < 0
        if _plain_settled(checks, belief) if mask is None else unpack_block.twin(belief < 0, mask, block):
            return True
    return False


def _plain_settled(checks: list[NDArray[np.int64]], belief: np.ndarray) -> bool:
    holds = [np.sum(belief[check] < 0, axis=0) % 2 == 0 for check in checks]
    sizes = [np.abs(belief[check]) for check in checks]
    return all(
        np.all(even & (size.min(axis=0) > 0) if row < CORE_ROWS else even | (size[-1] < size[:-1].min(axis=0)))
        for row, (even, size) in enumerate(zip(holds, sizes, strict=True))
    )


def _plain_min_sum(sizes: np.ndarray) -> np.ndarray:
    weakest, second = np.sort(sizes, axis=0)[:2]
    return np.maximum(np.minimum(np.where(sizes == weakest, second, weakest), _ROUGH_MESSAGE) - _ROUGH_OFFSET, 0)


def _plain_min_star(sizes: np.ndarray) -> np.ndarray:
    def box_plus(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        near, far = np.maximum(_KNEE - np.abs(a - b), 0), np.maximum(_KNEE - a - b, 0)
        return np.maximum(np.minimum(a, b) - np.floor((near**2 - far**2) / 512 + 0.5), 0)

    weakest = others = np.full(sizes.shape[1], LLR_LIMIT)
    for size in sizes:
        weakest, others = np.minimum(weakest, size), box_plus(others, np.maximum(weakest, size))
    return np.where(sizes == weakest, others, box_plus(others, weakest))


def _plain_decode_fast(
    code: LdpcCode, llr: NDArray[np.int16], mask: NDArray[np.uint8] | None, blocks: NDArray[np.uint8]
) -> NDArray[np.bool_]:
    good = []
    for word, block in zip(llr.astype(int), blocks, strict=True):
        rough = np.floor(word / 2**_ROUGH_SHIFT + 0.5)
        good.append(
            plain_layered(code, rough, mask, block, _plain_min_sum, ROUGH_ITERATIONS, _ROUGH_INPUT, 2**7)
            or plain_layered(code, word, mask, block, _plain_min_star, FINE_ITERATIONS, LLR_LIMIT, 2**15)
        )
    return np.array(good, np.bool_)


@kernel(twin=_plain_decode_fast)
def decode_fast(
    code: LdpcCode, llr: NDArray[np.int16], mask: NDArray[np.uint8] | None, blocks: NDArray[np.uint8]
) -> NDArray[np.bool_]:
    """LLRs [count, n] to the bytes of `blocks` [count, k // 8]; gives whether each CRC holds.

    Without a scrambling `mask` there is no CRC: `blocks` [count, k] gets bits, and it gives whether each has settled.
    """
    good = np.zeros(len(llr), np.bool_)
    _decode(code, llr, mask, blocks, good, np.int8(_ROUGH_MESSAGE))
    if not good.all():
        _decode(code, llr, mask, blocks, good, np.int16(LLR_LIMIT))
    return good


@kernel_piece()
def _lanes(value: Any) -> int:
    return simd.BYTES if isinstance(value, np.int8) else simd.BYTES // 2


@kernel_piece(inline="always")
def _combine(a: Any, b: Any) -> Any:
    """The magnitude of the LLR of the sum of two bits, from their magnitudes."""
    low = simd.minimum(a, b)
    knee = simd.splat(np.int16(_KNEE))
    near, far = simd.excess(knee, simd.maximum(a, b) - low), simd.excess(knee, a + b)
    return simd.excess(low, ((near - far) * (near + far) + 256) >> 9)


@kernel_piece(inline="always")
def _signed(size: Any, sign: Any) -> Any:
    flip = simd.negative(sign)
    return (size ^ flip) - flip


@kernel_piece(inline="always")
def _roughen(llr: NDArray[np.int16], rough: NDArray[np.int8]) -> NDArray[np.int8]:
    most = np.int16(_ROUGH_INPUT << _ROUGH_SHIFT)
    for i in range(llr.size):
        rough[i] = np.int16(min(max(llr[i], np.int16(-most)), most) + (1 << (_ROUGH_SHIFT - 1))) >> _ROUGH_SHIFT
    return rough


@kernel_piece(inline="always")
def _close_cycle(belief: Any, home: int, z: int) -> None:
    """Repeat a column's first vector behind it, so that a vector can be read from anywhere in its cycle."""
    simd.store(belief, home + z, simd.load(belief, home))


@kernel_piece(inline="always")
def _next_vector(at: int, lanes: int, z: int) -> int:
    return at + lanes if at + lanes < z else at + lanes - z


@kernel_piece()
def _places(code: LdpcCode, lanes: int, stride: int) -> tuple[NDArray[np.uint32], NDArray[np.int64]]:
    """Where each vector of each row is read: in the first iteration, in later ones, and between them.

    A column stays turned as its last edge left it; the second result is that turn after an iteration.
    """
    z, chunks = code.z, -(-code.z // lanes)
    places, turned = np.empty((3, code.column.size * chunks), np.uint32), np.zeros(column_count(code), np.int64)
    for stage in range(3):
        for row in range(code.row_start.size - 2, -1, -1):
            first, degree = code.row_start[row], code.row_start[row + 1] - code.row_start[row]
            for e in range(degree):
                column, shift = code.column[first + e], code.shift[first + e]
                at = (shift - turned[column]) % z
                for chunk in range(chunks):
                    places[stage, first * chunks + chunk * degree + e] = column * stride + at
                    at = _next_vector(at, lanes, z)
                if stage < 2:
                    turned[column] = shift
    return places, turned


@kernel_piece(inline="always")
def _core_holds(code: LdpcCode, belief: Any, places: NDArray[np.uint32], lanes: int) -> bool:
    at = np.uint64(0)
    for row in range(CORE_ROWS):
        for i in range(0, code.z, lanes):
            parity = simd.splat(belief.dtype.type(0))
            for _ in range(code.row_start[row + 1] - code.row_start[row]):
                parity = parity ^ simd.load(belief, places[at])
                at += np.uint64(1)
            if simd.any_negative(parity, min(lanes, code.z - i)):
                return False
    return True


@kernel_piece()
def _settled(code: LdpcCode, belief: Any, places: NDArray[np.uint32], lanes: int) -> bool:
    """The test that stands in for the CRC. Past the core, a row's last edge is its own parity bit."""
    at = np.uint64(0)
    for row in range(code.row_start.size - 1):
        for i in range(0, code.z, lanes):
            parity = simd.load(belief, places[at])
            others = last = simd.magnitude(parity)
            for _ in range(code.row_start[row + 1] - code.row_start[row] - 1):
                at += np.uint64(1)
                value = simd.load(belief, places[at])
                parity, others, last = parity ^ value, simd.minimum(others, last), simd.magnitude(value)
            at += np.uint64(1)
            # One less than a magnitude is negative only for zero, and `maximum` is negative if either value is.
            if row < CORE_ROWS:
                doubt = simd.maximum(parity, simd.minimum(others, last) - 1)
            else:
                doubt = parity & (simd.excess(others, last) - 1)
            if simd.any_negative(doubt, min(lanes, code.z - i)):
                return False
    return True


@kernel_piece(inline="always")
def _decide(belief: Any, z: int, turned: NDArray[np.int64], lanes: int, bits: NDArray[np.uint8]) -> None:
    for column in range(turned.size):
        at = z - turned[column]
        for i in range(0, z, lanes):
            signs = simd.negative(simd.load(belief, column * belief.shape[1] + at))
            simd.store(bits, column * z + i, simd.low_bytes(signs) & 1)
            at = _next_vector(at, lanes, z)


@kernel_piece()
def _iterate(
    row_start: NDArray[np.int64], z: int, reads: Any, homes: Any, belief: Any, messages: Any, checks: Any, limit: Any
) -> None:
    """One iteration. The type of `limit`, the largest message, chooses the check rule.

    A check's weakest bit gets the combination of all `others`, and the rest get that of `everyone`.
    """
    lanes = _lanes(limit)
    chunks = -(-z // lanes)
    # The short rows come first: they are the quickest to recover the two unsent columns.
    for row in range(row_start.size - 2, -1, -1):
        first, own = row_start[row] * chunks, homes[row_start[row] : row_start[row + 1]]
        at = first
        for i in range(0, z, lanes):
            weakest = others = signs = simd.splat(limit)
            for _ in range(own.size):
                value = simd.held_difference(simd.load(belief, reads[np.uint64(at)]), simd.load(messages, at * lanes))
                simd.store(messages, at * lanes, value)
                size = simd.magnitude(value)
                if isinstance(limit, np.int8):
                    others = simd.minimum(others, simd.maximum(weakest, size))
                else:
                    others = _combine(others, simd.maximum(weakest, size))
                weakest, signs, at = simd.minimum(weakest, size), signs ^ value, at + 1
            if isinstance(limit, np.int8):
                everyone, others = simd.excess(weakest, _ROUGH_OFFSET), simd.excess(others, _ROUGH_OFFSET)
            else:
                everyone = _combine(others, weakest)
            simd.store(checks, 3 * i, weakest)
            simd.store(checks, 3 * i + lanes, _signed(others, signs))
            simd.store(checks, 3 * i + 2 * lanes, _signed(everyone, signs))
        at = first
        for i in range(0, z, lanes):
            weakest, others = simd.load(checks, 3 * i), simd.load(checks, 3 * i + lanes)
            everyone = simd.load(checks, 3 * i + 2 * lanes)
            for e in range(own.size):
                value = simd.load(messages, at * lanes)
                message = _signed(simd.where_equal(simd.magnitude(value), weakest, others, everyone), value)
                simd.store(messages, at * lanes, message)
                simd.store(belief, own[e] + i, simd.held_sum(value, message))
                at += 1
        for e in range(own.size):
            _close_cycle(belief, own[e], z)


@kernel_piece()
def _decode(
    code: LdpcCode, llr: NDArray[np.int16], mask: Any, blocks: Any, good: NDArray[np.bool_], limit: Any
) -> None:
    """Decode the blocks that are not yet good, in the type of `limit`."""
    z, lanes, kind, rough = code.z, _lanes(limit), type(limit), isinstance(limit, np.int8)
    chunks, iterations = -(-z // lanes), ROUGH_ITERATIONS if rough else FINE_ITERATIONS
    # The spare vector is for `_close_cycle`.
    stride = (chunks + 1) * lanes
    belief = aligned(column_count(code) * stride, kind).reshape(-1, stride)
    messages, checks = aligned(code.column.size * chunks * lanes, kind), aligned(3 * stride, kind)
    (places, turned), homes = _places(code, lanes, stride), code.column * stride
    bits, narrow = np.zeros(code.info_columns * z + lanes, np.uint8), aligned(code.n, np.int8)
    for block in range(len(llr)):
        if good[block]:
            continue
        if isinstance(limit, np.int8):
            recover(code, _roughen(llr[block], narrow), belief, np.int8(_ROUGH_INPUT))
        else:
            recover(code, llr[block], belief, limit)
        for home in range(0, belief.size, stride):
            _close_cycle(belief, home, z)
        messages[:] = 0
        for iteration in range(iterations):
            _iterate(code.row_start, z, places[min(iteration, 1)], homes, belief, messages, checks, limit)
            if (not rough and iteration == iterations - 1) or _core_holds(code, belief, places[2], lanes):
                _decide(belief, z, turned[: code.info_columns], lanes, bits)
                # Numba compiles only the branch that the type of `mask` chooses.
                if mask is None:
                    copy(blocks[block], bits[: code.k])
                    good[block] = _settled(code, belief, places[2], lanes)
                else:
                    good[block] = unpack_block(bits, mask, blocks[block])
                if good[block]:
                    break
