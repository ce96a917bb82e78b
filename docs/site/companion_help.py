"""Makes the help in Companion's block files from the docstrings: `./run python docs/site/companion_help.py`.

A name in backticks becomes what Companion calls it: an argument its parameter's label, and a class its block's label.
After "scenario's" it becomes the label in the Scenario block. After "port", or if it is none of these, it is quoted.
"""

import re
import textwrap
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Any

import public
import yaml
from gnuradio import aerolink

FOLDER = Path(__file__).parents[2] / "grc"
_DOCUMENTATION = re.compile(r"^documentation:.*\n(?: .*\n|\n)*", re.MULTILINE)
_HEADINGS = {"Inputs": "Inputs", "Outputs": "Outputs", "Raises": "Errors"}

# The opening text of the blocks that are variables, and so have no class of ours behind them.
_VARIABLES = {
    "aerolink_scenario": """
        The settings of the link, which all other aerolink blocks share: give them this block's ID, by default
        "scenario". A value of None, or an empty one, follows the profile. A number may be typed with a unit, such as
        40 NM or 30dBm. If a combination is refused, the block shows the reason. To use a part of your own, such as a
        precoder, name its file under `plugins` and type its name in place of a listed one.

        Any value may come from a slider or a chooser, and then changes in all blocks at the next frame. Only those
        that set the size of a stream cannot, and give a warning: `nt`, `nr`, `subcarriers`, `prefix`, `domain`, `sync`
        and `decoder`, and `csi` to or from "feedback" or "none".""",
    "aerolink_scenario_file": """
        The settings of the link, read from a TOML file as the command line's --scenario takes it. Use it in place of
        the Scenario block, and give the other aerolink blocks its ID. If the settings are refused, the block shows the
        reason.""",
    "aerolink_interlock": """
        Stops the flowgraph before any radio is opened, unless a device and a frequency are named. Give it the same
        values as the radio's sink or source. Transmit only into a cable with attenuators, or under a licence.""",
}
# What only Companion's users need to know of a parameter, by its ID alone or after its block's. It follows any text
# that the parameter has in Python.
_NOTES = {
    "scenario": "Give the ID of a Scenario or Scenario File block.",
    "gui_hint": "Where the panel goes in the window, as for the stock Qt blocks: row, column, row span, column span.",
    "plugins": "Python files with parts of your own, by their full paths, with semicolons between. The files are run.",
    "aerolink_scenario.param": "Here give a dictionary, such as {'tilt': 0.5}.",
    "aerolink_scenario.regularisation": "For a slider whose ID is xi, write str(xi).",
    "aerolink_scenario_file.path": "The TOML file. It is read once, when the flowgraph starts.",
    "aerolink_scenario_file.changes": "A dictionary of settings that replace the file's, such as {'k_rice': k}. "
    "A value that comes from a slider changes live.",
    "aerolink_interlock.device": "The radio's device arguments, such as type=b200. They must not be empty.",
    "aerolink_interlock.frequency_hz": "The radio's centre frequency, Hz. It must be above 0.",
}


@cache
def blocks() -> dict[str, dict[str, Any]]:
    """Each block's parsed file, by its ID."""
    files = sorted(FOLDER.glob("*.block.yml"))
    return {path.name.split(".")[0]: yaml.safe_load(path.read_text(encoding="utf-8")) for path in files}


def template(block: dict[str, Any]) -> str:
    """The code with which Companion makes a block."""
    return block["templates"].get("make") or block["templates"]["var_make"]


def maker(block: dict[str, Any]) -> Any:
    """The class or function that this code calls."""
    return attrgetter(re.findall(r"aerolink\.([\w.]+)\(", template(block))[-1])(aerolink)


def documentation(block: dict[str, Any]) -> str:
    """A block's help. A paragraph is one line, which Companion wraps; it shows a line that ends in a colon in bold."""
    sections = {"": _VARIABLES[block["id"]]} if block["id"] in _VARIABLES else public.sections(maker(block))
    paragraphs = [_plain(text, block) for text in sections[""].split("\n\n")]
    groups = _parameters(block, public.entries(sections.get("Args", "")))
    for section, heading in _HEADINGS.items():
        groups[heading] = public.entries(sections.get(section, ""))
    for heading, entries in groups.items():
        if lines := [f"{name}: {_plain(text, block)}" for name, text in entries.items()]:
            paragraphs += [f"{heading}:\n{lines[0]}", *lines[1:]]
    return "\n\n".join(paragraphs)


def _parameters(block: dict[str, Any], told: dict[str, str]) -> dict[str, dict[str, str]]:
    """Each parameter's text by its label, under a heading for each tab of the block's dialog."""
    if maker(block) is aerolink.Scenario:
        told = {name: field.description or "" for name, field in aerolink.Scenario.model_fields.items()}
    tabs: dict[str, dict[str, str]] = {}
    for parameter in block["parameters"]:
        if (name := parameter["id"]) == "fault":  # no setting: it shows why a scenario is refused
            continue
        note = _NOTES.get(f"{block['id']}.{name}") or _NOTES.get(name, "")
        if not (text := f"{told.get(name, '')} {note}".strip()):
            raise ValueError(f"{block['id']}: nothing documents the parameter {name}")
        heading = f"Parameters on the tab {parameter['category']}" if "category" in parameter else "Parameters"
        tabs.setdefault(heading, {})[parameter["label"]] = text
    return tabs


def _labels(block: dict[str, Any]) -> dict[str, str]:
    """Its parameters' labels as a sentence has them: without their units."""
    return {each["id"]: each["label"].partition(" (")[0] for each in block["parameters"]}


def _plain(text: str, block: dict[str, Any]) -> str:
    """On one line, with Companion's names in place of those in backticks."""
    classes = {maker(each).__name__: each["label"] for name, each in blocks().items() if name not in _VARIABLES}
    labels = {"port ": {}, "scenario's ": _labels(blocks()["aerolink_scenario"]), "": classes | _labels(block)}

    def replace(match: re.Match[str]) -> str:
        before, name = match.groups("")
        return before + labels[before].get(name, name if '"' in name else f'"{name}"')

    return re.sub(r"(\bport |scenario's )?`+([^`]+)`+", replace, " ".join(text.split()))


def file_texts() -> dict[Path, str]:
    """What each block file should hold: itself, with its `documentation` made anew."""
    texts = {}
    for name, block in blocks().items():
        path = FOLDER / f"{name}.block.yml"
        before, after = _DOCUMENTATION.split(path.read_text(encoding="utf-8"))
        texts[path] = f"{before}documentation: |-\n{textwrap.indent(documentation(block), '  ')}\n\n{after}"
    return texts


if __name__ == "__main__":
    for file, content in file_texts().items():
        if content != file.read_text(encoding="utf-8"):
            file.write_text(content, encoding="utf-8")
            print(f"rewrote {file.name}")
