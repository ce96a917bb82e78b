"""A broadband air-to-air MIMO-OFDM link for GNU Radio.

The names in `__all__` are the public API. Each loads on first use, and only the blocks need GNU Radio.
"""

import ast
import os
import sys
from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# An installation by CMake keeps here the packages that the system lacks.
_PRIVATE = os.path.join(os.path.dirname(__file__), "dependencies")
if os.path.isdir(_PRIVATE):
    sys.path.insert(0, _PRIVATE)


def _homes() -> dict[str, str]:
    """Each public name's module, from the stub that type checkers read."""
    with open(os.path.join(os.path.dirname(__file__), "__init__.pyi"), encoding="utf-8") as stub:
        imports = [node for node in ast.parse(stub.read()).body if isinstance(node, ast.ImportFrom)]
    return {alias.name: node.module for node in imports for alias in node.names if node.module}


# `companion` serves our block files alone, and is not public.
_MODULES = {"arrays": "arrays", "companion": "blocks.companion"}
_HOMES = _homes()
__all__ = sorted([*_HOMES, "arrays"])


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f".{_MODULES[name]}", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__


# Before Companion evaluates a field of ours, it runs our blocks' import.
if "gnuradio.grc.core.params" in sys.modules:
    import_module(".blocks.typed_units", __name__)
