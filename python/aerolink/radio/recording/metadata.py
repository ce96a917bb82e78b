"""Reads SigMF's metadata and collections.

It asks only for what reading needs, since many tools' files fail the standard's schema in other fields. The `sigmf`
library's `read_samples` skips only the first capture's header, and its captures do not allow for `core:offset`.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import pairwise
from typing import Any

from ...errors import InputError
from .dataset import MAX_CHANNELS, Dataset
from .extension import stored_scenario
from .folders import File
from .sample_types import sample_type

META, DATA, COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf-collection"
MAX_SAMPLE_RATE = 1e12
_START = "core:sample_start"


def read_metadata(meta: File) -> Dataset:
    """The samples that a .sigmf-meta file describes."""
    with _document(meta, "global") as document:
        about, captures = document["global"], _objects(document, "captures")
        kind = sample_type(about.get("core:datatype"), "core:datatype")
        channels, offset = _whole(about, "core:num_channels", 1), _whole(about, "core:offset")
        if not 1 <= channels <= MAX_CHANNELS:
            raise InputError(f"core:num_channels = {channels}: must be from 1 to {MAX_CHANNELS}")
        scenario, file = stored_scenario(about), _data_file(meta, about)
        spans = _spans(captures, offset, kind.size * channels, file.size - _whole(about, "core:trailing_bytes"))
        notes = _objects(document, "annotations")
        ends = [_whole(note, _START) + _whole(note, "core:sample_count") - offset for note in notes]
        # Tools differ on whether the hash covers headers and trailers.
        sha512 = str(about.get("core:sha512") or "").lower() if spans == [(0, file.size)] else ""
        return Dataset(
            file, kind, spans, meta, channels, _sample_rate(about), offset, scenario, ends, _dropped(captures), sha512
        )


def describes(meta: File, file: File) -> bool:
    """Whether there is such metadata, and it names that file as its samples."""
    with suppress(InputError), _document(meta, "global") as document:
        return _data_file(meta, document["global"]) == file
    return False


def read_collection(collection: File) -> list[Dataset]:
    """Its recordings, in its order."""
    with _document(collection, "collection") as document:
        streams = document["collection"].get("core:streams")
        if not isinstance(streams, list) or not 1 <= len(streams) <= MAX_CHANNELS:
            raise InputError(f"core:streams must list from 1 to {MAX_CHANNELS} recordings")
        metas = [collection.beside(_stream_name(stream).removesuffix(META) + META) for stream in streams]
    return [read_metadata(meta) for meta in metas]


def _stream_name(stream: object) -> str:
    # SigMF 1.0 has pairs of a name and a hash, and later versions objects.
    name = (
        stream.get("name") if isinstance(stream, dict) else stream[0] if isinstance(stream, list) and stream else None
    )
    if not isinstance(name, str):
        raise InputError("each of core:streams must have a name")
    return name


@contextmanager
def _document(file: File, key: str) -> Iterator[dict[str, Any]]:
    """Its JSON, which has an object under `key`. Errors inside get the file's name."""
    if not file.exists:
        raise InputError(f"{file}: no such file")
    text = file.folder.text(file.name)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file}: not SigMF metadata: {error}") from None
    if not (isinstance(document, dict) and isinstance(document.get(key), dict)):
        raise InputError(f"{file}: not SigMF metadata: it has no object {key!r}")
    try:
        yield document
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _objects(document: Mapping[str, Any], key: str) -> list[dict[str, Any]]:
    listed = document.get(key) or []
    if not (isinstance(listed, list) and all(isinstance(each, dict) for each in listed)):
        raise InputError(f"{key} must be a list of objects")
    return listed


def _whole(values: Mapping[str, Any], key: str, default: int = 0) -> int:
    """Some tools write whole numbers as floats or as text."""
    value = default if values.get(key) is None else values[key]
    with suppress(ValueError, TypeError, OverflowError):
        if 0 <= (number := int(value)) < 1 << 64 and float(number) == float(value):
            return number
    raise InputError(f"{key} = {value!r:.60}: must be a whole number from 0 up")


def _sample_rate(about: Mapping[str, Any]) -> float:
    value = about.get("core:sample_rate") or 0
    with suppress(ValueError, TypeError, OverflowError):
        if 0 <= float(value) < MAX_SAMPLE_RATE:
            return float(value)
    raise InputError(f"core:sample_rate = {value!r:.60}: must be a number from 0 to {MAX_SAMPLE_RATE:g}")


def _data_file(meta: File, about: Mapping[str, Any]) -> File:
    name = about.get("core:dataset")
    if name and not isinstance(name, str):
        raise InputError("core:dataset must be a file's name")
    file = meta.beside(name) if name else meta.renamed(META, DATA)
    if file.exists:
        return file
    if about.get("core:metadata_only"):
        raise InputError("comes without samples, as its core:metadata_only says")
    raise InputError(f"its samples are to be in {str(file)!r:.300}, but there is no such file")


def _spans(captures: Sequence[Mapping[str, Any]], offset: int, step: int, end: int) -> list[tuple[int, int]]:
    """What lies between the captures' headers, up to byte `end`. A sample of all channels has `step` bytes."""
    headers = [(_whole(each, _START), _whole(each, "core:header_bytes")) for each in captures]
    # The standard counts a capture's start from the whole recording in one place, and from the file in another.
    done = offset if headers and headers[0][0] >= offset else 0
    spans, at = [], 0
    for start, size in headers:
        if size:
            if start < done:
                raise InputError(f"its captures must be in the order of their {_START}")
            spans.append((at, at + (start - done) * step))
            at, done = spans[-1][1] + size, start
    return [(first, min(last, end) - first) for first, last in (*spans, (at, end)) if first < min(last, end)]


def _dropped(captures: Sequence[Mapping[str, Any]]) -> int:
    leads = [_whole(each, key) - _whole(each, _START) for each in captures if (key := "core:global_index") in each]
    return sum(max(later - earlier, 0) for earlier, later in pairwise(leads))
