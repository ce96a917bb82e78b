"""A part's parameters: found in its signature, and given as `--param NAME=VALUE`."""

import inspect
import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NoReturn

from ..errors import InputError
from ..files.quantities import has_unit, quantity, unit_in_name

Value = bool | int | float | str
_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NAMED = (inspect.Parameter.KEYWORD_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
_TYPES = {"bool": bool, "int": int, "float": float, "str": str}


@dataclass(frozen=True)
class Parameter:
    """`kind` is bool, int, float or str, from the annotation or else the default; None leaves it to the value."""

    default: Any
    kind: type | None
    for_constructor: bool
    for_call: bool

    @property
    def required(self) -> bool:
        """Whether it has no default."""
        return self.default is inspect.Parameter.empty

    def convert(self, name: str, given: Value) -> Value:
        """A given value, which may be text, in the parameter's type. A whole default still takes a fraction."""
        if self.kind is str:
            return str(given)
        value = _from_text(name, given) if isinstance(given, str) else given
        if self.kind is bool:
            if value not in (False, True):
                raise InputError(f"param {name} = {given!r}: must be true or false")
            return bool(value)
        if (self.kind and isinstance(value, bool | str)) or (isinstance(value, float) and not math.isfinite(value)):
            raise InputError(f"param {name} = {given!r}: must be a finite number")
        if self.kind is int and value == int(value):
            return int(value)
        return float(value) if self.kind else value


def _from_text(name: str, text: str) -> Value:
    """A name that ends in a unit, such as `delay_spread_ns`, takes any unit of that kind."""
    if has_unit(text) and (unit := unit_in_name(name)):
        try:
            return quantity(text, unit)
        except InputError as error:
            raise InputError(f"param {name} = {text!r}: {error}") from None
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return _TRUTHS.get(text.strip().lower(), text)


def parameters_of(
    code: Callable[..., Any], arguments: tuple[str, ...] | None, takes_scenario: bool
) -> dict[str, Parameter]:
    """What a function takes beyond `arguments`. A class adds what its constructor takes; with None, that is all."""
    if arguments is None:
        found = inspect.signature(code).parameters.values()
        return {each.name: _parameter(each, True, False) for each in found if each.kind is each.KEYWORD_ONLY}
    if not inspect.isclass(code):
        return {each.name: _parameter(each, False, True) for each in _beyond(code, arguments, "")}
    if not any("__call__" in vars(base) for base in code.__mro__):
        raise InputError(f"a class needs the method __call__(self, {', '.join(arguments)})")
    made = _beyond(code, ("scenario",) if takes_scenario else (), None)
    called = _beyond(code.__call__, ("self", *arguments), "__call__")
    names = [{each.name for each in side} for side in (made, called)]
    return {each.name: _parameter(each, each.name in names[0], each.name in names[1]) for each in made + called}


def _beyond(function: Callable[..., Any], arguments: tuple[str, ...], label: str | None) -> list[inspect.Parameter]:
    """Its named arguments after the positional ones. With a `label` those must be all that it needs by position."""
    signature = inspect.signature(function)
    try:
        bound = signature.bind_partial(*arguments).arguments
    except TypeError:
        bound = None
    rest = [each for each in signature.parameters.values() if each.name not in (bound or ()) and each.kind in _NAMED]
    spare = any(each.kind is each.POSITIONAL_OR_KEYWORD and each.default is each.empty for each in rest)
    if bound is None or (spare and label is not None):
        raise InputError(f"takes {label}{signature}; expected ({', '.join(arguments)}, *, parameters)")
    return rest


def _parameter(found: inspect.Parameter, for_constructor: bool, for_call: bool) -> Parameter:
    annotation = getattr(found.annotation, "__name__", found.annotation)
    kind = _TYPES.get(str(annotation)) or next((k for k in _TYPES.values() if isinstance(found.default, k)), None)
    return Parameter(found.default, kind, for_constructor, for_call)


class Values(dict[str, Value]):
    """Parameters' values by name. It cannot change, so a scenario that holds it can be a key.

    >>> Values.parse(["tilt=0.5", "mode = fast"])
    {'mode': 'fast', 'tilt': '0.5'}
    """

    @classmethod
    def parse(cls, given: object) -> "Values":
        """From a mapping, from texts NAME=VALUE, or from one text of them with spaces or semicolons between."""
        if isinstance(given, str):
            given = "=".join(piece.strip() for piece in given.split("=")).replace(";", " ").split()
        if not isinstance(given, Iterable):
            raise InputError(f"param = {given!r}: must map names to values, such as {{'tilt': 0.5}}")
        values: dict[str, Value] = {}
        for name, value in given.items() if isinstance(given, Mapping) else map(_split, given):
            if name in values:
                raise InputError(f"param {name} is given twice")
            values[str(name)] = _plain(name, value)
        return cls(sorted(values.items()))

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)

    def _refuse(self, *_arguments: Any, **_values: Any) -> NoReturn:
        raise TypeError("a scenario cannot change: use scenario.replace(param={...})")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse  # type: ignore[assignment]


def _split(text: object) -> tuple[str, str]:
    name, _, value = (piece.strip() for piece in str(text).partition("="))
    if not (name.isidentifier() and value):
        raise InputError(f"param {text!r}: give NAME=VALUE, such as tilt=0.5")
    return name, value


def _plain(name: str, value: Any) -> Value:
    """NumPy's scalars as Python's, so that they are stored alike."""
    value = value.item() if hasattr(value, "item") and getattr(value, "ndim", 1) == 0 else value
    if not isinstance(value, str | numbers.Real):
        raise InputError(f"param {name} = {value!r:.60}: must be a number, text, or true or false")
    return value if isinstance(value, bool | int | str) else float(value)
