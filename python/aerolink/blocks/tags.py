"""Frames and reports as PMT dictionaries, for stream tags and messages."""

from collections import OrderedDict
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pmt

from ..errors import InputError
from ..phy.frame import Frame
from ..settings.modcod import Modcod

FRAME_KEY = pmt.intern("aerolink_frame")
_FRAME_FIELDS = ("number", "distance_km", "modcod", "streams", "sequence", "payload_bytes")
_key = lru_cache(maxsize=256)(pmt.intern)
# Reading a tag takes some fifty calls. The latest that were written are held here, by identity, with what they say.
_written: OrderedDict[int, tuple[Any, "Note"]] = OrderedDict()
_REMEMBERED = 1024


class Note(NamedTuple):
    """What the tag on a frame's first item says: the frame, its length in items, and anything a block adds."""

    frame: Frame
    items: int
    extras: dict[str, Any]


def to_pmt(values: dict[str, Any], result: Any = pmt.PMT_NIL) -> Any:
    """Text, numbers and byte arrays, added to a dictionary; None is left out. It is far quicker than `pmt.to_pmt`."""
    for name, value in values.items():
        if isinstance(value, str):
            item = pmt.intern(value)
        elif isinstance(value, np.ndarray):
            item = pmt.init_u8vector(len(value), value.astype(np.uint8).tolist())
        elif isinstance(value, int | np.integer):
            item = pmt.from_long(int(value))
        elif value is not None:
            item = pmt.from_double(float(value))
        else:
            continue
        result = pmt.dict_add(result, _key(name), item)
    return result


def from_pmt(dictionary: Any) -> dict[str, Any]:
    """The reverse of `to_pmt`."""
    values = {}
    while pmt.is_pair(dictionary):
        entry, dictionary = pmt.car(dictionary), pmt.cdr(dictionary)
        item = pmt.cdr(entry)
        if pmt.is_integer(item):
            value = pmt.to_long(item)
        elif pmt.is_real(item):
            value = pmt.to_double(item)
        elif pmt.is_symbol(item):
            value = pmt.symbol_to_string(item)
        else:
            value = np.array(pmt.u8vector_elements(item), np.uint8)
        values[pmt.symbol_to_string(pmt.car(entry))] = value
    return values


def frame_values(frame: Frame) -> dict[str, Any]:
    """A frame's fields, with the modcod by name."""
    return vars(frame) | {"modcod": frame.modcod.name if frame.modcod else None}


@lru_cache(maxsize=64)
def frame_to_pmt(frame: Frame) -> Any:
    """The dictionary of `frame_values`."""
    return to_pmt(frame_values(frame))


def note_to_pmt(note: Note) -> Any:
    """The value of a frame's tag."""
    dictionary = to_pmt({"items": note.items, **note.extras}, frame_to_pmt(note.frame))
    _written[id(dictionary)] = (dictionary, note)
    if len(_written) > _REMEMBERED:
        _written.popitem(last=False)
    return dictionary


def note_from_pmt(dictionary: Any) -> Note:
    """The note in a frame's tag."""
    if known := _written.get(id(dictionary)):
        return known[1]
    values = from_pmt(dictionary)
    fields = {name: values.pop(name) for name in _FRAME_FIELDS if name in values}
    if "modcod" in fields:
        fields["modcod"] = Modcod.parse(fields["modcod"])
    return Note(Frame(**fields), values.pop("items"), values)


def to_pdu(data: bytes) -> Any:
    """A PDU without metadata."""
    return pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(data), list(data)))


def pdu_bytes(message: Any) -> bytes:
    """A PDU's bytes."""
    if not pmt.is_pair(message) or not pmt.is_u8vector(pmt.cdr(message)):
        raise InputError("the message is not a PDU of bytes")
    return bytes(pmt.u8vector_elements(pmt.cdr(message)))
