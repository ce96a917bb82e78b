"""Frames and reports as PMT dictionaries, for stream tags and messages."""

from collections import OrderedDict
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pmt

from ..errors import InputError
from ..phy.frame import Frame
from ..phy.layers import LAYER_NUMBERS, Layer, layer_from, layer_numbers
from ..settings.modcod import Modcod

FRAME_KEY = pmt.intern("aerolink_frame")
# On bare samples, which have no frames, the power that the air has measured has a tag of its own.
POWER_KEY = pmt.intern("aerolink_power")
# The same for the distances, from which frames are yet to be made: the revision that each belongs to.
REVISION_KEY = pmt.intern("aerolink_revision")
# The message port by which a receiver's blocks tell the ACM controller how each frame fared.
FEEDBACK = pmt.intern("feedback")
_VECTORS = {
    "c": (pmt.init_c32vector, np.complex64),
    "f": (pmt.init_f32vector, np.float32),
    "i": (pmt.init_s32vector, np.int32),
}
_FRAME_FIELDS = ("number", "distance_km", "modcod", "streams", "sequence", "payload_bytes", "layers")
_key = lru_cache(maxsize=256)(pmt.intern)
# Reading a tag takes some fifty calls. The latest that were written are held here, by identity, with what they say.
_written: OrderedDict[int, tuple[Any, "FrameTag"]] = OrderedDict()
_REMEMBERED = 1024


class FrameTag(NamedTuple):
    """What the tag on a frame's first item says: the frame, its length in items, and anything a block adds.

    `revision` counts the changes of scenario that the frame has met; a tag of a user's own may lack it.
    """

    frame: Frame
    items: int
    facts: Mapping[str, Any]
    revision: int | None = None


def to_vector(values: np.ndarray) -> Any:
    """An array as a flat uniform vector."""
    make, kind = _VECTORS.get(values.dtype.kind, (pmt.init_u8vector, np.uint8))
    return make(values.size, values.astype(kind).ravel().tolist())


def to_pmt(values: Mapping[str, Any], result: Any = pmt.PMT_NIL) -> Any:
    """Text, numbers and arrays, added to a dictionary; None is left out. It is far quicker than `pmt.to_pmt`."""
    for name, value in values.items():
        if isinstance(value, str):
            item = pmt.intern(value)
        elif isinstance(value, np.ndarray):
            item = to_vector(value)
        elif isinstance(value, int | np.integer):
            item = pmt.from_long(int(value))
        elif isinstance(value, float | np.floating):
            item = pmt.from_double(float(value))
        elif value is not None:
            item = value
        else:
            continue
        result = pmt.dict_add(result, _key(name), item)
    return result


def from_pmt(dictionary: Any) -> dict[str, Any]:
    """The reverse of `to_pmt`, with flat arrays. Any other value, as a user's block may add, stays a PMT."""
    values = {}
    while pmt.is_pair(dictionary) and pmt.is_pair(entry := pmt.car(dictionary)):
        value, dictionary = pmt.cdr(entry), pmt.cdr(dictionary)
        if pmt.is_integer(value):
            value = pmt.to_long(value)
        elif pmt.is_real(value):
            value = pmt.to_double(value)
        elif pmt.is_symbol(value):
            value = pmt.symbol_to_string(value)
        elif pmt.is_u8vector(value) or pmt.is_f32vector(value) or pmt.is_c32vector(value) or pmt.is_s32vector(value):
            value = pmt.to_python(value)
        values[pmt.write_string(pmt.car(entry))] = value
    return values


def frame_values(frame: Frame) -> dict[str, Any]:
    """A frame's fields, with the modcod by name, and any layers as the bytes of their numbers."""
    layers = np.array([layer_numbers(layer) for layer in frame.layers], ">u8").view(np.uint8) if frame.layers else None
    values = {name: getattr(frame, name) for name in _FRAME_FIELDS}
    return values | {"modcod": frame.modcod.name if frame.modcod else None, "layers": layers}


def layers_in(data: np.ndarray) -> tuple[Layer, ...]:
    """The layers whose bytes `frame_values` gives."""
    return tuple(map(layer_from, data.view(">u8").reshape(-1, LAYER_NUMBERS).tolist()))


@lru_cache(maxsize=64)
def frame_to_pmt(frame: Frame) -> Any:
    """The dictionary of `frame_values`."""
    return to_pmt(frame_values(frame))


def tag_to_pmt(tag: FrameTag) -> Any:
    """The value of a frame's tag."""
    dictionary = to_pmt({"items": tag.items, "revision": tag.revision, **tag.facts}, frame_to_pmt(tag.frame))
    if "true_channel" not in tag.facts:  # a thousand of those would fill the memory
        _written[id(dictionary)] = (dictionary, tag)
    if len(_written) > _REMEMBERED:
        _written.popitem(last=False)
    return dictionary


def tag_from_pmt(dictionary: Any) -> FrameTag:
    """What a frame's tag says."""
    if known := _written.get(id(dictionary)):
        return known[1]
    values = from_pmt(dictionary)
    fields = {name: values.pop(name) for name in _FRAME_FIELDS if name in values}
    if missing := [name for name in ("number", "distance_km", "items") if name not in fields | values]:
        raise InputError(f"a frame's tag lacks {', '.join(missing)}: copy the tag of the input, and add to that")
    if "modcod" in fields:
        fields["modcod"] = Modcod.parse(fields["modcod"])
    if "layers" in fields:
        fields["layers"] = layers_in(fields["layers"])
    items, revision = values.pop("items"), values.pop("revision", None)
    return FrameTag(Frame(**fields), items, values, revision)


def revision_in(dictionary: Any) -> int | None:
    """The revision of a frame's tag, or of the air's."""
    found = pmt.dict_ref(dictionary, _key("revision"), pmt.PMT_NIL)
    return pmt.to_long(found) if pmt.is_integer(found) else None


def to_pdu(data: bytes) -> Any:
    """A PDU without metadata."""
    return pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(data), list(data)))


def pdu_bytes(message: Any) -> bytes:
    """A PDU's bytes."""
    if not pmt.is_pair(message) or not pmt.is_u8vector(pmt.cdr(message)):
        raise InputError("the message is not a PDU of bytes")
    return bytes(pmt.u8vector_elements(pmt.cdr(message)))
