"""Named arrays in NumPy's and MATLAB's files. Only numbers are read, so a file can never run code."""

import math
import zipfile
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from ..errors import InputError
from . import writing

MAX_VALUES = 1 << 28
SUFFIXES = (".npz", ".mat")
_ZIP, _HDF5 = b"PK", b"\x89HDF"


def read_arrays(path: str | Path, wanted: Callable[[str], bool]) -> tuple[dict[str, np.ndarray], list[str]]:
    """The wanted arrays under their names in lower case, and the names of all that the file holds."""
    try:
        with open(path, "rb") as file:
            head = file.read(520)
        if _HDF5 in (head[:4], head[512:516]):
            raise InputError("is in MATLAB's format 7.3 or HDF5: save it with save(name, ..., '-v7')")
        if not head.startswith((_ZIP, b"MATLAB")):
            raise InputError("is neither NumPy's .npz nor MATLAB's .mat of version 6 or 7")
        arrays, names = (_read_npz if head.startswith(_ZIP) else _read_mat)(path, lambda name: wanted(name.lower()))
        for name, array in arrays.items():
            if not isinstance(array, np.ndarray) or array.dtype.kind not in "biufc":
                raise InputError(f"{name} must be a plain array of numbers")
        if len({name.lower() for name in arrays}) < len(arrays):
            raise InputError(f"some of the names {', '.join(arrays)} differ only in letter case")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (
        OSError,
        ValueError,
        TypeError,
        LookupError,
        EOFError,
        RuntimeError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise InputError(f"{path}: is damaged or cannot be read ({type(error).__name__}: {error})") from None
    return {name.lower(): array for name, array in arrays.items()}, names


def _check_size(shapes: list[tuple[int, ...]]) -> None:
    if (count := sum(map(math.prod, shapes))) > MAX_VALUES:
        raise InputError(f"holds {count} values, past the limit of {MAX_VALUES}")


def _read_npz(path: str | Path, wanted: Callable[[str], bool]) -> tuple[dict[str, np.ndarray], list[str]]:
    with np.load(path, allow_pickle=False) as archive:
        chosen, shapes = list(filter(wanted, archive.files)), []
        for name in chosen:
            with archive.zip.open(f"{name}.npy") as member:
                first = np.lib.format.read_magic(member) == (1, 0)
                header = np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0
                shape, _, kind = header(member)
            if kind.kind not in "biufc":
                raise InputError(f"{name} must be a plain array of numbers")
            shapes.append(shape)
        _check_size(shapes)
        return {name: archive[name] for name in chosen}, archive.files


def _read_mat(path: str | Path, wanted: Callable[[str], bool]) -> tuple[dict[str, np.ndarray], list[str]]:
    from scipy import io

    try:
        listed = io.whosmat(path, appendmat=False)
        chosen = [name for name, _, _ in listed if wanted(name)]
        _check_size([shape for name, shape, _ in listed if name in chosen])
        arrays = io.loadmat(path, appendmat=False, variable_names=chosen) if chosen else {}
    except io.matlab.MatReadError as error:
        raise ValueError(error) from None
    return {name: arrays[name] for name in chosen}, [name for name, _, _ in listed]


def check_writable(path: str | Path) -> None:
    """Refuse a name that `write_arrays` could not write, before the work is done."""
    if Path(path).suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: the name must end in {' or '.join(SUFFIXES)}")
    writing.check_writable(path)


def write_arrays(path: str | Path, arrays: Mapping[str, np.ndarray]) -> None:
    """In the format that the name's ending says."""
    with writing.whole_file(path) as file:
        if Path(path).suffix.lower() == ".mat":
            from scipy import io

            io.savemat(file, arrays)
        else:
            np.savez(file, **arrays)
