"""A digest of all that decides what a part computes, so that an edited part never meets stale results.

It reads the code that is loaded, not its file, which may have been edited since. From the part it follows every name
into the user's own functions, classes, modules and values. A library counts by its name alone.
"""

import dis
import hashlib
import importlib.util
import pickle
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache, cached_property, lru_cache, partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ..files.sealed import sha256_of
from .part import Part


def digest(part: Part) -> str:
    """Sixteen hexadecimal digits."""
    if part.data_path:
        status = Path(part.data_path).stat()
        return _file_digest(part.data_path, (status.st_ino, status.st_mtime_ns, status.st_size))
    return Reach(part).hash.hexdigest()[:16]


@lru_cache(maxsize=16)
def _file_digest(path: str, _revision: tuple[int, ...]) -> str:
    with open(path, "rb") as file:
        return sha256_of(file).hex()[:16]


@cache
def _library_folders() -> tuple[Path, ...]:
    folders = [*site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib")]
    return (*map(Path, folders), Path(__file__).parent.parent)


def _is_library_file(file: str | None) -> bool:
    return not file or not file.endswith(".py") or any(map(Path(file).is_relative_to, _library_folders()))


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


class Reach:
    """All that a part can reach: its `hash`, and the names of the user's `modules` that it lies in."""

    def __init__(self, part: Part) -> None:
        self.hash = hashlib.sha256()
        self.modules: set[str] = set()
        # Each is held, or its id could be used again.
        self._seen: dict[int, object] = {}
        self._package = "" if part.built_in or part.data_path else part.module.partition(".")[0]
        self._add((part.code, part.traits.overhears, part.traits.per_subcarrier, part.traits.settle_frames))

    def _is_users(self, name: object) -> bool:
        """Whether a module is the user's: the part's own package, a script, or a file outside every library."""
        module = sys.modules.get(str(name))
        own = str(name).partition(".")[0] in (self._package, "__main__") and self._package != "gnuradio"
        if own or module is None or not _is_library_file(getattr(module, "__file__", None)):
            self.modules.add(str(name))
            return True
        return False

    def _text(self, *values: object) -> None:
        self.hash.update(repr(values).encode())

    def _add(self, value: Any) -> None:
        if value is None or isinstance(value, bool | int | float | complex | str | bytes):
            self._text(value)
        elif isinstance(value, tuple | frozenset):
            self._add_collection(value)
        elif id(value) not in self._seen:
            self._seen[id(value)] = value
            self._add_object(value)
        else:
            self._text("as", list(self._seen).index(id(value)))

    def _add_collection(self, values: Any) -> None:
        self._text(type(values).__name__, len(values))
        ordered = sorted(values, key=repr) if isinstance(values, set | frozenset) else values
        for each in values.items() if isinstance(values, Mapping) else ordered:
            self._add(each)

    def _add_object(self, value: Any) -> None:
        if isinstance(value, list | set | dict):
            self._add_collection(value)
        elif isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
            self._text(value.dtype.str, value.shape)
            self.hash.update(value.tobytes())
        elif isinstance(value, ModuleType):
            self._text("module" if self._is_users(value.__name__) else value.__name__)
        elif isinstance(value, CodeType):
            handlers = getattr(value, "co_exceptiontable", b"")  # Python 3.10 has them in the code
            self._add((value.co_code, value.co_names, value.co_varnames, value.co_consts, handlers))
        elif isinstance(value, FunctionType):
            self._add_function(value)
        elif isinstance(value, type):
            self._add_class(value)
        elif wrapped := _wrapped(value):
            self._add(wrapped)
        elif self._is_users(type(value).__module__) and hasattr(value, "__dict__"):
            self._add((type(value), vars(value)))
        else:
            self._text(type(value).__qualname__)
            # Some objects cannot be pickled, in any number of ways; such a one counts by its type.
            with suppress(Exception):
                self.hash.update(pickle.dumps(value, 4))

    def _add_class(self, value: type) -> None:
        if not self._is_users(value.__module__):
            self._text(value.__module__, value.__qualname__)
            return
        members = {key: each for key, each in vars(value).items() if not key.startswith("__") or callable(each)}
        self._add((value.__bases__, members))

    def _add_function(self, function: FunctionType) -> None:
        cells = []
        for cell in function.__closure__ or ():
            with suppress(ValueError):
                cells.append(cell.cell_contents)
        if not self._is_users(function.__globals__.get("__name__")):
            # A library's decorator may hold the user's function.
            self._add((function.__qualname__, getattr(function, "__wrapped__", None)))
            return
        self._add((function.__code__, function.__defaults__, function.__kwdefaults__, cells, vars(function)))
        steps = [step for code in _nested(function.__code__) for step in dis.get_instructions(code)]
        names = list(dict.fromkeys(name for code in _nested(function.__code__) for name in code.co_names))
        used = dict.fromkeys(step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
        for value in [function.__globals__[name] for name in used if name in function.__globals__]:
            self._add_named(value, names, set())
        for step in steps:
            if step.opname == "IMPORT_NAME" and step.argval:
                self._add_late_import(step.argval)

    def _add_named(self, value: Any, names: list[str], entered: set[str]) -> None:
        """A global, and of a user's module those members that the function names."""
        self._add(value)
        if isinstance(value, ModuleType) and value.__name__ not in entered and self._is_users(value.__name__):
            for name in names:
                if name in vars(value):
                    self._add_named(vars(value)[name], names, entered | {value.__name__})

    def _add_late_import(self, name: str) -> None:
        """A module that is imported inside a function may not be loaded yet, so its file stands for it."""
        with suppress(ImportError, ValueError, OSError):
            if (spec := importlib.util.find_spec(name)) and not _is_library_file(spec.origin):
                self.hash.update(Path(str(spec.origin)).read_bytes())


def _wrapped(value: Any) -> tuple[Any, ...]:
    """What a wrapper of functions holds."""
    if isinstance(value, partial):
        return value.func, value.args, value.keywords
    if isinstance(value, MethodType):
        return value.__func__, value.__self__
    if isinstance(value, property | cached_property):
        return (value.fget if isinstance(value, property) else value.func,)
    return (
        (value.__wrapped__,)
        if callable(value) | isinstance(value, classmethod) and hasattr(value, "__wrapped__")
        else ()
    )
