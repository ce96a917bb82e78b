"""The one validated, frozen description of a link. Files, flags and Companion all make one."""

from functools import cached_property
from inspect import cleandoc
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError, ValidationInfo, field_validator, model_validator
from typing_extensions import Self

from ..errors import InputError, suggestion
from ..files.display import html_table
from ..files.quantities import has_unit
from ..parts import registry
from .choices import PART_FIELDS, checked_values, is_told_truth
from .groups import (
    AIRFRAMES,
    PLACE_FIELDS,
    Adaptation,
    Antennas,
    Basics,
    Budget,
    FrontEnd,
    Group,
    Neighbours,
    Precoding,
    Propagation,
    Reception,
    Training,
    Waveform,
)
from .modcod import Modcod
from .profiles import implied, overridden
from .rules import conflict
from .scenario_file import FILE_FIELDS, read_scenario, write_scenario
from .units import listed, number_for, unit_of

_Group = TypeVar("_Group", bound=Group)


def _is_given(value: object) -> bool:
    return value is not None and not (isinstance(value, str) and not value)


def _view(group: type[_Group]) -> "cached_property[_Group]":
    """A scenario's attribute that holds just this group's settings."""

    def view(self: "Scenario") -> _Group:
        """:meta private:"""
        return group.model_construct(**{key: getattr(self, key) for key in group.model_fields})

    return cached_property(view)


# Pydantic lists the fields of the last base first.
class Scenario(
    FrontEnd, Reception, Training, Waveform, Neighbours, Propagation, Budget, Adaptation, Precoding, Antennas, Basics
):
    """Every setting of a link and its surroundings, checked and frozen. The defaults are the paper's Table III.

    Each setting is a keyword and an attribute, and has a flag of the same name. A number may be text with a unit, such
    as "40 NM" or "30dBm". None, or empty text, is a value that is not given. A switch that is not given takes its value
    from `profile`; brackets below show what `radio` and `sky` make of some.

    Args:
        **values: The settings.

    Raises:
        InputError: If a name is unknown, a value is out of range, or two cannot go together.

    Example:
        >>> scenario = Scenario(profile="radio", nt=64, distance_km="40 NM")
        >>> scenario.receiver, scenario.distance_km
        ('mmse', 74.08)
    """

    antennas = _view(Antennas)
    precoding = _view(Precoding)
    adaptation = _view(Adaptation)
    budget = _view(Budget)
    propagation = _view(Propagation)
    neighbours = _view(Neighbours)
    waveform = _view(Waveform)
    training = _view(Training)
    reception = _view(Reception)
    front_end = _view(FrontEnd)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**{name: value for name, value in values.items() if _is_given(value)})
        except ValidationError as error:
            raise InputError(_explain(error, values)) from None

    @classmethod
    def load(cls, path: str | Path, **changes: Any) -> Self:
        """Reads a scenario from a file. That never runs code.

        Args:
            path: A TOML file. Files that it names are looked for beside it.
            **changes: Settings that override the file's. A `profile` among them sets its switches over the file's. A
                switch of the file that is just what the file's profile gives goes on following the profile, as if it
                were not there.

        Returns:
            The scenario.

        Raises:
            InputError: If the file cannot be read, or its settings are not allowed.
        """
        values = overridden(read_scenario(path), changes)
        try:
            return cls(**values)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    def save(self, path: str | Path) -> None:
        """Writes every setting, so that the file means the same if a default changes.

        Args:
            path: The TOML file. One that was there is kept beside it.

        Raises:
            OSError: If it cannot be written.
        """
        write_scenario(self.model_dump(exclude_none=True), path)

    def replace(self, **changes: Any) -> Self:
        """Makes a copy with some settings changed. Switches that were never given still follow the profile.

        Args:
            **changes: The new values. None takes back one that was given.

        Returns:
            The new scenario.

        Raises:
            InputError: If the new settings are not allowed.
        """
        return type(self)(**self.model_dump(exclude_unset=True) | changes)

    def _repr_html_(self) -> str:
        fields = type(self).model_fields

        def origin(name: str, value: object) -> str:
            return "you" if name in self.model_fields_set else "default" if value == fields[name].default else "profile"

        rows = [
            {"setting": name, "value": value, "from": origin(name, value)} | {"meaning": fields[name].description}
            for name, value in self.model_dump().items()
            if name in ("profile", "nt", "nr", "distance_km", *self.model_fields_set) or value != fields[name].default
        ]
        return html_table(rows, "All other settings have their defaults.")

    @field_validator("*", mode="before")
    @classmethod
    def _tidy(cls, value: Any, info: ValidationInfo) -> Any:
        name = str(info.field_name)
        if isinstance(value, bool) and not isinstance(cls.model_fields[name].default, bool):
            raise ValueError("true or false has no meaning here")
        if name in PLACE_FIELDS and isinstance(value, str):
            value = listed(value, unit_of(name))
        if name in PLACE_FIELDS and isinstance(value, list | tuple):
            return [number_for(name, each) if isinstance(each, str) else each for each in value]
        if isinstance(value, str) and is_number(name):
            value = number_for(name, value)
        if isinstance(value, Path) and name in FILE_FIELDS:
            return str(value)
        if name == "airframe" and str(value).strip().lower() in AIRFRAMES:
            return str(value).strip().lower()
        if name == "modcod":
            return Modcod.parse(str(value)).name
        if isinstance(value, str) and name not in (*FILE_FIELDS, "param"):
            return value.strip().lower()
        return value

    @model_validator(mode="after")
    def _complete(self) -> Self:
        given = {name: getattr(self, name) for name in self.model_fields_set}
        follow = implied(given, is_told_truth(self))
        if self.interferer_distances_km:
            follow["interferers"] = len(self.interferer_distances_km)
        self.__dict__.update({name: value for name, value in follow.items() if name not in given})
        # Names are spelt as their parts spell them. This also refuses a part that is not there.
        names = {field: getattr(self, field) for field in PART_FIELDS}
        self.__dict__.update({f: registry.find(PART_FIELDS[f], name).name for f, name in names.items() if name})
        self.__dict__["param"] = checked_values(self)
        if message := conflict(self):
            raise ValueError(message)
        return self


# So that help() lists each setting. With -OO there is no docstring.
Scenario.__doc__ = cleandoc(Scenario.__doc__ or "").replace(
    "**values: The settings.",
    "\n    ".join(f"{name}: {field.description}" for name, field in Scenario.model_fields.items()),
)


def is_number(name: str) -> bool:
    """Whether a setting takes one number."""
    return name == "regularisation" or len(Scenario.model_fields[name].metadata) == 2


def _explain(error: ValidationError, values: dict[str, Any]) -> str:
    """The first fault as one sentence that names the value and what is allowed."""
    fault = error.errors()[0]
    message = fault["msg"].removeprefix("Value error, ")
    if fault["loc"] in ((), ("modcod",), ("param",)):
        return message
    name = str(fault["loc"][0])
    if name in ("plugin", "plugins"):
        return f"{name}: a scenario never loads code; give --plugin FILE, or call aerolink.load_plugins first"
    if fault["type"] == "extra_forbidden":
        return f"unknown key {name!r}{suggestion(name, Scenario.model_fields)}"
    field = Scenario.model_fields[name]
    if name == "regularisation":
        message = "must be 'paper', 'best' or a positive number up to 1e6"
    elif len(field.metadata) == 2 and not (fault["type"] == "value_error" and isinstance(values.get(name), str)):
        kind = "a whole number" if field.annotation is int else "a number"
        message = f"must be {kind} from {field.metadata[0].ge:g} to {field.metadata[1].le:g}"
        if isinstance(typed := values.get(name), str) and has_unit(typed):
            return f"{name} = {typed!r}, which is {fault['input']:g}: {message}"
    return f"{name} = {fault['input']!r:.100}: {message.replace('Input should', 'must')}"
