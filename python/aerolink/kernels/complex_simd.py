"""Eight complex values as one value inside Numba kernels.

A complex vector has +, - and * with another of its kind, and * with a real scalar or vector. Offsets count the elements
of a contiguous complex64 array and are never checked.
"""

import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic, models, register_model

from . import simd
from .complex_layouts import SIZE, Apart, Layout, Paired, Places, Value

_FEATURES = cpu_target.target_context.codegen().magic_tuple()[2].split(",")
_LAYOUT: type[Layout] = Paired if "+avx512f" in _FEATURES else Apart
_REALS = simd.Vector(types.float32, SIZE)


class _ComplexVector(types.Type):
    pass


_VECTOR = _ComplexVector("complex_vector")


@register_model(_ComplexVector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _ComplexVector) -> None:
        super().__init__(manager, vector, ir.ArrayType(_LAYOUT.register, 2))


def _value(builder: Any, vector: Any) -> Value:
    return cgutils.unpack_tuple(builder, vector, 2)


def _floats_at(context: Any, builder: Any, array_type: Any, array: Any, offset: Any) -> Places:
    first = simd.address(context, builder, array_type, array, offset, ir.FloatType())
    return lambda kind, floats: builder.bitcast(builder.gep(first, [offset.type(floats)]), kind.as_pointer())


def _fits(array: Any) -> bool:
    return array.layout == "C" and array.dtype == types.complex64


def _access(split: bool) -> tuple[Any, Any]:
    def typed_load(_typing: Any, array: Any, offset: Any) -> Any:
        def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            place = _floats_at(context, builder, array, *arguments)
            return cgutils.pack_array(builder, _LAYOUT(builder).load(place, split))

        return (_VECTOR(array, types.intp), emit) if _fits(array) else None

    def typed_store(_typing: Any, array: Any, offset: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
            place = _floats_at(context, builder, array, *arguments[:2])
            _LAYOUT(builder).store(place, split, _value(builder, arguments[2]))

        return (types.void(array, types.intp, _VECTOR), emit) if _fits(array) else None

    return intrinsic(typed_load), intrinsic(typed_store)


# `load(array, offset)` and `store(array, offset, vector)` are for ordinary arrays. `load_split` and `store_split`
# may be quicker, for scratch space, where the values stay as they lie in the registers.
load, store = _access(split=False)
load_split, store_split = _access(split=True)


def split_order(values: np.ndarray) -> np.ndarray:
    """Outside kernels: complex values as `store_split` would have written them."""
    floats = np.ascontiguousarray(values, np.complex64).view(np.float32).reshape(-1, 2 * SIZE)
    return floats.take(_LAYOUT.split_floats, axis=1).view(np.complex64)


def unsplit(values: np.ndarray) -> np.ndarray:
    """The reverse."""
    return values.view(np.float32).reshape(-1, 2 * SIZE).take(np.argsort(_LAYOUT.split_floats), 1).view(np.complex64)


@intrinsic
def load_transposed(_typing: Any, array: Any, offset: Any) -> Any:
    """Eight split vectors in a row, as eight others: value j of vector i becomes value i of vector j."""

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        values = _LAYOUT(builder).load_transposed(_floats_at(context, builder, array, *arguments))
        return cgutils.pack_array(builder, [cgutils.pack_array(builder, value) for value in values])

    return (types.UniTuple(_VECTOR, SIZE)(array, types.intp), emit) if _fits(array) else None


@intrinsic
def splat(_typing: Any, value: Any) -> Any:
    """Eight times a real or complex scalar."""

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        number = context.make_complex(
            builder, types.complex64, context.cast(builder, *arguments, value, types.complex64)
        )
        parts = [simd.broadcast(context, builder, part, types.float32, _REALS) for part in (number.real, number.imag)]
        return cgutils.pack_array(builder, _LAYOUT(builder).of_parts(*parts))

    return _VECTOR(value), emit


def _parts(builder: Any, vector: Any) -> Value:
    return _LAYOUT(builder).parts(_value(builder, vector))


@intrinsic
def real(_typing: Any, vector: Any) -> Any:
    """The real parts, as a vector of `simd`."""
    return _REALS(_VECTOR), lambda _context, builder, _signature, arguments: _parts(builder, *arguments)[0]


@intrinsic
def imag(_typing: Any, vector: Any) -> Any:
    """The imaginary parts."""
    return _REALS(_VECTOR), lambda _context, builder, _signature, arguments: _parts(builder, *arguments)[1]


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


def _emitter(operation: Callable[..., Value]) -> Callable[..., Any]:
    """The operation is given the layout and the operands. A real one comes as a single vector."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands = [
            _value(builder, value) if kind == _VECTOR else simd.broadcast(context, builder, value, kind, _REALS)
            for value, kind in zip(arguments, signature.args, strict=True)
        ]
        return cgutils.pack_array(builder, operation(_LAYOUT(builder), *operands))

    return emit


def _product(layout: Layout, a: Value, b: Any) -> Value:
    return layout.scaled(a, b) if isinstance(b, ir.Value) else layout.product(a, b)


def _add_product(layout: Layout, total: Value, a: Value, b: Any) -> Value:
    return layout.add(total, layout.scaled(a, b)) if isinstance(b, ir.Value) else layout.add_product(total, a, b)


@intrinsic
def of_parts(_typing: Any, real: Any, imag: Any) -> Any:
    """The vector with these real and imaginary parts."""
    return _VECTOR(_REALS, _REALS), _emitter(_LAYOUT.of_parts)


@intrinsic
def add_product(_typing: Any, total: Any, a: Any, b: Any) -> Any:
    """total + a b, in fused steps."""
    return _VECTOR(_VECTOR, _VECTOR, b), _emitter(_add_product)


@intrinsic
def add_conjugate_product(_typing: Any, total: Any, a: Any, b: Any) -> Any:
    """total + conj(a) b."""
    return _VECTOR(_VECTOR, _VECTOR, _VECTOR), _emitter(partial(_LAYOUT.add_product, sign=-1))


@intrinsic
def conjugate(_typing: Any, vector: Any) -> Any:
    """The complex conjugates."""
    return _VECTOR(_VECTOR), _emitter(_LAYOUT.conjugate)


@intrinsic
def times_j(_typing: Any, vector: Any) -> Any:
    """The values times the imaginary unit."""
    return _VECTOR(_VECTOR), _emitter(_LAYOUT.times_j)


simd.define_operator(operator.add, _ComplexVector, _emitter(_LAYOUT.add))
simd.define_operator(operator.sub, _ComplexVector, _emitter(partial(_LAYOUT.add, sign=-1)))
simd.define_operator(operator.mul, _ComplexVector, _emitter(_product))
