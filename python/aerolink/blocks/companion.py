"""What our block files evaluate while a flowgraph is edited. `form` holds a scenario block's values.

A scenario's fault shows on its block alone. The others go on with the nearest that works, and so keep their wires.
"""

import textwrap
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from gnuradio.grc.core import Messages

from ..errors import InputError
from ..link.frames import format_of
from ..parts.plugins import load_plugins
from ..settings.live import as_far_as_possible
from ..settings.scenario import Scenario
from . import typed_units  # noqa: F401 - also where Companion was loaded after the package
from .changes import check_not_held_back
from .ports import port

_TYPES = {"c8": "complex", "f4": "float", "i2": "short", "u2": "short", "u1": "byte"}
_WIDTH = 36
# Companion evaluates after every edit, and the console should have each fault once.
_told: dict[str, str] = {}


def item_type(scenario: Scenario, signal: str) -> str:
    """A signal's type, in Companion's words."""
    return _TYPES[np.dtype(port(scenario, signal).dtype).str[1:]]


def antennas(scenario: Scenario, signal: str) -> int:
    """The rows of a signal's items."""
    return (*port(scenario, signal).shape, 1)[0]


def _settings(form: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in form.items() if name in Scenario.model_fields}


def _scenario(form: Mapping[str, Any]) -> Scenario:
    load_plugins(form["plugins"] or "")
    if "path" not in form:
        check_not_held_back(scenario := Scenario(**_settings(form)))
    elif not form["path"]:
        raise InputError("name a scenario file")
    elif not isinstance(changes := form["changes"] or {}, dict) or not all(isinstance(key, str) for key in changes):
        raise InputError(f"changes = {changes!r}: must be a dictionary, such as {{'k_rice': k}}")
    else:
        scenario = Scenario.load(form["path"], **changes)
    format_of(scenario)
    return scenario


def _fault(form: Mapping[str, Any]) -> str:
    try:
        _scenario(form)
    except InputError as error:
        return str(error)
    return ""


def value(form: Mapping[str, Any]) -> Scenario:
    """The scenario, or the nearest that works."""
    with suppress(InputError):
        return _scenario(form)
    nearest = Scenario()
    with suppress(InputError):
        nearest = Scenario.load(form["path"]) if form.get("path") else nearest
    return as_far_as_possible(nearest, _settings(form), format_of)[0]


def label(form: Mapping[str, Any]) -> str:
    """The fault, for the block's face."""
    return textwrap.fill(_fault(form), _WIDTH) or "Fault"


def hidden(form: Mapping[str, Any]) -> str:
    """Whether there is none to show, in Companion's words."""
    return "none" if _fault(form) else "all"


def check(form: Mapping[str, Any]) -> str:
    """Gives a parameter's type, or raises the fault: only there does Companion show an exception's own message."""
    if fault := _fault(form):
        raise InputError(fault)
    return "raw"


def tell(form: Mapping[str, Any]) -> bool:
    """Puts a new fault in the console. As an assertion it runs once all variables are known."""
    fault, name = _fault(form), str(form["id"])
    if fault and _told.get(name) != fault:
        Messages.send(f"{name}: {fault}\n")
    _told[name] = fault
    return True
