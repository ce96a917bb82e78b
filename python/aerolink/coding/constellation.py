"""Constellations of unit mean energy, their mapper and their soft demapper.

A label's most significant bit is bit 0. LLRs are ln(P(0) / P(1)) times LLR_SCALE.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from ..kernels import simd
from ..kernels.compiler import kernel, kernel_piece
from ..kernels.memory import empty, flat, move, zeros
from .shaping import shaped_axes

LLR_SCALE = 32
LLR_LIMIT = 30 * LLR_SCALE
# Added to a float32, it leaves the nearest integer in the low bits. Numba's rint crashes without SSE4.1.
_ROUNDER = 1.5 * 2**23
_METRICS = 4096
# What the demapper counts a nat as, so that its parabola needs no factor.
_NAT = 0.06

_Axis = tuple[NDArray[np.complex128], range]


@dataclass(frozen=True, eq=False)
class Constellation:
    """`points[label]`. A point is the sum of one of `levels[axis]` for each axis, chosen by bits `positions[axis]`."""

    bits: int
    points: NDArray[np.complex64]
    levels: NDArray[np.complex64]
    positions: NDArray[np.int64]

    def map(self, labels: NDArray[np.uint16]) -> NDArray[np.complex64]:
        """Labels to symbols of the same shape."""
        symbols = np.empty(labels.shape, np.complex64)
        look_up(self.points, labels.ravel(), symbols.ravel())
        return symbols

    def demap(
        self, symbols: NDArray[np.complex64], noise: NDArray[np.float32], out: np.ndarray | None = None
    ) -> NDArray[np.int16]:
        """Symbols and their noise variances, both [words, symbols], to LLRs [words, bits, symbols].

        The LLRs are within 0.2 of log-MAP, or 0.3 for shaped points. A symbol that is not finite gives zeros.
        """
        shape = (len(symbols), self.bits, symbols.shape[1])
        llr = np.empty(shape, np.int16) if out is None else out.reshape(shape)
        _demap(np.ascontiguousarray(symbols), np.ascontiguousarray(noise), self.levels, self.positions, llr)
        return llr

    def demap_exact(self, symbols: NDArray[np.complex64], noise: NDArray[np.float32]) -> NDArray[np.float64]:
        """As `demap`: log-MAP in double precision, with no limit."""
        return _log_map(symbols, noise, self.levels, self.positions)


def _square(bits: int) -> list[_Axis]:
    """Gray QAM as in TS 38.211, 5.1: even bits on I, odd bits on Q."""
    levels = np.array([1.0, -1.0])
    while len(levels) < 1 << bits // 2:
        levels = np.r_[len(levels) - levels, levels - len(levels)]
    return [(levels + 0j, range(0, bits, 2)), (levels * 1j, range(1, bits, 2))]


def _eight() -> list[_Axis]:
    """Points and labels that maximise the bitwise mutual information at 7 dB, found by numerical search."""
    upper = np.array([[-1.028 + 0.570j, -0.189 + 0.340j], [1.012 + 0.480j, 0.205 + 1.081j]])
    return [(np.stack([upper, upper.conj()], axis=1).ravel(), range(3))]


def _cross() -> list[_Axis]:
    """32-QAM: a Gray 8 x 4 rectangle whose outer columns fold over to the top and bottom."""
    points = []
    for label in range(32):
        x = (1, 3, 7, 5)[(label >> 2 & 1) * 2 + (label & 1)]
        y = (1, 3)[label >> 1 & 1]
        x, y = (4 - y, 5) if x == 7 else (x, y)
        points.append(complex(-x if label & 16 else x, -y if label & 8 else y))
    return [(np.array(points), range(5))]


_SHAPES: dict[str, Callable[[], list[_Axis]]] = {
    "bpsk": lambda: [(np.array([1 + 0j, -1]), range(1))],
    "qpsk": partial(_square, 2),
    "8qam": _eight,
    "16qam": partial(_square, 4),
    "32qam": _cross,
    "64qam": partial(_square, 6),
    "256qam": partial(_square, 8),
    "1024qam": partial(_square, 10),
}


@cache
def constellation(name: str) -> Constellation:
    """The constellation of a modcod's modulation."""
    axes = _SHAPES[name]() if name in _SHAPES else shaped_axes(name)
    bits = sum(len(positions) for _, positions in axes)
    labels = np.arange(1 << bits)
    points = np.zeros(1 << bits, complex)
    for levels, positions in axes:
        points += levels[sum((labels >> (bits - 1 - p) & 1) << i for i, p in enumerate(reversed(positions)))]
    scale = np.mean(np.abs(points) ** 2) ** -0.5
    scaled = np.array([levels * scale for levels, _ in axes], np.complex64)
    return Constellation(bits, (points * scale).astype(np.complex64), scaled, np.array([each for _, each in axes]))


def _plain_wrong_bits(llr: NDArray[np.generic], labels: NDArray[np.uint16]) -> int:
    sent = labels[:, None] >> np.arange(llr.shape[1])[::-1, None] & 1
    return int(np.sum(np.less(llr, np.arange(llr.shape[2]) % 2) != sent))


@kernel(twin=_plain_wrong_bits)
def wrong_bits(llr: NDArray[np.generic], labels: NDArray[np.uint16]) -> int:
    """How many hard decisions on LLRs [words, bits, symbols] differ from labels [words, symbols].

    A zero LLR is a coin's toss, for which the symbol's position stands in.
    """
    bits = llr.shape[1]
    wrong = 0
    for word in range(llr.shape[0]):
        for bit in range(bits):
            values, sent, mask = llr[word, bit], labels[word], np.uint16(1 << (bits - 1 - bit))
            count = np.int32(0)
            for i in range(values.size):
                count = np.int32(count + ((values[i] < np.int16(i & 1)) != (np.uint16(sent[i] & mask) != 0)))
            wrong += int(count)
    return wrong


def _plain_look_up(points: NDArray[np.complex64], labels: NDArray[np.uint16], symbols: NDArray[np.complex64]) -> None:
    symbols[: labels.size] = points[labels % points.size]


@kernel(twin=_plain_look_up, forceinline=True)
def look_up(points: NDArray[np.complex64], labels: NDArray[np.uint16], symbols: NDArray[np.complex64]) -> None:
    """`Constellation.map` for kernels: fills the start of `symbols`."""
    # A point moves as one word.
    last, source, target = np.uint64(points.size - 1), flat(points, np.uint64), flat(symbols, np.uint64)
    for i in range(labels.size):
        target[i] = source[np.uint64(labels[i]) & last]


@kernel_piece(forceinline=True)
def _log_add(a: float, b: float) -> float:
    """ln(exp(a) + exp(b)) in units of `_NAT`, with a parabola for the correction."""
    near = simd.maximum(simd.splat(np.float32(3.4 * _NAT)) - simd.magnitude(a - b), 0.0)
    return simd.maximum(a, b) + near * near


def _log_map(
    symbols: NDArray[np.complex64],
    noise: NDArray[np.float32],
    levels: NDArray[np.complex64],
    positions: NDArray[np.int64],
) -> NDArray[np.float64]:
    llr = np.empty((len(symbols), positions.size, symbols.shape[1]))
    for points, own in zip(levels, positions, strict=True):
        for word, (y, variance) in enumerate(zip(symbols.astype(complex), noise, strict=True)):
            with np.errstate(all="ignore"):
                metric = -(np.abs(y - points[:, None]) ** 2) / np.maximum(variance, 1e-12)
                for order, position in enumerate(own):
                    halves = metric.reshape(1 << order, 2, -1, len(y))
                    zero, one = np.logaddexp.reduce(np.logaddexp.reduce(halves, axis=2), axis=0)
                    llr[word, position] = np.nan_to_num(LLR_SCALE * (zero - one), posinf=0, neginf=0)
    return llr


def _plain_demap(
    symbols: NDArray[np.complex64],
    noise: NDArray[np.float32],
    levels: NDArray[np.complex64],
    positions: NDArray[np.int64],
    llr: NDArray[np.int16],
) -> None:
    usable = (np.abs(symbols) < 1e9) & (noise >= 0)
    llr[:] = np.rint(np.clip(_log_map(symbols, noise, levels, positions), -LLR_LIMIT, LLR_LIMIT)) * usable[:, None]


@kernel(twin=_plain_demap)
def _demap(
    symbols: NDArray[np.complex64],
    noise: NDArray[np.float32],
    levels: NDArray[np.complex64],
    positions: NDArray[np.int64],
    llr: NDArray[np.int16],
) -> None:
    f, lanes, (words, count), (axes, size), depth = (
        np.float32,
        simd.FLOATS,
        symbols.shape,
        levels.shape,
        positions.shape[1],
    )
    # So many symbols pass each step together, while their metrics stay in the first cache.
    run = min(max(_METRICS // size, lanes), 256)
    real, imag, weight, whole = zeros(run, f), zeros(run, f), zeros(run, f), empty(run, np.int16)
    metrics, sums, pairs = empty(size * run, f), empty(2 * run, f), flat(symbols, f)
    for word in range(words):
        for start in range(0, count, run):
            used = min(run, count - start)
            for i in range(used):
                at = np.uint64(word * count + start + i)
                x, y, variance = pairs[at + at], pairs[at + at + np.uint64(1)], noise.flat[at]
                usable = (x * x + y * y < f(1e18)) & (variance >= 0)
                w = f(_NAT) / max(variance, f(1e-12))
                real[i] = f(2) * w * x if usable else f(0)
                imag[i] = f(2) * w * y if usable else f(0)
                weight[i] = w if usable else f(0)
            for axis in range(axes):
                for p in range(size):
                    x, y = levels[axis, p].real, levels[axis, p].imag
                    for i in range(0, run, lanes):
                        a, b, c = simd.load(real, i), simd.load(imag, i), simd.load(weight, i)
                        simd.store(metrics, p * run + i, a * x + b * y - c * (x * x + y * y))
                for order in range(depth):
                    _sum_out(metrics, (size * run) >> (order + 1), run, sums, whole)
                    move(llr, (word * axes * depth + positions[axis, order]) * count + start, whole, 0, used)


@kernel_piece(forceinline=True, counts_references=False)
def _sum_out(
    metrics: NDArray[np.float32], half: int, run: int, sums: NDArray[np.float32], llr: NDArray[np.int16]
) -> None:
    """The LLRs of the bit that parts the two halves. They are joined, which halves the work for the next bit."""
    for p in range(0, half, run):
        for i in range(0, run, simd.FLOATS):
            zero, one = simd.load(metrics, p + i), simd.load(metrics, half + p + i)
            if half > run:
                simd.store(metrics, p + i, _log_add(zero, one))
            if p:
                zero, one = _log_add(simd.load(sums, i), zero), _log_add(simd.load(sums, run + i), one)
            if p + run < half:
                simd.store(sums, i, zero)
                simd.store(sums, run + i, one)
            else:
                value = simd.minimum(simd.maximum((zero - one) * (LLR_SCALE / _NAT), -LLR_LIMIT), LLR_LIMIT)
                simd.store(llr, i, simd.low_halves(simd.bits(value + _ROUNDER)))


def _plain_quantise(llr: NDArray[np.floating], fixed: NDArray[np.int16]) -> bool:
    fixed[:] = np.rint(np.clip(np.where(np.isnan(llr), 0, llr) * LLR_SCALE, -LLR_LIMIT, LLR_LIMIT))
    return not np.isnan(llr).any()


@kernel(twin=_plain_quantise)
def quantise(llr: NDArray[np.floating], fixed: NDArray[np.int16]) -> bool:
    """A flat array of ln(P(0) / P(1)) to the fast decoder's integers. A NaN becomes 0, and makes it give False."""
    f, nans = np.float32, np.int32(0)
    for i in range(llr.size):
        value = f(llr[i]) * f(LLR_SCALE)
        nans = np.int32(nans | (value != value))
        value = min(max(value if value == value else f(0), f(-LLR_LIMIT)), f(LLR_LIMIT))
        fixed[i] = np.int32(value + (f(0.5) if value > 0 else f(-0.5)))
    return nans == 0
