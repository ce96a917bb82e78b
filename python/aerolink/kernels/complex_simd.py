"""Eight complex values as one value inside Numba kernels.

A complex vector keeps its real and imaginary parts in separate registers, so a product needs no shuffling. It has +, -
and * with another of its kind, and * with a real scalar or vector. Offsets count the elements of a contiguous complex64
array and are never checked.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from . import simd

SIZE = 8
# The value that each lane holds. In this order AVX2 parts real from imaginary without crossing a register's halves.
_ORDER = (0, 1, 4, 5, 2, 3, 6, 7)
_REALS = simd.Vector(types.float32, SIZE)
_PART = ir.VectorType(ir.FloatType(), SIZE)
_PARTS = ir.ArrayType(_PART, 2)


class _ComplexVector(types.Type):
    pass


_VECTOR = _ComplexVector("complex_vector")


@register_model(_ComplexVector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _ComplexVector) -> None:
        super().__init__(manager, vector, _PARTS)


def _parts(builder: Any, vector: Any) -> list[Any]:
    return cgutils.unpack_tuple(builder, vector, 2)


def _part_values(builder: Any, low: Any, high: Any) -> list[Any]:
    return [simd.shuffle(builder, low, high, [2 * i + part for i in _ORDER]) for part in (0, 1)]


def _pair_values(builder: Any, real: Any, imag: Any) -> list[Any]:
    lanes = [_ORDER.index(i // 2) + i % 2 * SIZE for i in range(2 * SIZE)]
    return [simd.shuffle(builder, real, imag, half) for half in (lanes[:SIZE], lanes[SIZE:])]


def _access(read: Callable[..., list[Any]], write: Callable[..., list[Any]]) -> tuple[Any, Any]:
    """A load and a store that rearrange the two halves with these functions."""

    def halves(context: Any, builder: Any, array_type: Any, array: Any, offset: Any) -> list[Any]:
        first = simd.address(context, builder, array_type, array, offset, _PART)
        return [first, builder.gep(first, [offset.type(1)])]

    def fits(array: Any) -> bool:
        return array.layout == "C" and array.dtype == types.complex64

    def typed_load(_typing: Any, array: Any, offset: Any) -> Any:
        def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            values = [builder.load(half, align=1) for half in halves(context, builder, array, *arguments)]
            return cgutils.pack_array(builder, read(builder, *values))

        return (_VECTOR(array, types.intp), emit) if fits(array) else None

    def typed_store(_typing: Any, array: Any, offset: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
            values = write(builder, *_parts(builder, arguments[2]))
            for value, half in zip(values, halves(context, builder, array, *arguments[:2]), strict=True):
                builder.store(value, half, align=1)

        return (types.void(array, types.intp, _VECTOR), emit) if fits(array) else None

    return intrinsic(typed_load), intrinsic(typed_store)


# `load(array, offset)` and `store(array, offset, vector)` are for ordinary arrays. `load_split` and `store_split`
# are quicker, for scratch space, where the real and imaginary parts stay apart.
load, store = _access(_part_values, _pair_values)
load_split, store_split = _access(lambda _, *halves: list(halves), lambda _, *parts: list(parts))


def split_order(values: np.ndarray) -> np.ndarray:
    """Outside kernels: complex values as `store_split` would have written them."""
    vectors = values.reshape(-1, SIZE)[:, _ORDER]
    return np.ascontiguousarray(np.hstack([vectors.real, vectors.imag]), np.float32).view(np.complex64)


@intrinsic
def splat(_typing: Any, value: Any) -> Any:
    """Eight times a real or complex scalar."""

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        number = context.make_complex(
            builder, types.complex64, context.cast(builder, *arguments, value, types.complex64)
        )
        parts = [simd.broadcast(context, builder, part, types.float32, _REALS) for part in (number.real, number.imag)]
        return cgutils.pack_array(builder, parts)

    return _VECTOR(value), emit


@intrinsic
def real(_typing: Any, vector: Any) -> Any:
    """The real parts, as a vector of `simd`."""
    return _REALS(_VECTOR), lambda _context, builder, _signature, arguments: builder.extract_value(*arguments, 0)


@intrinsic
def imag(_typing: Any, vector: Any) -> Any:
    """The imaginary parts."""
    return _REALS(_VECTOR), lambda _context, builder, _signature, arguments: builder.extract_value(*arguments, 1)


@intrinsic
def of_parts(_typing: Any, real: Any, imag: Any) -> Any:
    """The vector with these real and imaginary parts."""
    return _VECTOR(_REALS, _REALS), lambda _context, builder, _signature, parts: cgutils.pack_array(builder, parts)


@intrinsic
def transpose(_typing: Any, vectors: Any) -> Any:
    """Eight vectors to eight others: value j of vector i becomes value i of vector j."""

    def transposed(builder: Any, rows: list[Any]) -> list[Any]:
        rows = [rows[i] for i in _ORDER]
        # Three rounds between pairs of rows, each of which is one instruction a row.
        for apart, lanes in (
            (1, (0, 8, 1, 9, 4, 12, 5, 13)),
            (2, (0, 1, 8, 9, 4, 5, 12, 13)),
            (4, (0, 1, 2, 3, 8, 9, 10, 11)),
        ):
            halves = (lanes, [lane + max(apart, 2) for lane in lanes])
            rows = [
                simd.shuffle(builder, rows[i & ~apart], rows[i | apart], halves[bool(i & apart)]) for i in range(SIZE)
            ]
        return [rows[(0, 2, 1, 3, 4, 6, 5, 7)[_ORDER.index(i)]] for i in range(SIZE)]

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        parts = zip(*(_parts(builder, each) for each in cgutils.unpack_tuple(builder, *arguments)), strict=True)
        results = zip(*(transposed(builder, list(rows)) for rows in parts), strict=True)
        return cgutils.pack_array(builder, [cgutils.pack_array(builder, each) for each in results])

    return vectors(types.UniTuple(_VECTOR, SIZE)), emit


def _emitter(emit_parts: Callable[..., Any]) -> Callable[..., Any]:
    """Makes an operation of a function from its operands' parts to the result's. A real operand has one part."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands = [
            _parts(builder, value) if kind == _VECTOR else [simd.broadcast(context, builder, value, kind, _REALS)]
            for value, kind in zip(arguments, signature.args, strict=True)
        ]
        return cgutils.pack_array(builder, emit_parts(builder, *operands))

    return emit


def _add_product(builder: Any, total: Any, a: Any, b: Any) -> list[Any]:
    first = [simd.call(builder, "fmuladd", part, b[0], old) for part, old in zip(a, total, strict=True)]
    return first if len(b) == 1 else _add_product(builder, first, _times_j(builder, a), b[1:])


def _product(builder: Any, a: Any, b: Any) -> list[Any]:
    first = [builder.fmul(part, b[0], flags=["contract"]) for part in a]
    return first if len(b) == 1 else _add_product(builder, first, _times_j(builder, a), b[1:])


def _times_j(builder: Any, a: Any) -> list[Any]:
    return [builder.fneg(a[1]), a[0]]


@intrinsic
def add_product(_typing: Any, total: Any, a: Any, b: Any) -> Any:
    """total + a b, in fused steps."""
    return _VECTOR(_VECTOR, _VECTOR, b), _emitter(_add_product)


@intrinsic
def conjugate(_typing: Any, vector: Any) -> Any:
    """The complex conjugates."""
    return _VECTOR(_VECTOR), _emitter(lambda builder, a: [a[0], builder.fneg(a[1])])


@intrinsic
def times_j(_typing: Any, vector: Any) -> Any:
    """The values times the imaginary unit."""
    return _VECTOR(_VECTOR), _emitter(_times_j)


def _define_operator(symbol: Any, emit_parts: Callable[..., Any]) -> None:
    @intrinsic
    def operation(_typing: Any, a: Any, b: Any) -> Any:
        return _VECTOR(a, b), _emitter(emit_parts)

    @overload(symbol)
    def _(a, b):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202 - Numba wants both signatures alike
        return (lambda a, b: operation(a, b)) if a == _VECTOR else None


def _by_part(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: [getattr(builder, name)(*pair, flags=["contract"]) for pair in zip(a, b, strict=True)]


_define_operator(operator.add, _by_part("fadd"))
_define_operator(operator.sub, _by_part("fsub"))
_define_operator(operator.mul, _product)
