"""Describes what users' programs and flowgraphs can depend on. As a script, it writes that down for a release."""

import importlib
import inspect
import io
import json
import sys
import tempfile
from contextlib import redirect_stdout
from pathlib import Path

import pytest
import yaml
from gnuradio import aerolink
from gnuradio.aerolink.cli.main import COMMANDS

SMALL = "--nt 8 --nr 2 --data-symbols 8 --modcod qpsk-0.5"
RADIO = f"{SMALL} --codeword-symbols 2048 --listen-frames 2"
# In this order, in one folder.
RUNS = [
    f"link {SMALL} --frames 2",
    "rate --layouts 2",
    "design --table paper-32x4",
    "codec --modcod qpsk-0.5 --ebn0 2 --bits 1e4",
    f"sweep {SMALL} --distance 10,400 --frames 2 --workers 1 --out sweep",
    "sweep --modcod qpsk-0.5 --ebn0 2 --bits 1e4 --workers 1 --out code",
    "replay sweep --out frame.npz",
    f"flight {SMALL} --points 4 --workers 1",
    "tracks TRACKS",
    f"tx {RADIO} --sigmf air --frames 2",
    "rx --sigmf air",
]


def signature(function):
    """[name, kind, default] for each parameter; a default that is code is only marked."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else "code" if callable(p.default) else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def python_names():
    """Each public function and class, with the members that the class itself defines."""
    names = {}
    for name in aerolink.__all__:
        value = getattr(aerolink, name)
        plain = not callable(value) or value is aerolink.Scenario or issubclass_of(value, Exception)
        names[name] = None if plain else signature(value)
        for member in vars(value) if inspect.isclass(value) else ():
            # These three are between a block and its base class, or pydantic's.
            if not member.startswith(("_", "model_")) and member not in ("process", "close", "tag_frame"):
                names[f"{name}.{member}"] = describe(f"{name}.{member}")
    return names


def issubclass_of(value, base):
    return inspect.isclass(value) and issubclass(value, base)


def describe(dotted):
    """The signature of a public name or member, or None if it is a value."""
    value = aerolink
    for name in dotted.split("."):
        value = getattr(value, name)
    return signature(value) if callable(value) else None


def blocks():
    files = sorted((Path(aerolink.example_file("")).parent / "grc").glob("*.yml"))
    return {
        block["id"]: {
            "parameters": {p["id"]: [p["dtype"], str(p.get("default"))] for p in block["parameters"]},
            "options": {p["id"]: p["options"] for p in block["parameters"] if "options" in p},
            **{
                side: [[port["domain"], port.get("id") or port["label"]] for port in block.get(side, [])]
                for side in ("inputs", "outputs")
            },
        }
        for block in (yaml.safe_load(file.read_text()) for file in files)
    }


def flags():
    commands = {name: importlib.import_module(f"gnuradio.aerolink.cli.{name}").command for name in COMMANDS}
    return {
        name: {flag: p.nargs for p in command.params for flag in p.opts + p.secondary_opts if flag.startswith("-")}
        for name, command in commands.items()
    }


def json_keys(folder):
    """For each of RUNS, the paths of the keys in its output."""
    found = {}
    for line in RUNS:
        words = [aerolink.example_file("tracks/pair.csv") if word == "TRACKS" else word for word in line.split()]
        command = importlib.import_module(f"gnuradio.aerolink.cli.{words[0]}").command
        with pytest.MonkeyPatch.context() as patch, redirect_stdout(io.StringIO()) as output:
            patch.chdir(folder)
            command.main([*words[1:], "--json"], standalone_mode=False)
        found[line] = sorted(set(paths(json.loads(output.getvalue()))))
    return found


def paths(value, prefix=""):
    for key, item in value.items() if isinstance(value, dict) else ():
        yield prefix + key
        yield from paths(item, f"{prefix}{key}.")
    for item in value if isinstance(value, list) else ():
        yield from paths(item, prefix)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        parts = {"python": python_names(), "blocks": blocks(), "flags": flags(), "json": json_keys(scratch)}
    parts["scenario"] = {name: aerolink.Scenario(profile=name).model_dump(mode="json") for name in ("paper", "radio")}
    rows = (
        f'"{part}": {{\n'
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in each.items())
        + "\n}"
        for part, each in parts.items()
    )
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(rows) + "\n}\n")
