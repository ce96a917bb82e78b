"""Numba's files of compiled kernels, with checks. One that is damaged counts as missing, and is made again."""

import io
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

from numba.core.caching import IndexDataCacheFile

from ..files.sealed import read_sealed, sealed


class _CheckedFiles(IndexDataCacheFile):
    """Unpickling stops before the checksum, so Numba's own reading follows the check unchanged."""

    def save(self, key: Any, data: Any) -> None:
        with suppress(OSError):  # a full disk costs only time
            super().save(key, (key, data))

    def load(self, key: Any) -> Any:
        # A lost index, or two processes that compile at once, can leave a key with another signature's file.
        own_key, data = super().load(key) or (None, None)
        return data if own_key == key else None

    def _load_index(self) -> dict[Any, str]:
        return super()._load_index() if read_sealed(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if read_sealed(self._data_path(name)) else None

    @contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[BinaryIO]:
        yield (data := io.BytesIO())
        with super()._open_for_write(filepath) as file:
            file.write(sealed(data.getvalue()))


def check_cache_of(compiled: Any) -> None:
    """Numba has no hook for this. A kernel that is not cached is left alone."""
    if files := getattr(getattr(compiled, "_cache", None), "_cache_file", None):
        files.__class__ = _CheckedFiles
