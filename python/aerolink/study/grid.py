"""A sweep's points: every combination of the swept settings and parameters."""

import itertools
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from ..errors import InputError, suggestion
from ..files.quantities import quantity
from ..parts.parameters import Parameter, Values
from ..settings.choices import parts_of, with_parts
from ..settings.scenario import Scenario
from ..settings.units import MAX_POINTS
from .sweep_units import Point

CODE_FIELDS = ("ebn0_db", "modcod", "codeword_symbols", "decoder", "seed")
_PREFIX = "param_"
_RESULT_COLUMNS = re.compile(
    r"stopped_on|units|(raw_)?(bits|bit_errors|ber)|codewords|(codeword|undetected)_errors|codeword_error_rate"
    r"|frames(_missed)?|e[bs]n0_db|sinr_db|estimation_error|goodput_mbps|watts_per_antenna|.*_(low|high|theory)"
)


def axis_name(parameter: str) -> str:
    """A parameter is swept under its own name, or as param_NAME if a setting or a result has that."""
    name = parameter.lower()
    taken = name in Scenario.model_fields or _RESULT_COLUMNS.fullmatch(name) or name.startswith(_PREFIX)
    return _PREFIX + parameter if taken else parameter


def parameter_of(axis: str) -> str | None:
    """The parameter that an axis sweeps, unless it sweeps a setting."""
    return None if axis in Scenario.model_fields or axis == "ebn0_db" else axis.removeprefix(_PREFIX)


def scenario_with(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    """The scenario at one point. A parameter that the point's parts do not take has no bearing on it."""
    parameters = {name: value for axis, value in values.items() if (name := parameter_of(axis))}
    settings = {axis: value for axis, value in values.items() if axis in Scenario.model_fields}
    return with_parts(scenario, **settings, param={**scenario.param, **parameters})


def grid(scenario: Scenario, axes: Mapping[str, Sequence[Any]]) -> list[Point]:
    """Every combination, checked; the last axis changes fastest."""
    size = math.prod(len(values) for values in axes.values())
    if not 1 <= size <= MAX_POINTS:
        raise InputError(f"a sweep of {size} points: must have from 1 to {MAX_POINTS}")
    if "param" in axes:
        raise InputError("sweep a parameter under its own name, as in {'tilt': [0, 0.5]}")
    if "ebn0_db" in axes:
        for name in [name for name in (*axes, *sorted(scenario.model_fields_set)) if name not in CODE_FIELDS]:
            if name in axes or getattr(scenario, name) != Scenario.model_fields[name].default:
                raise InputError(f"{name} has no bearing on a sweep in Eb/N0, which measures the code alone")
    combinations = [dict(zip(axes, each, strict=True)) for each in itertools.product(*axes.values())]
    scenarios = [scenario_with(scenario, values) for values in combinations]
    known = {name: each for own in scenarios for part in parts_of(own) for name, each in part.parameters.items()}
    for name in [*filter(None, map(parameter_of, axes)), *scenario.param]:
        if name not in known:
            hint = suggestion(name, [*Scenario.model_fields, *known])
            raise InputError(f"{name!r}{hint} is neither a setting nor a parameter of any of the sweep's parts")
    for axis in axes:
        if (parameter := parameter_of(axis)) and axis_name(parameter) not in (axis, parameter):
            raise InputError(f"{axis} is a result's name: sweep that parameter as {axis_name(parameter)}")
    return [
        Point({axis: _checked(axis, value, own, known) for axis, value in values.items()}, own)
        for values, own in zip(combinations, scenarios, strict=True)
    ]


def _checked(axis: str, value: Any, scenario: Scenario, known: Mapping[str, Parameter]) -> Any:
    if name := parameter_of(axis):
        return known[name].convert(name, Values.parse({name: value})[name])
    return _ebn0(value, scenario) if axis == "ebn0_db" else getattr(scenario, axis)


def _ebn0(value: Any, scenario: Scenario) -> float:
    if not scenario.modcod:
        raise InputError("a sweep in Eb/N0 needs a modcod, such as qpsk-0.533")
    try:
        level = quantity(value, "dB") if isinstance(value, str) else float(value)
    except InputError as error:
        raise InputError(f"ebn0_db = {value!r}: {error}") from None
    if not -100 <= level <= 200:
        raise InputError(f"ebn0_db = {value!r}: must be a number from -100 to 200")
    return level
