"""Eight complex values as one value inside Numba kernels.

A complex vector keeps its real and imaginary parts in separate registers, so a product needs no shuffling. It has +, -
and * with another of its kind, and * with a real scalar or vector. Offsets count the elements of a contiguous complex64
array and are never checked.
"""

import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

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
def lanes_sum(_typing: Any, vector: Any) -> Any:
    """The sum of the eight values, in double precision."""

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        total = context.make_complex(builder, types.complex128)
        wide = (builder.fpext(part, ir.VectorType(ir.DoubleType(), SIZE)) for part in _parts(builder, *arguments))
        lanes = ([builder.extract_element(part, ir.IntType(32)(i)) for i in range(SIZE)] for part in wide)
        total.real, total.imag = (reduce(partial(builder.fadd, flags=["reassoc"]), each) for each in lanes)
        return total._getvalue()

    return types.complex128(_VECTOR), emit


@intrinsic
def load_transposed(_typing: Any, array: Any, offset: Any) -> Any:
    """Eight split vectors in a row, as eight others: value j of vector i becomes value i of vector j."""
    half = ir.VectorType(ir.FloatType(), SIZE // 2)

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        first = simd.address(context, builder, array, arguments[0], arguments[1], half)

        def quarter(part: int, side: int) -> list[Any]:
            """The loads put the halves in their registers, which leaves only shuffles within each half."""
            places = (4 * _ORDER[lane] + 2 * part + side for lane in range(SIZE))
            halves = [builder.load(builder.gep(first, [arguments[1].type(at)]), align=1) for at in places]
            rows = [simd.shuffle(builder, halves[i], halves[i + 4], range(SIZE)) for i in range(4)]
            for apart, lanes in ((1, (0, 8, 1, 9, 4, 12, 5, 13)), (2, (0, 1, 8, 9, 4, 5, 12, 13))):
                picks = lanes, [lane + 2 for lane in lanes]
                rows = [
                    simd.shuffle(builder, rows[i & ~apart], rows[i | apart], picks[bool(i & apart)]) for i in range(4)
                ]
            return [rows[i] for i in (0, 2, 1, 3)]

        by_lane = [pair for side in (0, 1) for pair in zip(quarter(0, side), quarter(1, side), strict=True)]
        return cgutils.pack_array(builder, [cgutils.pack_array(builder, by_lane[_ORDER.index(i)]) for i in range(SIZE)])

    fits = array.layout == "C" and array.dtype == types.complex64
    return (types.UniTuple(_VECTOR, SIZE)(array, types.intp), emit) if fits else None


def _emitter(emit_parts: Callable[..., Any]) -> Callable[..., Any]:
    """Makes an operation of a function from its operands' parts to the result's. A real operand has one part."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands = [
            _parts(builder, value) if kind == _VECTOR else [simd.broadcast(context, builder, value, kind, _REALS)]
            for value, kind in zip(arguments, signature.args, strict=True)
        ]
        return cgutils.pack_array(builder, emit_parts(builder, *operands))

    return emit


def _fused(builder: Any, total: Any, a: Any, b: Any, sign: int) -> Any:
    product = builder.fmul(a, b, flags=["contract"])
    return (builder.fadd if sign > 0 else builder.fsub)(total, product, flags=["contract"])


def _add_product(builder: Any, total: Any, a: Any, b: Any, sign: int = 1) -> list[Any]:
    """`sign` is on the imaginary part of a."""
    first = [_fused(builder, total[0], a[0], b[0], 1), _fused(builder, total[1], a[1], b[0], sign)]
    return _add_imaginary(builder, first, a, b, sign)


def _add_imaginary(builder: Any, first: Any, a: Any, b: Any, sign: int) -> list[Any]:
    if len(b) == 1:
        return first
    return [_fused(builder, first[0], a[1], b[1], -sign), _fused(builder, first[1], a[0], b[1], 1)]


def _product(builder: Any, a: Any, b: Any) -> list[Any]:
    return _add_imaginary(builder, [builder.fmul(part, b[0], flags=["contract"]) for part in a], a, b, 1)


def _times_j(builder: Any, a: Any) -> list[Any]:
    return [builder.fneg(a[1]), a[0]]


@intrinsic
def add_product(_typing: Any, total: Any, a: Any, b: Any) -> Any:
    """total + a b, in fused steps."""
    return _VECTOR(_VECTOR, _VECTOR, b), _emitter(_add_product)


@intrinsic
def add_conjugate_product(_typing: Any, total: Any, a: Any, b: Any) -> Any:
    """total + conj(a) b."""
    return _VECTOR(_VECTOR, _VECTOR, _VECTOR), _emitter(partial(_add_product, sign=-1))


@intrinsic
def conjugate(_typing: Any, vector: Any) -> Any:
    """The complex conjugates."""
    return _VECTOR(_VECTOR), _emitter(lambda builder, a: [a[0], builder.fneg(a[1])])


@intrinsic
def times_j(_typing: Any, vector: Any) -> Any:
    """The values times the imaginary unit."""
    return _VECTOR(_VECTOR), _emitter(_times_j)


def _by_part(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: [getattr(builder, name)(*pair, flags=["contract"]) for pair in zip(a, b, strict=True)]


simd.define_operator(operator.add, _ComplexVector, _emitter(_by_part("fadd")))
simd.define_operator(operator.sub, _ComplexVector, _emitter(_by_part("fsub")))
simd.define_operator(operator.mul, _ComplexVector, _emitter(_product))
