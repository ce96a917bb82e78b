"""Parquet as a sheet, through pyarrow, which is an extra."""

import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import numpy as np

from ...errors import InputError
from .archives import MAX_FILE_BYTES
from .sheets import Sheet, value_sheet

# About as many as the largest CSV holds.
MAX_ROWS = 4_000_000
_CAREFUL_ROWS = 128


def parquet_sheet(source: str, data: bytes) -> Sheet | None:
    """None for another kind of file."""
    if not data.startswith(b"PAR1"):
        return None
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        needs = "pyarrow<26" if np.__version__.startswith("1.") else "pyarrow"
        raise InputError(
            f"{source}: is Parquet, which needs gr-aerolink's 'parquet' extra: save it as CSV, or run "
            + shlex.join([sys.executable, "-m", "pip", "install", needs])
        ) from None
    with _refusing(source):
        about = parquet.read_metadata(pyarrow.BufferReader(data))
        groups = [about.row_group(number) for number in range(about.num_row_groups)]
        rows, size = sum(group.num_rows for group in groups), sum(group.total_byte_size for group in groups)
        if max(rows, about.num_rows) > MAX_ROWS or size > 4 * MAX_FILE_BYTES:
            raise InputError(f"{source}: holds more than the limit of {MAX_ROWS} rows or {MAX_FILE_BYTES >> 18} MiB")
        fields = about.schema.to_arrow_schema()
        names = [
            each.name for each in fields if not (each.type.num_fields or pyarrow.types.is_fixed_size_binary(each.type))
        ]
    return value_sheet(source, "Parquet", {name: partial(_column, source, data, name) for name in names})


@contextmanager
def _refusing(source: str) -> Iterator[None]:
    import pyarrow

    try:
        yield
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, LookupError, OverflowError) as error:
        raise InputError(f"{source}: cannot be read as Parquet: {str(error).strip()[:200]}") from None


def _column(source: str, data: bytes, name: str) -> list[Any]:
    import pyarrow
    from pyarrow.parquet import ParquetFile

    with _refusing(source):
        # A text that many rows share is unpacked once. pyarrow cannot do that for texts that are stored as
        # differences, and asking it how a column is stored aborts the process if the file is damaged.
        with suppress(OSError, pyarrow.ArrowNotImplementedError):
            return _values(ParquetFile(pyarrow.BufferReader(data), read_dictionary=[name]), name, MAX_ROWS)
        return _values(ParquetFile(pyarrow.BufferReader(data)), name, _CAREFUL_ROWS)


def _values(file: Any, name: str, batch_rows: int) -> list[Any]:
    import pyarrow

    values, size = list[Any](), 0
    for batch in file.iter_batches(batch_rows, columns=[name], use_threads=False):
        (chunk := batch.column(0)).validate(full=True)
        if (size := size + chunk.nbytes) > MAX_FILE_BYTES:
            raise ValueError(f"the column {name} holds more than the limit of {MAX_FILE_BYTES >> 20} MiB")
        if pyarrow.types.is_dictionary(chunk.type):
            words = _plain(chunk.dictionary)
            values += [None if at is None else words[at] for at in chunk.indices.to_pylist()]
        else:
            values += _plain(chunk)
    if len(values) != file.metadata.num_rows:
        raise ValueError(f"the column {name} has {len(values)} of {file.metadata.num_rows} rows")
    return values


def _plain(array: Any) -> list[Any]:
    import pyarrow

    kinds = pyarrow.types
    if kinds.is_timestamp(array.type):
        # One with a zone is stored as UTC.
        stamps = array.cast(pyarrow.timestamp(array.type.unit)).cast(pyarrow.string()).to_pylist()
        return [stamp and stamp + "Z" * bool(array.type.tz) for stamp in stamps]
    if kinds.is_duration(array.type):
        return [count if count is None else f"{count} {array.type.unit}" for count in array.cast("int64").to_pylist()]
    is_number = kinds.is_integer(array.type) or kinds.is_floating(array.type)
    return list((array if is_number else array.cast(pyarrow.string())).to_pylist())
