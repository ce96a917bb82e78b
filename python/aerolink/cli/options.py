"""The flags that commands share. Scenario flags are made from the scenario's own fields."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, Literal, get_args, get_origin

import click
from pydantic.fields import FieldInfo

from ..errors import InputError
from ..parts.parameters import Values
from ..settings.choices import PART_FIELDS, takes
from ..settings.groups import GROUPS, Group, title_of
from ..settings.profiles import PROFILES, overridden
from ..settings.scenario import Scenario
from ..settings.scenario_file import read_scenario
from ..study.metrics import METRICS

_COMMON = ("distance_km", "profile", "nt", "nr", "modcod", "snr_db", "precoder", "interferers", "k_rice", "seed")

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
metric_option = click.option(
    "--metric",
    "metrics",
    metavar="NAME",
    multiple=True,
    help=f"The plot's panels, as a list a,b or repeated: {', '.join(METRICS)} [default: those that vary].",
)
plugin_option = click.option(
    "--plugin", "plugins", metavar="FILE.py", multiple=True, help="Run this file for the parts in it; may be repeated."
)


class _Setting(click.Option):
    def __init__(self, *arguments: Any, group: type[Group], **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.group = group


class ScenarioCommand(click.Command):
    """Its help starts with what a new user needs: its own options but the `rare`, and the common settings.

    The other settings follow by group.
    """

    def __init__(self, *arguments: Any, rare: Collection[str] = (), **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self._rare = {*rare, "scenario_file", "plugins", "force"}
        self.context_settings.setdefault("max_content_width", 120)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = {str(option.name): option for option in self.get_params(ctx)}
        common = [options.pop(name) for name in _COMMON if isinstance(options.get(name), _Setting)]
        own = [option for option in options.values() if not isinstance(option, _Setting)]
        rare = [option for option in own if option.name in self._rare or "--help" in option.opts]
        sections = {
            "Options": [option for option in own if option not in rare],
            "Common settings": common,
            "More options": rare,
        }
        for group in GROUPS:
            sections[title_of(group)] = [each for each in options.values() if getattr(each, "group", None) is group]
        for title, listed in sections.items():
            if rows := [row for option in listed if (row := option.get_help_record(ctx))]:
                with formatter.section(title):
                    formatter.write_dl(rows, col_max=24)


def flag_name(field: str) -> str:
    """The flag that sets a scenario field."""
    return "--distance" if field == "distance_km" else "--" + field.replace("_", "-")


def scenario_options(
    *, only: Collection[str] = (), without: Collection[str] = (), defaults: Mapping[str, Any] | None = None
) -> Callable[[Any], Any]:
    """Adds --scenario, --plugin and a flag for each field. Values arrive as text, or None, for `scenario_from`.

    The help shows the command's own `defaults`, and what their profile sets, in place of the fields'.
    """

    shown = {**PROFILES[(defaults or {}).get("profile", "paper")], **(defaults or {})}

    def decorate(function: Any) -> Any:
        for group in reversed(GROUPS):
            for name, field in reversed(group.model_fields.items()):
                if name not in without and (not only or name in only):
                    settings = _settings(name, field, shown.get(name, field.default))
                    function = click.option(flag_name(name), name, cls=_Setting, group=group, **settings)(function)
        text = "A scenario file; flags override it."
        return click.option("--scenario", "scenario_file", metavar="FILE.toml", help=text)(plugin_option(function))

    return decorate


def _settings(name: str, field: FieldInfo, default: object) -> dict[str, Any]:
    shown = "" if default in (None, (), {}) else f" [default: {default}]"
    metavar = "NAME" if name in (*PART_FIELDS, "modcod") else "N" if field.annotation is int else "VALUE"
    settings = {"metavar": metavar, "help": f"{field.description}{shown}"}
    if name == "param":
        return settings | {"metavar": "NAME=VALUE", "multiple": True}
    if get_origin(field.annotation) is Literal:
        return settings | {"metavar": "|".join(get_args(field.annotation))}
    if field.annotation is bool:
        return settings | {"metavar": "[true|false]", "is_flag": False, "flag_value": "true"}
    return settings


def load_plugins_from(flags: dict[str, Any]) -> None:
    """Takes the flag of `plugin_option` out of `flags`, and runs its files."""
    if paths := flags.pop("plugins", ()):
        from ..parts.plugins import load_plugins

        load_plugins(paths)


def scenario_and_parameters(flags: dict[str, Any], **defaults: Any) -> tuple[Scenario, Values, Values]:
    """The flags' scenario without parameters; then the parameters of a file or `defaults`, and of the flags."""
    load_plugins_from(flags)
    given = {name: value for name, value in flags.items() if value is not None}
    path, typed = given.pop("scenario_file", None), Values.parse(given.pop("param", ()))
    saved = read_scenario(path) if path else {}
    values = {name: value for name, value in defaults.items() if name not in saved} | overridden(saved, given)
    stored = Values.parse(values.pop("param", ()))
    try:
        return Scenario(**values), stored, typed
    except InputError as error:
        raise InputError(f"{path}: {error}" if path else str(error)) from None


def scenario_from(flags: dict[str, Any], **defaults: Any) -> Scenario:
    """The scenario that the flags of `scenario_options` describe. A file, then flags, override `defaults`."""
    scenario, stored, typed = scenario_and_parameters(flags, **defaults)
    # A stored parameter goes with its part, if a flag has chosen another.
    replaced = any(flags.get(field) for field in PART_FIELDS) or "param" in defaults
    values = {name: value for name, value in stored.items() if not replaced or takes(scenario, name)} | typed
    return scenario.replace(param=values) if values else scenario
