"""The flags that commands share. Scenario flags are made from the scenario's own fields."""

from collections.abc import Callable, Collection
from typing import Any, Literal, get_args, get_origin

import click

from ..settings.scenario import Scenario
from ..settings.scenario_file import read_scenario

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


def flag_name(field: str) -> str:
    """The flag that sets a scenario field."""
    return "--distance" if field == "distance_km" else "--" + field.replace("_", "-")


def scenario_options(*, only: Collection[str] = (), without: Collection[str] = ()) -> Callable[[Any], Any]:
    """Adds --scenario and a flag per field. Values arrive as text, or None, for `scenario_from`."""

    def decorate(function: Any) -> Any:
        for name, field in reversed(Scenario.model_fields.items()):
            if name in without or (only and name not in only):
                continue
            shown = "" if field.default in (None, ()) else f" [default: {field.default}]"
            settings: dict[str, Any] = {"metavar": "VALUE", "help": f"{field.description}{shown}"}
            if get_origin(field.annotation) is Literal:
                settings["metavar"] = "|".join(get_args(field.annotation))
            elif field.annotation is bool:
                settings |= {"metavar": "[true|false]", "is_flag": False, "flag_value": "true"}
            function = click.option(flag_name(name), name, **settings)(function)
        text = "A scenario file; flags override it."
        return click.option("--scenario", "scenario_file", metavar="FILE.toml", help=text)(function)

    return decorate


def scenario_from(flags: dict[str, Any], **defaults: Any) -> Scenario:
    """The scenario that the flags of `scenario_options` describe. A file, then flags, override `defaults`."""
    given = {name: value for name, value in flags.items() if value is not None}
    path = given.pop("scenario_file", None)
    if path:
        return Scenario.load(path, **defaults | read_scenario(path) | given)
    return Scenario(**defaults | given)
