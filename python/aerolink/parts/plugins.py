"""Runs the files of parts that a user names."""

import hashlib
import linecache
import sys
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType

from ..errors import InputError
from ..files.text import read_text
from . import registry
from .part import Part, last_line_in, one_line

# Each file's text when it was last run, and the parts that it gave.
_loaded: dict[Path, tuple[str, list[Part]]] = {}


def load_plugins(paths: str | Path | Iterable[str | Path]) -> list[str]:
    """Runs Python files, as `--plugin` does, so that the parts in them can be named in a `Scenario`.

    A file that was edited since it was last loaded is run again. A plug-in is a program with all your rights: load only
    those that you trust.

    Args:
        paths: One file or several. One text may hold several paths, with semicolons between.

    Returns:
        The names of the parts that they define.

    Raises:
        InputError: If a file cannot be read, fails, or defines no part; or if two define the same one.
    """
    if isinstance(paths, str):
        paths = [paths] if Path(paths[:255]).is_file() else [each.strip() for each in paths.split(";") if each.strip()]
    found: dict[tuple[str, str], Part] = {}
    for path in [paths] if isinstance(paths, Path) else paths:
        for part in _load(Path(path).expanduser()):
            if (other := found.setdefault((part.kind, part.name), part)) is not part:
                raise part.fault(f"{other.file} has one of that name too")
    return [name for _, name in found]


def _load(path: Path) -> list[Part]:
    text, before = read_text(path), registry.everything()
    known_text, parts = _loaded.get(path.resolve(), (None, []))
    if text == known_text and set(parts) <= set(before):
        return parts
    _run(path.resolve(), text)
    parts = [part for part in registry.everything() if part not in before or part.file == str(path.resolve())]
    # Parts that the file no longer defines must not live on.
    if stale := [part for part in parts if part in before]:
        registry.forget(stale)
    parts = [part for part in parts if part not in stale]
    if not parts and not any(Path(part.file).parent == path.resolve().parent for part in before):
        raise InputError(f'{path}: defines no part; mark one with a decorator such as @aerolink.precoder("mine")')
    _loaded[path.resolve()] = (text, parts)
    return parts


def _run(path: Path, text: str) -> None:
    """As a module of its own, which can import the files beside it."""
    module = ModuleType(f"aerolink_plugin_{hashlib.sha256(bytes(path)).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    sys.path.insert(0, str(path.parent))
    linecache.checkcache(str(path))
    try:
        exec(compile(text, str(path), "exec", dont_inherit=True), vars(module))
    except SyntaxError as error:
        raise InputError(f"{error.filename}, line {error.lineno}: not valid Python: {error.msg}") from None
    except (Exception, SystemExit) as error:
        if isinstance(error, InputError) and str(path) in str(error):
            raise
        cause = str(error) if isinstance(error, InputError) else f"raised {one_line(error)}"
        raise InputError(f"{path}, line {last_line_in(str(path), error)}: {cause}") from error
    finally:
        sys.path.remove(str(path.parent))
