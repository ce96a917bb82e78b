"""Short vectors as values inside Numba kernels.

The inner loops name their vectors instead of hoping that the compiler finds them. LLVM maps a vector to whatever
registers the processor has. Offsets count scalars from the start of a contiguous array and are never checked.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

# 64 bytes are two AVX2 registers, whose independent work hides each other's latency.
BYTES = 64
FLOATS = BYTES // 4
_INT = ir.IntType(32)


class Vector(types.Type):
    def __init__(self, scalar: Any, lanes: int = 0) -> None:
        self.scalar, self.lanes = scalar, lanes or BYTES * 8 // scalar.bitwidth
        self.floating = isinstance(scalar, types.Float)
        super().__init__(f"Vector({scalar}, {self.lanes})")


@register_model(Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.scalar).get_value_type(), vector.lanes))


def address(context: Any, builder: Any, array_type: Any, array: Any, offset: Any, vector: Any = None) -> Any:
    """While compiling: a pointer to the vector at an array's element."""
    data = context.make_array(array_type)(context, builder, array).data
    vector = vector or context.get_value_type(Vector(array_type.dtype))
    return builder.bitcast(builder.gep(data, [offset]), vector.as_pointer())


def shuffle(builder: Any, a: Any, b: Any, lanes: Sequence[int]) -> Any:
    """While compiling: the vector of these lanes of a and b in a row."""
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_INT, len(lanes)), list(lanes)))


def broadcast(context: Any, builder: Any, value: Any, given: Any, vector: Vector) -> Any:
    """While compiling: a scalar or vector of type `given` as a vector."""
    if isinstance(given, Vector):
        return value
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, given, vector.scalar), _INT(0))
    return shuffle(builder, first, empty, [0] * vector.lanes)


def call(builder: Any, name: str, *arguments: Any) -> Any:
    """While compiling: one of LLVM's own functions on vectors."""
    kind = arguments[0].type
    signature = ir.FunctionType(kind, [argument.type for argument in arguments])
    suffix = "f32" if isinstance(kind.element, ir.FloatType) else str(kind.element)
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{kind.count}{suffix}")
    return builder.call(function, arguments)


@intrinsic
def load(_typing: Any, array: Any, offset: Any) -> Any:
    """The vector that starts at element `offset`."""

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.load(address(context, builder, array, *arguments), align=1)

    return (Vector(array.dtype)(array, types.intp), emit) if array.layout == "C" else None


@intrinsic
def store(_typing: Any, array: Any, offset: Any, value: Any) -> Any:
    """Write a vector from element `offset` on."""

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        target, at, vector = arguments
        builder.store(vector, address(context, builder, array, target, at, vector.type), align=1)

    fits = array.layout == "C" and value.scalar == array.dtype
    return (types.void(array, types.intp, value), emit) if fits else None


@intrinsic
def prefetch(_typing: Any, array: Any, offset: Any) -> Any:
    """Ask for an element's cache line. It may lie past the array's end."""

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        pointer = address(context, builder, array, arguments[0], arguments[1], ir.IntType(8))
        signature = ir.FunctionType(ir.VoidType(), [pointer.type, _INT, _INT, _INT])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer.type], signature)
        builder.call(function, [pointer, _INT(0), _INT(2), _INT(1)])

    return types.void(array, types.intp), emit


@intrinsic
def splat(_typing: Any, value: Any) -> Any:
    """A vector of the scalar's own type with that value in every lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return broadcast(context, builder, arguments[0], value, signature.return_type)

    return Vector(value)(value), emit


@intrinsic
def any_negative(_typing: Any, vector: Any, lanes: Any) -> Any:
    """Whether one of the first `lanes` of a vector of integers is negative."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        wide, negative = ir.IntType(64), builder.icmp_signed("<", arguments[0], arguments[0].type(None))
        signs = builder.zext(builder.bitcast(negative, ir.IntType(vector.lanes)), wide)
        return builder.icmp_unsigned("!=", builder.shl(signs, builder.sub(wide(64), arguments[1])), wide(0))

    return types.boolean(vector, types.int64), emit


@intrinsic
def where_equal(_typing: Any, a: Any, b: Any, same: Any, other: Any) -> Any:
    """`same` in the lanes where the integers a and b are equal, and `other` in the rest."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.select(builder.icmp_signed("==", *arguments[:2]), *arguments[2:])

    return a(a, b, same, other), emit


def _dealer(*picks: Sequence[int]) -> Any:
    """Two vectors from two, four lanes at a time, which is quickest. `picks` count a's four and then b's."""

    def typed(_typing: Any, a: Any, b: Any) -> Any:
        def emit(_context: Any, builder: Any, _signature: Any, pair: Any) -> Any:
            lanes = ([at + i % 4 + i // 4 * a.lanes for at in range(0, a.lanes, 4) for i in own] for own in picks)
            return cgutils.pack_array(builder, [shuffle(builder, pair[0], pair[1], each) for each in lanes])

        return types.UniTuple(a, 2)(a, a), emit

    return intrinsic(typed)


# The even and the odd lanes of two vectors, in an order that `zipped` undoes.
unzipped, zipped = _dealer((0, 2, 4, 6), (1, 3, 5, 7)), _dealer((0, 4, 1, 5), (2, 6, 3, 7))


@intrinsic
def lanes(_typing: Any, values: Any) -> Any:
    """The length of a vector, or of one of an array's type. It is a constant."""
    count = (values if isinstance(values, Vector) else Vector(values.dtype)).lanes
    return types.intp(values), lambda context, _builder, _signature, _arguments: context.get_constant(types.intp, count)


def _unary(emit_lanes: Callable[..., Any]) -> Any:
    def typed(_typing: Any, a: Any) -> Any:
        return a(a), lambda _context, builder, _signature, arguments: emit_lanes(builder, a, *arguments)

    return intrinsic(typed)


def _binary(emit_lanes: Callable[..., Any]) -> Any:
    """An operation on two vectors, either of which may be a scalar."""

    def typed(_typing: Any, a: Any, b: Any) -> Any:
        return (a if isinstance(a, Vector) else b)(a, b), _binary_emitter(emit_lanes)

    return intrinsic(typed)


def _binary_emitter(emit_lanes: Callable[..., Any]) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, given = signature.return_type, zip(arguments, signature.args, strict=True)
        return emit_lanes(builder, vector, *(broadcast(context, builder, *each, vector) for each in given))

    return emit


def define_operator(symbol: Any, kind: type, emit: Callable[..., Any]) -> None:
    """An operator for a left side of that type, which is also its result's."""
    type_callable(symbol)(lambda _context: lambda a, b: a if isinstance(a, kind) else None)
    lower_builtin(symbol, kind, types.Any)(emit)


def _pick(comparison: str) -> Any:
    def emit(builder: Any, vector: Vector, a: Any, b: Any) -> Any:
        compare = builder.fcmp_ordered if vector.floating else builder.icmp_unsigned
        return builder.select(compare(comparison, a, b), a, b)

    return _binary(emit)


def _define_operator(symbol: Any, on_integers: str, on_floats: str = "") -> None:
    def emit(builder: Any, vector: Vector, a: Any, b: Any) -> Any:
        if vector.floating:
            return getattr(builder, on_floats)(a, b, flags=["contract"])
        return getattr(builder, on_integers)(a, b)

    define_operator(symbol, Vector, _binary_emitter(emit))


_define_operator(operator.add, "add", "fadd")
_define_operator(operator.sub, "sub", "fsub")
_define_operator(operator.mul, "mul", "fmul")
_define_operator(operator.truediv, "sdiv", "fdiv")
_define_operator(operator.xor, "xor")
_define_operator(operator.and_, "and_")
_define_operator(operator.lshift, "shl")
_define_operator(operator.rshift, "ashr")

# Where a lane is NaN, these give the second argument. Integers count as unsigned.
minimum = _pick("<")
maximum = _pick(">")
# a - b, or zero where that would be negative; for non-negative integers.
excess = _binary(lambda builder, _vector, a, b: call(builder, "usub.sat", a, b))
# a + b and a - b, held within the integers' range.
held_sum = _binary(lambda builder, _vector, a, b: call(builder, "sadd.sat", a, b))
held_difference = _binary(lambda builder, _vector, a, b: call(builder, "ssub.sat", a, b))
# a >> b with zeros from the left.
shifted_down = _binary(lambda builder, _vector, a, b: builder.lshr(a, b))
# The mean of non-negative integers, rounded up.
average = _binary(
    lambda builder, _vector, a, b: builder.sub(
        builder.or_(a, b), builder.lshr(builder.xor(a, b), a.type([1] * a.type.count))
    )
)
# All ones where the integers are negative.
negative = _unary(lambda builder, _vector, a: builder.sext(builder.icmp_signed("<", a, a.type(None)), a.type))
magnitude = _unary(
    lambda builder, vector, a: (
        call(builder, "fabs", a) if vector.floating else call(builder, "abs", a, ir.IntType(1)(0))
    )
)
root = _unary(lambda builder, _vector, a: call(builder, "sqrt", a))


def _conversion(scalar: Any, instruction: str) -> Any:
    def typed(_typing: Any, a: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments, context.get_value_type(signature.return_type))

        return Vector(scalar, a.lanes)(a), emit

    return intrinsic(typed)


# The bits of floats as 32-bit integers, the reverse, the floats nearest to integers, and integers' lowest bits.
# `widened` makes bytes 16 bits long.
bits, from_bits = _conversion(types.int32, "bitcast"), _conversion(types.float32, "bitcast")
widened = _conversion(types.uint16, "zext")
to_float = _conversion(types.float32, "sitofp")
low_bytes, low_halves = _conversion(types.uint8, "trunc"), _conversion(types.int16, "trunc")
