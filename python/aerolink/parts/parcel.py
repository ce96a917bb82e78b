"""Sends users' parts to workers as they are in this process, so that no worker needs their files."""

import io
import marshal
import pickle
import sys
from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from types import CodeType
from typing import Any

import cloudpickle

from ..errors import RunError
from .digest import Reach
from .part import Part, one_line

_CACHED = type(cache(len))
_PYTHON = b"%d.%d" % sys.version_info[:2]


class _Pickler(cloudpickle.Pickler):
    """Cloudpickle, but for two things that it would lose."""

    def __init__(self, file: io.BytesIO, modules: set[str]) -> None:
        super().__init__(file)
        self._modules = modules

    def reducer_override(self, value: Any) -> Any:
        # It drops the name of the code's file, which errors need.
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        # It names a cached function where it should copy it, and a worker would not find the name.
        if isinstance(value, _CACHED) and value.__module__ in self._modules:
            return _cache_again, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cache_again(function: Callable[..., Any], settings: dict[str, Any]) -> Any:
    return lru_cache(**settings)(function)


def pack(parts: Iterable[Part]) -> tuple[bytes, ...]:
    """Each part that a worker does not have already, with the user's code and values that it reaches."""
    return tuple(_pack(part) for part in dict.fromkeys(parts) if not part.built_in)


def _pack(part: Part) -> bytes:
    names = Reach(part).modules
    modules = [sys.modules[name] for name in names - cloudpickle.list_registry_pickle_by_value() if name in sys.modules]
    try:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        (file := io.BytesIO()).write(_PYTHON + b" ")
        _Pickler(file, names).dump(part)
    except Exception as error:
        cure = "make that value inside a class's __init__, or use --workers 1"
        raise part.fault(f"cannot be sent to workers ({one_line(error)}): {cure}") from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    return file.getvalue()


@lru_cache(maxsize=32)
def unpack(parcel: bytes) -> Part:
    """At the worker, for a parcel that came with its job."""
    python, _, pickled = parcel.partition(b" ")
    if python != _PYTHON:
        raise RunError(f"a worker has Python {_PYTHON.decode()}, not {python.decode()}: a part needs the same version")
    try:
        return pickle.loads(pickled)
    except ImportError as error:
        raise RunError(f"a worker lacks what a part imports ({error}): install it there too") from None
