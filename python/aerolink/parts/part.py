"""A registered algorithm, and its use by one link."""

import inspect
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from .parameters import Parameter, parameters_of

# Each kind's positional arguments.
KINDS = {
    "precoder": ("h", "context"),
    "estimator": ("observed", "context"),
    "receiver": ("y", "g", "context"),
    "policy": ("context",),
    "channel_model": ("context",),
}


@dataclass(frozen=True)
class Traits:
    """What the link must know about a part. With the defaults any part is treated rightly, if not quickly."""

    # It treats each subcarrier alone, so a prediction may use a few of them.
    per_subcarrier: bool = False
    # A precoder that is also given the channels to the other links' receivers.
    overhears: bool = False
    # Frames that a policy with feedback runs before a sweep or flight counts any, or a function of the scenario.
    settle_frames: int | Callable[[Any], int] = 20

    # It works on the link's own arrays, so they are neither copied nor checked.
    native: bool = False
    # A class that is made with the scenario as its first argument.
    takes_scenario: bool = False
    # Gives the reason why it cannot work in a scenario, or None.
    objection: Callable[[Any], str | None] | None = None
    # A precoder whose level is the paper's own, and so stays as it is under the power rule 'paper'.
    paper_level: bool = False
    # An estimator that needs only its context.
    ignores_observation: bool = False
    # An estimator with which both ends are given the true channel.
    told_truth: bool = False
    # A receiver that needs only one gain for each stream, which one pilot symbol gives.
    band_gains: bool = False
    # A policy that is the table and nothing else.
    follows_table: bool = False
    # A policy that settles on the SINR of pilots alone, so that short frames will do.
    probes: bool = False
    # A policy that reads only what the uplink's feedback symbols carry, and is charged for them.
    pays_for_feedback: bool = False
    # A precoder whose beams are the same on all subcarriers, so that the neighbours' can be made on a few.
    wideband: bool = False
    # A channel model that is a `channel.fading.Fading`: it gives all links of a layout at once.
    whole_layout: bool = False


class Part:
    """A function or class under a name. A part that is the contents of a file has that file as its `data_path`."""

    def __init__(
        self, kind: str, name: str, code: Callable[..., Any], traits: Traits, data_path: str | None = None
    ) -> None:
        self.kind, self.name, self.code, self.traits, self.data_path = kind, name, code, traits, data_path
        self.keeps_state = inspect.isclass(code)
        self.module = str(getattr(code, "__module__", None))
        self.built_in = data_path is None and self.module.startswith(__name__.rsplit(".", 2)[0] + ".")
        body = inspect.unwrap(code.__call__ if self.keeps_state else code)  # type: ignore[operator]
        source = getattr(body, "__code__", None)
        self.file: str = source.co_filename if source else self.module
        self.line: int = source.co_firstlineno if source else 0
        self.parameters: dict[str, Parameter] = {}
        try:
            self.parameters = parameters_of(code, None if traits.whole_layout else KINDS[kind], traits.takes_scenario)
        except InputError as error:
            raise self.fault(str(error)) from None

    def fault(self, text: str, line: int | None = None) -> InputError:
        """An error that names the part, its file and the line."""
        place = "" if self.built_in or self.data_path else f" ({self.file}, line {line or self.line})"
        return InputError(f"{self.kind.replace('_', ' ')} {self.name!r}{place}: {text}")

    def own_values(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Those of the parameters' values that it takes."""
        for name, parameter in self.parameters.items():
            if parameter.required and name not in values:
                raise self.fault(f"its parameter {name} has no default: give --param {name}=VALUE")
        return {name: values[name] for name in self.parameters if name in values}


class BoundPart:
    """A part as one link uses it. What the part does wrong becomes an error that its author can act on."""

    def __init__(self, part: Part, values: Mapping[str, Any], scenario: object) -> None:
        values = part.own_values(values)
        self.part, self.traits, self.instance = part, part.traits, part.code
        self._values = {name: value for name, value in values.items() if part.parameters[name].for_call}
        if part.keeps_state:
            given = {name: value for name, value in values.items() if part.parameters[name].for_constructor}
            self.instance = self._guarded(part.code, (scenario,) if part.traits.takes_scenario else (), given)

    def __call__(self, *arguments: Any) -> Any:
        return self._guarded(self.instance, arguments, self._values)

    def _guarded(self, function: Callable[..., Any], arguments: tuple[Any, ...], values: dict[str, Any]) -> Any:
        if self.part.built_in or self.part.data_path:
            return function(*arguments, **values)
        try:
            # What is not finite is reported below, with its place.
            with np.errstate(all="ignore"):
                return function(*arguments, **values)
        except (Exception, SystemExit) as error:
            line = last_line_in(self.part.file, error)
            shapes = [
                f"{name} {np.shape(value)}"
                for name, value in zip(KINDS[self.part.kind][:-1], arguments, strict=False)
                if isinstance(value, np.ndarray)
            ]
            given = f"; it was given {' and '.join(shapes)}" if shapes else ""
            raise self.part.fault(f"raised {one_line(error)}{given}", line) from error

    def give(self, array: np.ndarray) -> np.ndarray:
        """An argument for the part. Unless it is native it gets a copy, which it may keep or change."""
        return array if self.traits.native else np.array(array, order="C")

    def take(
        self, result: Any, meaning: str, *shapes: tuple[int | None, ...], used: np.ndarray | None = None, axis: int = 0
    ) -> np.ndarray:
        """A result as complex64, if it is finite and has one of the shapes, in which None is any length.

        Subcarriers that are not `used`, along that axis, become zero whatever they held.
        """
        if self.traits.native:
            return result
        array = self.numbers(result, meaning)
        if not any(_fits(array.shape, shape) for shape in shapes):
            expected = " or ".join(str(shape).replace("None", "any") for shape in shapes)
            raise self.part.fault(f"gave shape {array.shape}; expected {meaning} = {expected}")
        with np.errstate(over="ignore"):
            array = array.astype(np.complex64)
        if used is not None:
            np.moveaxis(array, axis, 0)[~used] = 0
        return self.finite(array, meaning)

    def numbers(self, result: Any, meaning: str) -> np.ndarray:
        """A result as an array of any numbers."""
        try:
            array = np.asarray(result)
        except (ValueError, TypeError, RuntimeError):
            array = np.array(None)
        if array.dtype.kind not in "biufc":
            raise self.part.fault(f"gave {kind_of(result)}; expected an array, {meaning}")
        return array

    def finite(self, array: np.ndarray, meaning: str) -> np.ndarray:
        """The array, if it holds no NaN or infinity."""
        if not np.isfinite(array).all():
            first = tuple(np.argwhere(~np.isfinite(array))[0].tolist())
            raise self.part.fault(f"gave NaN or infinity, first at index {first}; expected finite values, {meaning}")
        return array


def _fits(shape: tuple[int, ...], wanted: tuple[int | None, ...]) -> bool:
    return len(shape) == len(wanted) and all(a == b or (b is None and a) for a, b in zip(shape, wanted, strict=True))


def kind_of(value: object) -> str:
    """What a wrong result is, in a few words."""
    if isinstance(value, tuple | list):
        return f"a {type(value).__name__} of {len(value)}"
    return "None" if value is None else f"a value of type {type(value).__name__}"


def last_line_in(file: str, error: BaseException) -> int | None:
    """The deepest line of that file which the error passed."""
    return next((at.lineno for at in reversed(traceback.extract_tb(error.__traceback__)) if at.filename == file), None)


def one_line(error: BaseException) -> str:
    """An exception's type and text."""
    return " ".join(f"{type(error).__name__}: {error}".split()).removesuffix(":")
