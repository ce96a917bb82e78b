"""Finds what a name stands for, and reads it by its form."""

import glob
import os
import re
from collections.abc import Callable
from pathlib import PurePosixPath

from ...errors import InputError, warn
from .archives import archive_at
from .dataset import MAX_CHANNELS, Dataset
from .folders import Disk, File, Folder
from .metadata import COLLECTION, DATA, META, describes, read_collection, read_metadata
from .raw import read_raw
from .sample_types import SampleType

_ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_LISTED = 8


def base_name(name: str) -> str:
    """Without the ending of either of a recording's files, or of their archive."""
    return re.sub(r"\.sigmf(-meta|-data)?$", "", name)


def datasets_named(name: str, stated: SampleType | None) -> list[Dataset]:
    """The files of samples, in the order of their antennas. `stated` is the type of raw ones."""
    file = _find(name)
    return next(filter(None, (form(file) for form in _FORMS)), None) or [read_raw(file, stated)]


def _find(name: str) -> File:
    """A name may lack its ending, and may lead into an archive."""
    outer = next((each for each in PurePosixPath(name).parents if os.path.isfile(each)), None)
    if outer and (archive := archive_at(str(outer))):
        inner = str(PurePosixPath(name).relative_to(outer))
        for wanted in _meanings(inner):
            found = [each for each in archive.names() if f"/{each}".endswith(f"/{wanted}")]
            if wanted in found or len(found) == 1:
                return File(archive, wanted if wanted in found else found[0])
        raise InputError(f"{outer}: has no one recording {inner!r}; it has {_listing(_with_ending(archive, META))}")
    if meant := next(filter(os.path.isfile, _meanings(name)), None):
        return File(Disk(), meant)
    if os.path.isdir(name):
        return File(Disk(), name)
    if os.path.exists(name):
        raise InputError(f"{name}: not a regular file")
    drafts = glob.glob(f"{glob.escape(base_name(name))}{DATA}.*.draft") if "\0" not in name else []
    left = f"; a run that has not ended in good order left {drafts[0]}, which can be read" if drafts else ""
    raise InputError(f"{name}: no such file" + f", nor {base_name(name)}{META}" * (not name.endswith(META)) + left)


def _meanings(name: str) -> list[str]:
    itself = [name] if name.endswith(_ARCHIVES) else []
    return [*itself, base_name(name) + META, name, *(name + ending for ending in (COLLECTION, *_ARCHIVES))]


def _metadata(file: File) -> list[Dataset]:
    return [read_metadata(file)] if file.name.lower().endswith(META) else []


def _collection(file: File) -> list[Dataset]:
    return read_collection(file) if file.name.lower().endswith(COLLECTION) else []


def _folder(file: File) -> list[Dataset]:
    return [] if file.exists else _all_in(Disk(file.name))


def _described(file: File) -> list[Dataset]:
    """The `core:dataset` of metadata that has the same name but for the ending."""
    meta = file.renamed(PurePosixPath(file.name).suffix, META)
    return [read_metadata(meta)] if describes(meta, file) else []


def _archive(file: File) -> list[Dataset]:
    if isinstance(file.folder, Disk) and (archive := archive_at(str(file))):
        return _all_in(archive)
    if file.name.endswith(_ARCHIVES):
        raise InputError(f"{file}: not a SigMF archive, which is a tar or zip file")
    return []


# Each gives nothing for a file that is not of its form. What none takes is raw.
_FORMS: tuple[Callable[[File], list[Dataset]], ...] = (_folder, _metadata, _collection, _described, _archive)


def _all_in(folder: Folder) -> list[Dataset]:
    """An archive's collection, its only recording, or recordings that can only be its antennas."""
    collections, metas = _with_ending(folder, COLLECTION), _with_ending(folder, META)
    if len(collections) == 1:
        return read_collection(collections[0])
    if not metas:
        raise InputError(f"{folder}: holds no {META} file; name raw files one by one, as {File(folder, 'NAME')}")
    if len(metas) == 1:
        return [read_metadata(metas[0])]
    if not collections and len(metas) <= MAX_CHANNELS:
        datasets = [read_metadata(meta) for meta in metas]
        shapes = {(each.channels, each.samples) for each in datasets}
        if shapes == {(1, datasets[0].samples)} and datasets[0].scenario.get("nr", len(metas)) == len(metas):
            warn(f"{folder} has no collection, so its recordings are taken as antennas, in order: {_listing(metas)}")
            return datasets
    choices = collections or metas
    raise InputError(f"{folder}: holds {_listing(choices)}: name one, or one for each antenna, as {choices[0]}")


def _with_ending(folder: Folder, ending: str) -> list[File]:
    """With 2 before 10, and without the `._` files that macOS adds."""
    names = [name for name in folder.names() if name.endswith(ending) and "/._" not in f"/{name}"]
    names.sort(key=lambda name: re.sub("[0-9]+", lambda digits: digits[0].zfill(20), name))
    return [File(folder, name) for name in names]


def _listing(files: list[File]) -> str:
    names = [repr(PurePosixPath(file.name).stem) for file in files[:_LISTED]]
    return (", ".join(names) or "none") + f" and {len(files) - _LISTED} more" * (len(files) > _LISTED)
