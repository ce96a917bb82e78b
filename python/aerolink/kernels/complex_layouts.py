"""How eight complex values lie in the processor's registers, and the instructions for each operation on them.

It serves `complex_simd` while a kernel is compiled. There a value is a list of two of LLVM's vectors.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir

from .simd import shuffle

SIZE = 8
REALS = ir.VectorType(ir.FloatType(), SIZE)
_HALF = ir.VectorType(ir.FloatType(), SIZE // 2)
_FLAGS = ["contract", "nsz"]
Value = Sequence[Any]
# Gives a pointer to the vector of some type that lies so many floats on.
Places = Callable[[Any, int], Any]


class Layout(ABC):
    """A value that is `split` lies in memory as the layout likes it: `split_floats` gives the order of its floats."""

    register: Any
    split_floats: Sequence[int]

    def __init__(self, builder: Any) -> None:
        self._builder = builder

    def _shuffle(self, a: Any, b: Any, lanes: Sequence[int]) -> Any:
        return shuffle(self._builder, a, b, lanes)

    def _times(self, a: Any, b: Any) -> Any:
        return self._builder.fmul(a, b, flags=_FLAGS)

    def _sum(self, a: Any, b: Any, sign: int) -> Any:
        return (self._builder.fadd if sign > 0 else self._builder.fsub)(a, b, flags=_FLAGS)

    def add(self, a: Value, b: Value, sign: int = 1) -> Value:
        """a + sign b."""
        return [self._sum(*pair, sign) for pair in zip(a, b, strict=True)]

    @abstractmethod
    def load(self, place: Places, split: bool) -> Value: ...

    @abstractmethod
    def store(self, place: Places, split: bool, a: Value) -> None: ...

    @abstractmethod
    def load_transposed(self, place: Places) -> list[Value]:
        """Of eight split values in a row."""

    @abstractmethod
    def parts(self, a: Value) -> Value:
        """The real and the imaginary parts, each of type `REALS`, with the lanes in an order of the layout's."""

    @abstractmethod
    def of_parts(self, real: Any, imag: Any) -> Value: ...

    @abstractmethod
    def scaled(self, a: Value, reals: Any) -> Value: ...

    @abstractmethod
    def product(self, a: Value, b: Value) -> Value: ...

    @abstractmethod
    def add_product(self, total: Value, a: Value, b: Value, sign: int = 1) -> Value:
        """`sign` is on the imaginary part of a."""

    @abstractmethod
    def conjugate(self, a: Value) -> Value: ...

    @abstractmethod
    def times_j(self, a: Value) -> Value: ...


class Apart(Layout):
    """The real parts fill one register of 256 bits and the imaginary parts another, so a product needs no shuffling."""

    # The value that each lane holds. In this order AVX2 parts real from imaginary without crossing a register's halves.
    _ORDER = (0, 1, 4, 5, 2, 3, 6, 7)
    register = REALS
    split_floats = (*(2 * i for i in _ORDER), *(2 * i + 1 for i in _ORDER))

    def load(self, place: Places, split: bool) -> Value:
        low, high = (self._builder.load(place(REALS, at), align=1) for at in (0, SIZE))
        if split:
            return [low, high]
        return [self._shuffle(low, high, self.split_floats[at : at + SIZE]) for at in (0, SIZE)]

    def store(self, place: Places, split: bool, a: Value) -> None:
        for part, at in zip(a, (0, SIZE), strict=True):
            lanes = [self.split_floats.index(at + i) for i in range(SIZE)]
            self._builder.store(part if split else self._shuffle(a[0], a[1], lanes), place(REALS, at), align=1)

    def load_transposed(self, place: Places) -> list[Value]:
        def quarter(part: int, side: int) -> list[Any]:
            """The loads put the halves in their registers, which leaves only shuffles within each half."""
            halves = [self._builder.load(place(_HALF, 16 * i + 8 * part + 4 * side), align=1) for i in self._ORDER]
            rows = [self._shuffle(halves[i], halves[i + 4], range(SIZE)) for i in range(4)]
            for apart, lanes in ((1, (0, 8, 1, 9, 4, 12, 5, 13)), (2, (0, 1, 8, 9, 4, 5, 12, 13))):
                picks = lanes, [lane + 2 for lane in lanes]
                rows = [self._shuffle(rows[i & ~apart], rows[i | apart], picks[bool(i & apart)]) for i in range(4)]
            return [rows[i] for i in (0, 2, 1, 3)]

        by_lane = [pair for side in (0, 1) for pair in zip(quarter(0, side), quarter(1, side), strict=True)]
        return [by_lane[self._ORDER.index(i)] for i in range(SIZE)]

    def parts(self, a: Value) -> Value:
        return a

    def of_parts(self, real: Any, imag: Any) -> Value:
        return [real, imag]

    def scaled(self, a: Value, reals: Any) -> Value:
        return [self._times(part, reals) for part in a]

    def product(self, a: Value, b: Value) -> Value:
        return self._add_imaginary(self.scaled(a, b[0]), a, b, 1)

    def add_product(self, total: Value, a: Value, b: Value, sign: int = 1) -> Value:
        real, imag = self.scaled(a, b[0])
        return self._add_imaginary([self._sum(total[0], real, 1), self._sum(total[1], imag, sign)], a, b, sign)

    def _add_imaginary(self, total: Value, a: Value, b: Value, sign: int) -> Value:
        real, imag = self.scaled(a, b[1])
        return [self._sum(total[0], imag, -sign), self._sum(total[1], real, 1)]

    def conjugate(self, a: Value) -> Value:
        return [a[0], self._builder.fneg(a[1])]

    def times_j(self, a: Value) -> Value:
        return [self._builder.fneg(a[1]), a[0]]


class Paired(Layout):
    """The values fill one register of 512 bits, as they lie in an array.

    A value [p, q] stands for p + j q. Only a sum of products has a q, which spares it all shuffling until it is used.
    Elsewhere q is a constant zero, and the compiler drops it.
    """

    register = ir.VectorType(ir.FloatType(), 2 * SIZE)
    split_floats = range(2 * SIZE)

    def _plain(self, p: Any) -> Value:
        return [p, self.register(None)]

    def _each_pair(self, p: Any, first: int, second: int) -> Any:
        return self._shuffle(p, p, [2 * i + part for i in range(SIZE) for part in (first, second)])

    def _less_and_more(self, p: Any, q: Any) -> Any:
        """p - q in the real parts, and p + q in the imaginary ones."""
        lanes = [i + i % 2 * 2 * SIZE for i in range(2 * SIZE)]
        return self._shuffle(self._sum(p, q, -1), self._sum(p, q, 1), lanes)

    def _whole(self, a: Value) -> Any:
        return self._less_and_more(a[0], self._each_pair(a[1], 1, 0))

    def load(self, place: Places, split: bool) -> Value:
        return self._plain(self._builder.load(place(self.register, 0), align=1))

    def store(self, place: Places, split: bool, a: Value) -> None:
        self._builder.store(self._whole(a), place(self.register, 0), align=1)

    def load_transposed(self, place: Places) -> list[Value]:
        columns = []
        for side in (0, SIZE):
            halves = [self._builder.load(place(REALS, 2 * SIZE * i + side), align=1) for i in range(SIZE)]
            rows = [self._shuffle(halves[i], halves[i + 4], range(2 * SIZE)) for i in range(4)]
            for apart in (1, 2):
                low = [i - apart + SIZE if i & apart else i for i in range(SIZE)]
                picks = [[2 * (i + more) + part for i in low for part in (0, 1)] for more in (0, apart)]
                rows = [self._shuffle(rows[i & ~apart], rows[i | apart], picks[bool(i & apart)]) for i in range(4)]
            columns += rows
        return [self._plain(column) for column in columns]

    def parts(self, a: Value) -> Value:
        p = self._whole(a)
        return [self._shuffle(p, p, range(part, 2 * SIZE, 2)) for part in (0, 1)]

    def of_parts(self, real: Any, imag: Any) -> Value:
        return self._plain(self._shuffle(real, imag, [i + part for i in range(SIZE) for part in (0, SIZE)]))

    def scaled(self, a: Value, reals: Any) -> Value:
        return self._plain(self._times(self._whole(a), self.of_parts(reals, reals)[0]))

    def product(self, a: Value, b: Value) -> Value:
        p, q = self._whole(a), self._whole(b)
        crossed = self._times(self._each_pair(p, 1, 0), self._each_pair(q, 1, 1))
        return self._plain(self._less_and_more(self._times(p, self._each_pair(q, 0, 0)), crossed))

    def add_product(self, total: Value, a: Value, b: Value, sign: int = 1) -> Value:
        p, q = (self._whole(each) for each in ((a, b) if sign > 0 else (b, a)))
        real, imag = (self._times(p, self._each_pair(q, part, part)) for part in (0, 1))
        return [self._sum(total[0], real, 1), self._sum(total[1], imag, sign)]

    def conjugate(self, a: Value) -> Value:
        return self._plain(self._times(self._whole(a), self.register([1.0, -1.0] * SIZE)))

    def times_j(self, a: Value) -> Value:
        return self._plain(self._times(self._each_pair(self._whole(a), 1, 0), self.register([-1.0, 1.0] * SIZE)))
