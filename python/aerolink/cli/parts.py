"""`aerolink parts`."""

import inspect
from typing import Any

import click

from ..parts import registry
from ..parts.part import Part
from .options import json_option, load_plugins_from, plugin_option
from .output import print_json, print_table


@click.command("parts")
@plugin_option
@json_option
def command(as_json: bool, **flags: Any) -> None:
    """List the precoders, estimators, receivers, policies and channel models, with their parameters."""
    load_plugins_from(flags)
    rows = [_row(part) for part in registry.everything()]
    if as_json:
        print_json({"parts": rows})
        return
    cells = [
        [
            "--" + row["kind"].replace("_", "-"),
            row["name"],
            " ".join(name if value is None else f"{name}={value}" for name, value in row["parameters"].items()),
            row["summary"],
            row["source"],
        ]
        for row in rows
    ]
    print_table("Parts", ["flag", "name", "--param", "what it is", "from"], cells)


def _row(part: Part) -> dict[str, Any]:
    from ..parts.digest import digest

    defaults = {name: each.default for name, each in part.parameters.items()}
    return {
        "kind": part.kind,
        "name": part.name,
        "parameters": {name: v if isinstance(v, bool | int | float | str) else None for name, v in defaults.items()},
        "summary": " ".join(inspect.cleandoc(part.code.__doc__ or "").partition("\n\n")[0].split()),
        "source": "built in" if part.built_in else f"{part.file}, line {part.line}",
        "digest": None if part.built_in else digest(part),
    }
