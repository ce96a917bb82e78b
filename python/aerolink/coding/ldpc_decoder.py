"""The fast LDPC decoder: layered, and vectorised along the lifted columns. A positive LLR means 0.

The check rule is approximate-min*, which is close to belief propagation. A block is first tried in 8 bits, which is
enough for most. If that fails, it is decoded afresh in 16. Each stops when the core checks and the CRC hold.

Each also gives up on a block that has stalled. The two unsent columns start with no belief at all, so the mean size of
theirs shows how far decoding has come. The block has stalled if that would stay low after growing twice more as it did
in the later half of the iterations. A short block, or one of a low rate, may still escape from there, so for those the
level must be lower.

A block without a CRC stops when it has settled: the core checks hold, none of their bits is undecided, and each later
check holds or has its own parity bit as its weakest, which the next iteration would turn. The core checks alone would
pass wrong words, and waiting for every check would cost more iterations.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels import simd
from ..kernels.compiler import copy, kernel, kernel_piece
from ..kernels.memory import clear, empty, flat, zeros
from .code_block import unpack_block
from .constellation import LLR_LIMIT, LLR_SCALE
from .ldpc import CORE_ROWS, MAX_LIFTING, UNSENT_COLUMNS, LdpcCode, column_count, plain_checks, recover


class Pass(NamedTuple):
    """One try at a block. Its integers are those of the LLRs times `gain` / 256.

    Inputs are held within `most`, and messages within `limit`. `goal` is the level, in LLRs, under which a long block
    of a high rate has stalled. An iteration takes the rows from the last down, but the first six as in `ending`.
    """

    iterations: int
    gain: int
    most: int
    limit: int
    goal: float
    ending: tuple[int, ...] = (5, 4, 3, 2, 1, 0)


# The short rows come first, as they are the quickest to recover the unsent columns; row 4 is worth a second turn.
# In 8 bits the messages stay well under the beliefs, which lose what they cannot hold.
ROUGH, FINE = Pass(40, 37, 100, 40, 6.0, (4, 5, 1, 3, 4, 2, 0)), Pass(60, 256, LLR_LIMIT, LLR_LIMIT, 3.0)
_LEAST_ITERATIONS, _HIGH_RATE, _ROUGH_TOP = 3, 0.8, ROUGH.most * 256 // ROUGH.gain
# In each pass's own units, ln(1 + exp(-x)) is close to (_KNEE - x)^2 / 512 in 16 bits, and to _DROP - x / 4 in 8.
_KNEE, _DROP = 108, 3


@kernel_piece(forceinline=True)
def _goal(code: LdpcCode, how: Pass) -> float:
    return how.goal * (code.z / MAX_LIFTING * min(code.k / code.n / _HIGH_RATE, 1.0)) ** 0.5


def plain_layered(
    code: LdpcCode,
    llr: np.ndarray,
    mask: NDArray[np.uint8] | None,
    block: NDArray[np.uint8],
    rule: Callable[[np.ndarray], np.ndarray],
    how: Pass,
    bound: float,
) -> bool:
    """Layered decoding of one block, for the twins. Beliefs are held below `bound`.

    `rule` takes the magnitudes [edges, z] that reach a row's checks to those that go back.
    """
    checks, levels = plain_checks(code), []
    belief, messages = np.zeros((code.info_columns + len(checks)) * code.z), [np.zeros(c.shape) for c in checks]
    order = [row for row in (*range(len(checks) - 1, 5, -1), *how.ending) if row < len(checks)]
    recover.twin(code, llr, belief.reshape(-1, code.z), how.most)
    for done in range(1, how.iterations + 1):
        for check, message in ((checks[row], messages[row]) for row in order):
            values = np.clip(belief[check] - message, -bound, bound - 1)
            signs = np.where(values < 0, -1, 1)
            message[:] = rule(np.abs(values)) * signs * signs.prod(axis=0)
            belief[check] = np.clip(values + message, -bound, bound - 1)
        if mask is None:
            block[:] = belief[: code.k] < 0
        if _plain_settled(checks, belief) if mask is None else unpack_block.twin(belief < 0, mask, block):
            return True
        levels.append(np.abs(belief[: UNSENT_COLUMNS * code.z]).mean() * 256 / how.gain / LLR_SCALE)
        ahead = levels[-1] * max(levels[-1] / (levels[done // 2 - 1] + 1e-9), 1) ** 2
        if done >= _LEAST_ITERATIONS and ahead < _goal.py_func(code, how):
            break
    return False


def _plain_settled(checks: list[NDArray[np.int64]], belief: np.ndarray) -> bool:
    holds = [np.sum(belief[check] < 0, axis=0) % 2 == 0 for check in checks]
    sizes = [np.abs(belief[check]) for check in checks]
    return all(
        np.all(even & (size.min(axis=0) > 0) if row < CORE_ROWS else even | (size[-1] < size[:-1].min(axis=0)))
        for row, (even, size) in enumerate(zip(holds, sizes, strict=True))
    )


def _plain_rough_sum(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    low = np.minimum(a, b)
    return np.clip(np.ceil((np.ceil((a + b) / 2) + low) / 2) - _DROP, 0, low)


def _plain_fine_sum(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    near, far = np.maximum(_KNEE - np.abs(a - b), 0), np.maximum(_KNEE - a - b, 0)
    return np.maximum(np.minimum(a, b) - np.floor((near**2 - far**2) / 512 + 0.5), 0)


def _plain_min_star(box_plus: Callable[..., np.ndarray], limit: float, sizes: np.ndarray) -> np.ndarray:
    weakest = others = np.full(sizes.shape[1], limit)
    for size in sizes:
        weakest, others = np.minimum(weakest, size), box_plus(others, np.maximum(weakest, size))
    return np.where(sizes == weakest, others, box_plus(others, weakest))


def dealt(llr: np.ndarray, blocks: int) -> np.ndarray:
    """LLRs [words, bits, symbols] to those of each word's `blocks`, which take its symbols in turn: [count, n]."""
    (words, bits, symbols), each = llr.shape, llr.shape[2] // blocks
    by_block = llr[..., : symbols - symbols % blocks].reshape(words, bits, each, blocks).transpose(0, 3, 1, 2)
    return by_block.reshape(words * blocks, bits * each)


def _plain_decode_fast(
    code: LdpcCode, llr: NDArray[np.int16], mask: NDArray[np.uint8] | None, blocks: NDArray[np.uint8]
) -> NDArray[np.bool_]:
    good, llr = np.zeros(len(blocks), np.bool_), dealt(llr, len(blocks) // max(len(llr), 1) or 1)
    for how, box_plus, bound in ((ROUGH, _plain_rough_sum, 2**7), (FINE, _plain_fine_sum, 2**15)):
        rule, values = partial(_plain_min_star, box_plus, how.limit), np.floor(llr * (how.gain / 256) + 0.5)
        for index in np.flatnonzero(~good):
            good[index] = plain_layered(code, values[index], mask, blocks[index], rule, how, bound)
    return good


@kernel(twin=_plain_decode_fast)
def decode_fast(
    code: LdpcCode, llr: NDArray[np.int16], mask: NDArray[np.uint8] | None, blocks: NDArray[np.uint8]
) -> NDArray[np.bool_]:
    """LLRs, as `dealt` takes them, to the bytes of `blocks` [count, k // 8]; gives whether each CRC holds.

    Without a scrambling `mask` there is no CRC: `blocks` [count, k] gets bits, and it gives whether each has settled.
    """
    good, each = zeros(len(blocks), np.bool_), max(len(blocks) // max(len(llr), 1), 1)
    if len(llr) * each != len(blocks) or llr.shape[1] * (llr.shape[2] // each) != code.n:
        raise ValueError("the LLRs do not fit the code blocks")
    if not _decode(code, llr, mask, blocks, good, ROUGH, np.int8(ROUGH.limit)):
        _decode(code, llr, mask, blocks, good, FINE, np.int16(FINE.limit))
    return good


@kernel_piece(forceinline=True)
def _combine(a: Any, b: Any) -> Any:
    """The magnitude of the LLR of the sum of two bits, from their magnitudes."""
    low = simd.minimum(a, b)
    if simd.lanes(a) == simd.BYTES:
        return simd.minimum(low, simd.excess(simd.average(simd.average(a, b), low), _DROP))
    near, far = simd.excess(_KNEE, simd.maximum(a, b) - low), simd.excess(_KNEE, a + b)
    return simd.excess(low, ((near - far) * (near + far) + 256) >> 9)


@kernel_piece(forceinline=True)
def _signed(size: Any, sign: Any) -> Any:
    flip = simd.negative(sign)
    return (size ^ flip) - flip


@kernel_piece(counts_references=False)
def _deal(llr: NDArray[np.int16], block: int, blocks: int, own: NDArray[np.int16]) -> None:
    """One row of `dealt`."""
    word, (_, bits, symbols) = block // blocks, llr.shape
    for bit in range(bits):
        source, target = llr[word, bit, block % blocks :], own[bit * (symbols // blocks) :][: symbols // blocks]
        # The compiler makes vectors only of a step that it knows.
        if blocks == 2:
            _take_every(2, source, target)
        elif blocks == 4:
            _take_every(4, source, target)
        else:
            _take_every(blocks, source, target)


@kernel_piece(forceinline=True, counts_references=False)
def _take_every(step: int, source: NDArray[np.int16], target: NDArray[np.int16]) -> None:
    for i in range(target.size):
        target[i] = source[np.uint64(i * step)]


@kernel_piece(forceinline=True)
def _narrow(llr: NDArray[np.int16], narrow: Any) -> None:
    for i in range(narrow.size):
        value = min(max(llr[i], np.int16(-LLR_LIMIT)), np.int16(LLR_LIMIT))
        if simd.lanes(narrow) == simd.BYTES:
            # Held first, so that the product fits 16 bits.
            value = min(max(value, np.int16(-_ROUGH_TOP)), np.int16(_ROUGH_TOP))
            value = np.int16(np.int16(value * ROUGH.gain + 128) >> 8)
        narrow[i] = value


@kernel_piece(forceinline=True)
def _level(belief: Any, z: int) -> float:
    total = np.int32(0)
    for column in range(UNSENT_COLUMNS):
        for i in range(z):
            total = np.int32(total + abs(np.int32(belief[column, i])))
    return float(total) / (UNSENT_COLUMNS * z)


@kernel_piece(forceinline=True)
def _close_cycle(belief: Any, home: int, z: int) -> None:
    """Repeat a column's first vector behind it, so that a vector can be read from anywhere in its cycle."""
    simd.store(belief, home + z, simd.load(belief, home))


@kernel_piece(forceinline=True)
def _next_vector(at: int, lanes: int, z: int) -> int:
    return at + lanes if at + lanes < z else at + lanes - z


@kernel_piece()
def _order(code: LdpcCode, how: Pass) -> NDArray[np.int64]:
    rows = code.row_start.size - 1
    order, count = empty(rows + len(how.ending), np.int64), max(rows - 6, 0)
    for place in range(count):
        order[place] = rows - 1 - place
    for row in how.ending:
        order[count], count = row, count + (row < rows)
    return order[:count]


@kernel_piece()
def _places(
    code: LdpcCode, order: NDArray[np.int64], lanes: int, stride: int
) -> tuple[NDArray[np.uint32], NDArray[np.int64]]:
    """Where each vector is read: in the first iteration, in later ones, and row after row between them.

    A column stays turned as its last edge left it; the second result is that turn after an iteration.
    """
    z, chunks = code.z, -(-code.z // lanes)
    places, turned = empty((3, 2 * code.column.size * chunks), np.uint32), empty(column_count(code), np.int64)
    clear(turned)
    for stage in range(3):
        place = 0
        for step in range(order.size if stage < 2 else code.row_start.size - 1):
            row = order[step] if stage < 2 else step
            first, degree = code.row_start[row], code.row_start[row + 1] - code.row_start[row]
            for e in range(degree):
                column, shift = code.column[first + e], code.shift[first + e]
                at = shift - turned[column] + z * (shift < turned[column])
                for chunk in range(chunks):
                    places[stage, place + chunk * degree + e] = column * stride + at
                    at = _next_vector(at, lanes, z)
                if stage < 2:
                    turned[column] = shift
            place += chunks * degree
    return places, turned


@kernel_piece(forceinline=True)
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


@kernel_piece(counts_references=False)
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


@kernel_piece(forceinline=True)
def _decide(belief: Any, z: int, turned: NDArray[np.int64], lanes: int, bits: NDArray[np.uint8]) -> None:
    for column in range(turned.size):
        at = z - turned[column]
        for i in range(0, z, lanes):
            signs = simd.negative(simd.load(belief, column * belief.shape[1] + at))
            simd.store(bits, column * z + i, simd.low_bytes(signs) & 1)
            at = _next_vector(at, lanes, z)


@kernel_piece(forceinline=True, counts_references=False)
def _take_in(check: Any, belief: Any, place: int, messages: Any, at: int) -> Any:
    """A vector of checks, as their weakest bit, all others and the signs, with one more edge."""
    weakest, others, signs = check
    value = simd.held_difference(simd.load(belief, place), simd.load(messages, at))
    simd.store(messages, at, value)
    size = simd.magnitude(value)
    return simd.minimum(weakest, size), _combine(others, simd.maximum(weakest, size)), signs ^ value


@kernel_piece(forceinline=True, counts_references=False)
def _put_check(checks: Any, at: int, check: Any) -> None:
    weakest, others, signs = check
    simd.store(checks, at, weakest)
    simd.store(checks, at + simd.lanes(checks), _signed(others, signs))
    simd.store(checks, at + 2 * simd.lanes(checks), _signed(_combine(others, weakest), signs))


@kernel_piece(counts_references=False)
def _iterate(
    code: LdpcCode,
    order: NDArray[np.int64],
    reads: Any,
    homes: Any,
    belief: Any,
    messages: Any,
    checks: Any,
    limit: Any,
) -> None:
    """One iteration, in the type of `limit`, the largest message.

    A check's weakest bit gets the combination of all `others`, and the rest get that of `everyone`.
    """
    z, lanes, read = code.z, simd.lanes(belief), np.uint64(0)
    chunks, fresh = -(-z // lanes), (simd.splat(limit), simd.splat(limit), simd.splat(limit))
    for row in order:
        first, own = code.row_start[row] * chunks, homes[code.row_start[row] : code.row_start[row + 1]]
        at = first
        # Two vectors at a time, since each step waits for the one before.
        for i in range(0, z - lanes, 2 * lanes):
            one = other = fresh
            for _ in range(own.size):
                one = _take_in(one, belief, reads[read], messages, at * lanes)
                other = _take_in(other, belief, reads[read + np.uint64(own.size)], messages, (at + own.size) * lanes)
                read, at = read + np.uint64(1), at + 1
            read, at = read + np.uint64(own.size), at + own.size
            _put_check(checks, 3 * i, one)
            _put_check(checks, 3 * (i + lanes), other)
        if chunks % 2:
            one = fresh
            for _ in range(own.size):
                one = _take_in(one, belief, reads[read], messages, at * lanes)
                read, at = read + np.uint64(1), at + 1
            _put_check(checks, 3 * (chunks - 1) * lanes, one)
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
    code: LdpcCode, llr: NDArray[np.int16], mask: Any, blocks: Any, good: NDArray[np.bool_], how: Pass, limit: Any
) -> bool:
    """Decode the blocks that are not yet good, in the type of `limit`; gives whether all are now."""
    z, kind, all_good = code.z, type(limit), True
    wide, narrow, each = empty(code.n, np.int16), empty(code.n, kind), len(blocks) // max(len(llr), 1)
    lanes = simd.lanes(narrow)
    chunks, goal = -(-z // lanes), _goal(code, how) * LLR_SCALE * how.gain / 256
    # The spare vector is for `_close_cycle`.
    stride = (chunks + 1) * lanes
    belief = empty((column_count(code), stride), kind)
    messages, checks = empty(code.column.size * chunks * lanes, kind), empty(3 * stride, kind)
    order, homes = _order(code, how), empty(code.column.size, np.int64)
    for edge in range(homes.size):
        homes[edge] = code.column[edge] * stride
    places, turned = _places(code, order, lanes, stride)
    bits, levels = zeros(code.info_columns * z + lanes, np.uint8), empty(how.iterations + 1, np.float64)
    for block in range(len(blocks)):
        if good[block]:
            continue
        if each > 1:
            _deal(llr, block, each, wide)
        _narrow(wide if each > 1 else flat(llr[block], np.int16), narrow)
        recover(code, narrow, belief, kind(how.most))
        for home in range(0, belief.size, stride):
            _close_cycle(belief, home, z)
        clear(messages)
        for done in range(1, how.iterations + 1):
            _iterate(code, order, places[min(done - 1, 1)], homes, belief, messages, checks, limit)
            levels[done] = level = _level(belief, z)
            growth = max(level / (levels[max(done // 2, 1)] + 1e-9), 1.0)
            ends = done == how.iterations or (done >= _LEAST_ITERATIONS and level * growth * growth < goal)
            # What the 8 bits leave of a block that fails is not used.
            if (ends and lanes < simd.BYTES) or _core_holds(code, belief, places[2], lanes):
                _decide(belief, z, turned[: code.info_columns], lanes, bits)
                if mask is None:
                    copy(blocks[block], bits[: code.k])
                    good[block] = _settled(code, belief, places[2], lanes)
                else:
                    good[block] = unpack_block(bits, mask, blocks[block])
            if ends or good[block]:
                break
        all_good &= good[block]
    return all_good
