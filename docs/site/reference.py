"""The generated parts of the reference, each as Markdown for the page of its name."""

import csv
import importlib
import inspect
import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import click
import companion_help
import numpy as np
import public
from gnuradio.aerolink.cli.main import COMMANDS
from gnuradio.aerolink.cli.options import flag_name
from gnuradio.aerolink.cli.shared_flags import with_force
from gnuradio.aerolink.settings.groups import GROUPS, title_of
from gnuradio.aerolink.settings.profiles import PROFILES
from pydantic.fields import FieldInfo

SAMPLES = Path(__file__).resolve().parents[2] / "tests/data/formats"
# The API's sections, and the folders or files of the package whose public names they have.
_TOPICS = {
    "A link": ("settings.scenario", "settings", "planning.simulation", "link"),
    "Tables and rates": ("acm", "planning.tables", "theory"),
    "Flights": ("study.flying", "study.flight_report", "flight"),
    "Sweeps": ("study.sweep", "study"),
    "Parts of your own": ("parts.registry", "parts"),
    "Plain arrays": ("arrays",),
    "Flowgraphs": ("blocks", "radio", "installation"),
    "Errors": ("errors",),
}
# Each format's module, the start of its samples' names, and its files whose fields are listed.
_FORMATS = {
    "Scenario": ("settings.scenario_file", "scenario", ()),
    "ACM table": ("acm.table_file", "table", (".csv",)),
    "Channels": ("channel.channel_file", "channel", (".npz",)),
    "Channel state": ("radio.state_file", "channel-state", (".npz",)),
    "Sweep": ("study.store", "sweep", ("/sweep.json", "/units.csv", "/points.csv")),
    "Replay": ("study.replay", "replay", (".npz",)),
    "Flight": ("study.flight_report", "flight", ("/flight.json", "/flight.csv")),
    "Export": ("study.export", "export", ("/export.json", "/rate.csv", "/errors.csv")),
    "Recording": ("radio.recording.extension", "recording", ()),
}


def api() -> str:
    """Every public name that is not a block."""
    things = public.names() | {kind.__name__: kind for kind in public.RESULTS}
    topics = defaultdict(list)
    left = {name: thing for name, thing in things.items() if not public.is_block(thing)}
    for topic, homes in _TOPICS.items():
        for home in homes:
            own = [name for name, thing in left.items() if thing.__module__.startswith(f"gnuradio.aerolink.{home}")]
            topics[topic] += [(name, left.pop(name)) for name in own]
    text = ""
    for topic in _TOPICS:
        rows = [(f"{{py:obj}}`~{_path(*each)}`", _summary(each[1])) for each in topics[topic]]
        text += f"\n## {topic}\n" + _table(("Name", "What it is"), rows) + "".join(_autodoc(*e) for e in topics[topic])
    return text


def blocks() -> str:
    """Each block of Companion, under its category."""
    text, by_category = "", defaultdict(list)
    for block in companion_help.blocks().values():
        by_category[block["category"].partition("/")[2] or "Scenario"].append(block)
    for category, own in sorted(by_category.items()):
        text += f"\n## {category}\n"
        for block in own:
            text += f"\n### {block['label']}\n\nIts id in Companion is `{block['id']}`.\n"
            maker = companion_help.maker(block)
            opening = block["documentation"].partition("Parameters:")[0]
            text += _autodoc(maker.__name__, maker) if public.is_block(maker) else f"\n{_escaped(opening)}\n"
    return text


def commands() -> str:
    """Each command with its own options. The scenario's settings have their own page."""
    text = _table(("Command", "Does"), [(f"[`{name}`](#{name})", _escaped(does)) for name, does in COMMANDS.items()])
    every = {name for group in GROUPS for name in group.model_fields}
    for name in COMMANDS:
        command = with_force(importlib.import_module(f"gnuradio.aerolink.cli.{name}").command)
        context = click.Context(command, info_name=f"aerolink {name}")
        settings = {each.name for each in command.params if hasattr(each, "group")}
        records = [each.get_help_record(context) for each in command.params if each.name not in settings]
        usage = " ".join(["aerolink", name, *command.collect_usage_pieces(context)])
        about = "\n\n".join(inspect.cleandoc(each or "") for each in (command.help, command.epilog))
        text += f"\n## {name}\n\n```text\n{usage}\n```\n\n{_escaped(about)}\n"
        text += _table(("Option", "Meaning"), [(_code(flag), _escaped(says)) for flag, says in filter(None, records)])
        if settings:
            named = ", ".join(_code(flag_name(each)) for each in sorted(min(settings, every - settings, key=len)))
            which = f"these [settings](settings.md): {named}" if 2 * len(settings) < len(every) else ""
            text += f"\nIt also takes {which or 'every [setting](settings.md)' + f' but {named}' * bool(named)}.\n"
    return text


def settings() -> str:
    """Each field of the scenario, by group."""
    text = ""
    for group in GROUPS:
        rows = [
            (_code(name), _default(name, field), _allowed(field), _escaped(field.description or ""))
            for name, field in group.model_fields.items()
        ]
        text += f"\n## {title_of(group)}\n\n{group.__doc__}\n" + _table(
            ("Setting", "Default", "Allowed", "Meaning"), rows
        )
    return text


def formats() -> str:
    """Each format's version in the code, the samples that the tests open, and the fields of the latest."""
    versions, fields = [], []
    for title, (module, stem, endings) in _FORMATS.items():
        version = importlib.import_module(f"gnuradio.aerolink.{module}").FORMAT_VERSION
        kept = {found[1] for path in SAMPLES.iterdir() if (found := re.match(rf"{stem}-(\d(\.\d)?)", path.name))}
        versions.append((title, str(version), ", ".join(sorted(kept))))
        for ending in endings:
            names = ", ".join(map(_code, _fields(SAMPLES / f"{stem}-{version}{ending}")))
            fields.append((f"{title}, `{ending.lstrip('/')}`", names))
    return _table(("Format", "Written as version", "Samples that the tests open"), versions) + _table(
        ("File", "Its columns, keys or arrays, in the latest sample"), fields
    )


PAGES: dict[str, Callable[[], str]] = {
    "api": api,
    "block-reference": blocks,
    "commands": commands,
    "settings": settings,
    "formats": formats,
}


def _path(name: str, thing: Any) -> str:
    return f"{thing.__module__}.{name}" if thing in public.RESULTS else f"gnuradio.aerolink.{name}"


def _summary(thing: Any) -> str:
    return _escaped(public.sections(thing)[""].partition("\n")[0])


def _autodoc(name: str, thing: Any) -> str:
    module, _, bare = _path(name, thing).rpartition(".")
    kind = "function" if not inspect.isclass(thing) else "exception" if issubclass(thing, Exception) else "class"
    members = ", ".join(public.members(thing)) if kind == "class" else ""
    lines = [f".. currentmodule:: {module}", f".. auto{kind}:: {bare}", *[f"   :members: {members}"] * bool(members)]
    return "\n".join(["", "```{eval-rst}", *lines, "```", ""])


def _default(name: str, field: FieldInfo) -> str:
    def shown(value: object) -> str:
        return "none" if value in (None, (), {}) else _code(f"{value:g}" if isinstance(value, float) else str(value))

    radio = PROFILES["radio"].get(name, field.default)
    others = [("radio", radio)] * (radio != field.default)
    others += [("sky", sky)] if (sky := PROFILES["sky"].get(name, radio)) != radio else []
    return "; ".join([shown(field.default), *(f"{profile}: {shown(value)}" for profile, value in others)])


def _allowed(field: FieldInfo) -> str:
    if get_origin(field.annotation) is Literal:
        return ", ".join(map(_code, get_args(field.annotation)))
    if len(field.metadata) == 2:
        return f"{field.metadata[0].ge:g} to {field.metadata[1].le:g}"
    return "true or false" if field.annotation is bool else "A list" if get_origin(field.annotation) is tuple else ""


def _fields(path: Path) -> Iterable[str]:
    if path.suffix == ".npz":
        with np.load(path) as arrays:
            return list(arrays)
    if path.suffix == ".json":
        return json.loads(path.read_text())
    return next(csv.reader(line for line in path.read_text().splitlines() if not line.startswith("#")))


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows] if rows else []
    return "\n" + "".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |\n" for line in lines)


def _code(text: str) -> str:
    return f"`{text}`"


def _escaped(text: str) -> str:
    """Help text as Markdown. What it has in backticks stays code."""
    return re.sub(r"(`[^`]*`)|([*_<>\[\]$\\#])", lambda found: found[1] or "\\" + found[2], text.replace("\b\n", ""))
