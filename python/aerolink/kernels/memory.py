"""Scratch space, copies and zeros inside Numba kernels. Numba's own are slower, and far slower to compile.

Arrays are contiguous. Offsets and counts are in elements, and are never checked.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

_LINE_BYTES = 64


def _array(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    return context.make_array(kind)(context, builder, value)


def _filled(context: Any, builder: Any, kind: Any, data: Any, shape: list[Any], owner: Any) -> Any:
    """While compiling: a contiguous array over that memory."""
    array, item = context.make_array(kind)(context, builder), context.get_data_type(kind.dtype)
    strides = [size := context.get_constant(types.intp, context.get_abi_sizeof(item))]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    populate_array(array, builder.bitcast(data, item.as_pointer()), shape, strides, size, owner)
    return array._getvalue()


def _allocator(zeroed: bool) -> Any:
    def typed(_typing: Any, shape: Any, dtype: Any) -> Any:
        counts = list(shape) if isinstance(shape, types.BaseTuple) else [shape]
        kind = types.Array(dtype.instance_type, len(counts), "C")

        def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            given = cgutils.unpack_tuple(builder, arguments[0]) if len(counts) > 1 else arguments[:1]
            lengths = [context.cast(builder, *each, types.intp) for each in zip(given, counts, strict=True)]
            size = context.get_constant(types.intp, context.get_abi_sizeof(context.get_data_type(kind.dtype)))
            for length in lengths:
                size = builder.mul(size, length)
            owner = context.nrt.meminfo_alloc_aligned(builder, size, _LINE_BYTES)
            data = context.nrt.meminfo_data(builder, owner)
            if zeroed:
                cgutils.memset(builder, data, size, 0)
            return _filled(context, builder, kind, data, lengths, owner)

        return kind(shape, dtype), emit

    return intrinsic(typed)


# As `np.empty` and `np.zeros`, with a type such as `np.float32`. They start a cache line.
empty, zeros = _allocator(zeroed=False), _allocator(zeroed=True)


@intrinsic
def flat(_typing: Any, array: Any, dtype: Any) -> Any:
    """The same memory as one row of that type."""
    kind = types.Array(dtype.instance_type, 1, "C", readonly=not array.mutable)

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        old, size = (
            _array(context, builder, array, arguments[0]),
            context.get_abi_sizeof(context.get_data_type(kind.dtype)),
        )
        count = builder.udiv(builder.mul(old.nitems, old.itemsize), old.nitems.type(size))
        context.nrt.incref(builder, array, arguments[0])
        return _filled(context, builder, kind, old.data, [count], old.meminfo)

    return (kind(array, dtype), emit) if array.layout == "C" else None


@intrinsic
def clear(_typing: Any, array: Any) -> Any:
    """Fill it with zeros."""

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        values = _array(context, builder, array, *arguments)
        cgutils.memset(builder, values.data, builder.mul(values.nitems, values.itemsize), 0)

    return (types.void(array), emit) if array.layout == "C" else None


@intrinsic
def move(_typing: Any, target: Any, at: Any, source: Any, start: Any, count: Any) -> Any:
    """Copy so many values from flat offset `start` to offset `at`."""

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        to, given = _array(context, builder, target, arguments[0]), _array(context, builder, source, arguments[2])
        places = builder.gep(to.data, [arguments[1]]), builder.gep(given.data, [arguments[3]])
        cgutils.raw_memmove(builder, *places, arguments[4], to.itemsize)

    fits = target.layout == source.layout == "C" and target.dtype == source.dtype
    return (types.void(target, types.intp, source, types.intp, types.intp), emit) if fits else None
