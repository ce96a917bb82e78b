"""Lets our blocks' fields in Companion take `10km` or `30 dBm`, though those are not Python.

Companion has no hook for this, so importing this module wraps two methods of its `Param`. Other blocks are untouched.
"""

import ast
from typing import Any

from gnuradio.grc.core.params import Param

from ..errors import InputError
from ..files.quantities import has_unit, quantity, split
from ..settings.groups import PLACE_FIELDS
from ..settings.units import listed, unit_of
from . import single_help  # noqa: F401 - our other hook into Companion, which must load at the same moment

_NUMERIC = ("raw", "real", "float", "int")
_LISTS = (*PLACE_FIELDS, "gain_db", "rx_gain_db")
_evaluate, _to_code = Param.evaluate, Param.to_code


def _typed(param: Any) -> Any:
    """The field's value in its own unit, or None if it is for Companion to evaluate."""
    if not param.parent_block.key.startswith("aerolink_") or param.get_raw("dtype") not in _NUMERIC:
        return None
    text = param.get_value().strip()
    bare = text.strip("'\"()[] ")
    if not (split(bare.partition(",")[0]) and any(map(has_unit, bare.split(",")))):
        return None
    if not text.startswith(("'", '"')) and _is_python(text, param):
        return None
    unit = unit_of(param.key)
    try:
        if (param.key in _LISTS and len(values := listed(bare, unit)) > 1) or param.key in PLACE_FIELDS:
            return tuple(quantity(value, unit) for value in values)
        value = quantity(bare, unit)
    except InputError as error:
        raise InputError(f"{text}: {error}") from None
    return int(value) if param.get_raw("dtype") == "int" and value.is_integer() else value


def _is_python(text: str, param: Any) -> bool:
    """Such as `2 if far else 3`. `FL350` is, if a variable has that name."""
    try:
        tree = ast.parse(text, mode="eval")
    except (SyntaxError, ValueError):
        return False
    levels = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and has_unit(node.id)}
    return levels <= {block.name for block in param.parent_flowgraph.blocks}


def _evaluate_with_units(param: Any) -> Any:
    return _evaluate(param) if (value := _typed(param)) is None else value


def _to_code_with_units(param: Any) -> str:
    try:
        value = _typed(param)
    except InputError:
        value = None  # evaluating has shown the fault
    return _to_code(param) if value is None else repr(value)


Param.evaluate, Param.to_code = _evaluate_with_units, _to_code_with_units
