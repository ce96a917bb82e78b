"""The LDPC codes of 3GPP TS 38.212: choice of graph (7.2.2), encoding (5.3.2) and rate matching (5.4.2)."""

from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..kernels import simd
from ..kernels.compiler import kernel, kernel_piece
from ..kernels.memory import clear, empty, move, zeros

CORE_ROWS, UNSENT_COLUMNS, MAX_LIFTING = 4, 2, 384
MIN_BLOCK_BITS, MAX_BLOCK_BITS = 32, 8448
_SETS = (2, 3, 5, 7, 9, 11, 13, 15)
_LIFTING_SETS = dict(
    sorted((a << j, index) for index, a in enumerate(_SETS) for j in range(8) if a << j <= MAX_LIFTING)
)


class _Graph(NamedTuple):
    """`version_starts` is k0 / z of table 5.4.2.1-2, for a full circular buffer."""

    number: int
    info_columns: int
    rows: int
    version_starts: tuple[int, ...]


_GRAPH_1, _GRAPH_2 = _Graph(1, 22, 46, (0, 17, 33, 56)), _Graph(2, 10, 42, (0, 13, 25, 43))


class LdpcCode(NamedTuple):
    """A lifted graph, cut to the rows whose parity is sent.

    Edges `row_start[r]` to `row_start[r + 1]` belong to row r. Each row of `spans` is a run of sent bits: its place
    among the n sent, its column, its place in that column, and its length. A row that is cut takes its parity column
    with it, and the later columns move up.
    """

    k: int
    n: int
    z: int
    info_columns: int
    row_start: NDArray[np.int64]
    column: NDArray[np.int64]
    shift: NDArray[np.int64]
    spans: NDArray[np.int64]


def base_graph(k: int, n: int) -> int:
    """The standard's choice, except that graph 1 takes every rate above 0.67 and graph 2 every rate below 1/3."""
    return 2 if k / n < 1 / 3 or (k <= 3840 and k / n <= 0.67) else 1


def max_block_bits(k: int, n: int) -> int:
    """The most information bits that one code block holds at this size and rate."""
    return MAX_BLOCK_BITS if base_graph(k, n) == 1 else 3840


@cache
def _graphs() -> NDArray[np.int64]:
    lines = files(__package__).joinpath("base_graphs.csv").read_text().splitlines()
    return np.loadtxt(lines, np.int64, delimiter=",")


def ldpc_code(k: int, n: int) -> LdpcCode:
    """The code that sends `k` bits as `n`, with redundancy version 0."""
    if not MIN_BLOCK_BITS <= k < n or k > max_block_bits(k, n):
        raise InputError(f"no LDPC code block takes {k} bits to {n}")
    graph = _GRAPH_1 if base_graph(k, n) == 1 else _GRAPH_2
    filled = 22 if graph is _GRAPH_1 else 10 if k > 640 else 9 if k > 560 else 8 if k > 192 else 6
    z = next(z for z in _LIFTING_SETS if z * filled >= k)
    return CircularBuffer(graph, k, z).code([(0, n)])


class CircularBuffer(NamedTuple):
    """All the bits that a code block can send (5.4.2.1). Positions in it do not count the filler bits."""

    graph: _Graph
    k: int
    z: int

    @classmethod
    def of(cls, code: LdpcCode) -> "CircularBuffer":
        """The buffer that this code sends from."""
        return cls(_GRAPH_1 if code.info_columns == _GRAPH_1.info_columns else _GRAPH_2, code.k, code.z)

    @property
    def systematic_bits(self) -> int:
        """The information bits in the buffer. They come first."""
        return self.k - UNSENT_COLUMNS * self.z

    @property
    def size(self) -> int:
        """The bits of one turn."""
        return self.systematic_bits + self.graph.rows * self.z

    def start(self, version: int) -> int:
        """Where a redundancy version starts. If k0 is a filler bit, that is the first parity bit."""
        k0 = self.graph.version_starts[version] * self.z
        parity_k0 = (self.graph.info_columns - UNSENT_COLUMNS) * self.z
        return min(k0, self.systematic_bits) + max(k0 - parity_k0, 0)

    def code(self, transmissions: Iterable[tuple[int, int]]) -> LdpcCode:
        """The code that sends these transmissions in a row. Each is a redundancy version and a number of bits."""
        info_columns = self.graph.info_columns
        runs = [run for version, bits in transmissions for run in self._runs(version, bits)]
        # Past the core, a check whose own parity bit is unsent tells the decoder nothing.
        rows = sorted({column - info_columns for column, _ in runs if column >= info_columns} | {*range(CORE_ROWS)})
        row_start, column, shift, moved = _cut_graph(self, tuple(rows))
        columns, lengths = np.array(runs, np.int64).T
        spans = np.stack([np.cumsum(lengths) - lengths, moved[columns], np.zeros_like(lengths), lengths], axis=1)
        return LdpcCode(self.k, int(lengths.sum()), self.z, info_columns, row_start, column, shift, spans)

    def _runs(self, version: int, bits: int) -> Iterator[tuple[int, int]]:
        """Each column that a transmission sends from, and how many of its bits. Every version starts a column."""
        z, systematic, size, at = self.z, self.systematic_bits, self.size, self.start(version)
        while bits > 0:
            if at < systematic:
                column, length = UNSENT_COLUMNS + at // z, min(z, systematic - at, bits)
            else:
                column, length = self.graph.info_columns + (at - systematic) // z, min(z, bits)
            yield column, length
            at, bits = (at + length) % size, bits - length


@lru_cache(maxsize=256)
def _cut_graph(buffer: CircularBuffer, rows: tuple[int, ...]) -> tuple[NDArray[np.int64], ...]:
    """`row_start`, `column` and `shift` of the graph with only these rows, and the new number of each old column."""
    (number, info_columns, all_rows, _), k, z = buffer
    kept = np.zeros(info_columns + all_rows, np.bool_)
    kept[:info_columns] = kept[info_columns + np.array(rows)] = True
    moved = np.cumsum(kept) - 1
    edges = _graphs()[_graphs()[:, 0] == number]
    only_filler = (edges[:, 2] * z >= k) & (edges[:, 2] < info_columns)
    edges = edges[kept[info_columns + edges[:, 1]] & ~only_filler]
    row_start = np.searchsorted(edges[:, 1], [*rows, all_rows])
    return row_start, moved[edges[:, 2]], edges[:, 3 + _LIFTING_SETS[z]] % z, moved


@kernel_piece(forceinline=True)
def column_count(code: LdpcCode) -> int:
    """Columns of the cut graph."""
    return code.info_columns + code.row_start.size - 1


@kernel_piece(counts_references=False)
def _add_edges(code: LdpcCode, word: NDArray[np.uint8], first: int, last: int, below: int, target: int) -> None:
    """Column `target` becomes the sum, over these edges, of the shifted columns before `below`."""
    stride = word.shape[1]
    for i in range(0, code.z, simd.BYTES):
        total = simd.splat(np.uint8(0))
        for edge in range(first, last):
            if code.column[edge] < below:
                total = total ^ simd.load(word, code.column[edge] * stride + code.shift[edge] + i)
        simd.store(word, target * stride + i, total)
    _repeat(word, target, code.z)


@kernel_piece(forceinline=True)
def _repeat(word: NDArray[np.uint8], column: int, z: int) -> None:
    """Each column is held twice in a row, which makes a cyclic shift a plain offset."""
    start = column * word.shape[1]
    for i in range(0, z, simd.BYTES):
        simd.store(word, start + z + i, simd.load(word, start + i))


def plain_checks(code: LdpcCode) -> list[NDArray[np.int64]]:
    """The parity-check matrix, for the twins: for each row of the graph, the bits [edges, z] that its z checks add."""
    places = code.column[:, None] * code.z + (code.shift[:, None] + np.arange(code.z)) % code.z
    return np.split(places, code.row_start[1:-1])


def _plain_encode(code: LdpcCode, bits: NDArray[np.uint8]) -> NDArray[np.uint8]:
    checks = plain_checks(code)
    word = np.zeros((len(bits), (code.info_columns + len(checks)) * code.z), np.uint8)
    word[:, : code.k] = bits[:, : code.k]
    # The sum of the core rows leaves one edge of parity. After it, a row's last edge is its only unknown one.
    core = np.concatenate(checks[:CORE_ROWS])
    edges, counts = np.unique(core[core[:, 0] >= code.info_columns * code.z], axis=0, return_counts=True)
    for check, unknown in [(core, edges[counts % 2 == 1][0]), *((check, check[-1]) for check in checks)]:
        word[:, unknown] ^= np.bitwise_xor.reduce(word[:, check], axis=1)
    return np.hstack([word[:, column * code.z + offset :][:, :length] for _, column, offset, length in code.spans])


@kernel(twin=_plain_encode)
def encode(code: LdpcCode, bits: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Information bits [blocks, k or more] to sent bits [blocks, n], one bit a byte. A vector may be read past
    their end.
    """
    z, info, starts = code.z, code.info_columns, code.row_start
    spare, stride, spans = column_count(code), 2 * z + 2 * simd.BYTES, code.spans
    word = zeros((spare + 1, stride), np.uint8)
    sent = empty((len(bits) + 1 + simd.BYTES // code.n, code.n), np.uint8)[: len(bits)]
    # In the sum of the core rows all parity cancels but for one shift of the first parity column.
    lone_shift = 0
    for edge in range(starts[CORE_ROWS]):
        if code.column[edge] == info:
            lone_shift ^= code.shift[edge]
    for block in range(bits.shape[0]):
        for column in range(-(-code.k // z)):
            move(word, column * stride, bits, block * bits.shape[1] + column * z, min(z, code.k - column * z))
            _repeat(word, column, z)
        _add_edges(code, word, 0, starts[CORE_ROWS], info, spare)
        move(word, info * stride, word, spare * stride + z - lone_shift, z)
        _repeat(word, info, z)
        for row in range(starts.size - 1):
            if row != CORE_ROWS - 1:
                target = code.column[starts[row + 1] - 1]
                _add_edges(code, word, starts[row], starts[row + 1], target, target)
        for run in range(len(spans)):
            move(sent, block * code.n + spans[run, 0], word, spans[run, 1] * stride + spans[run, 2], spans[run, 3])
    return sent


def _plain_recover(code: LdpcCode, llr: NDArray[np.generic], columns: NDArray[np.generic], known: float) -> None:
    columns[:] = 0
    for place, column, offset, length in code.spans:
        run = columns[column, offset : offset + length]
        run[:] = np.clip(run.astype(float) + np.clip(llr[place : place + length], -known, known), -known, known)
    filler = np.arange(code.k, -(-code.k // code.z) * code.z)
    columns[filler // code.z, filler % code.z] = known


@kernel(twin=_plain_recover, counts_references=False)
def recover(code: LdpcCode, llr: NDArray[np.generic], columns: NDArray[np.generic], known: float) -> None:
    """Undo the rate matching: unsent bits get 0, filler bits `known`, and repeated bits their sum within `known`."""
    kind = type(known)
    clear(columns)
    for run in range(len(code.spans)):
        place, column, offset, length = code.spans[run, 0], code.spans[run, 1], code.spans[run, 2], code.spans[run, 3]
        target, source = columns[column, offset:], llr[place : place + length]
        for i in range(length):
            # In this order 8 bits cannot overflow.
            low, high = kind(-known - min(target[i], kind(0))), kind(known - max(target[i], kind(0)))
            target[i] += min(max(source[i], low), high)
    for i in range(code.k % code.z or code.z, code.z):
        columns[code.k // code.z, i] = known
