import ast
import doctest
import importlib
from pathlib import Path
from typing import Literal, get_args, get_origin

import pytest
from gnuradio.aerolink import Scenario

SOURCE = Path(__file__).parents[1] / "python/aerolink"
FILES = {path.relative_to(SOURCE).with_suffix("").parts: path.read_text() for path in sorted(SOURCE.rglob("*.py"))}
# As docs/architecture.md draws them. A package imports only from the rows below its own.
LAYERS = [
    "__main__",
    "cli",
    "study blocks",
    "node air",
    "theory flight radio builtin",
    "planning",
    "link",
    "acm mac",
    "channel arrays",
    "phy",
    "coding",
    "settings",
    "parts",
    "installation",
    "kernels",
    "files",
    "errors interrupts compat __version__ __init__",
]
DEPTHS = {name: depth for depth, row in enumerate(LAYERS) for name in row.split()}


def nodes(kind):
    """Each node of a kind in all the source, with its file."""
    return [
        (file, node) for file, text in FILES.items() for node in ast.walk(ast.parse(text)) if isinstance(node, kind)
    ]


@pytest.fixture(scope="module")
def imports():
    """(importing package, imported name in parts), for every import. An outside name starts with ''."""
    found = {(file[0], ("", *each.name.split("."))) for file, node in nodes(ast.Import) for each in node.names}
    for file, node in nodes(ast.ImportFrom):
        base = [*(file[: len(file) - node.level] if node.level else [""]), *(node.module or "").split(".")]
        found |= {(file[0], (*base[: len(base) - (not node.module)], each.name)) for each in node.names}
    return found


def test_imports_run_downward(imports):
    pairs = {(source, target[0]) for source, target in imports if target[0] not in ("", source)}
    assert ("cli", "study") in pairs
    assert [pair for pair in pairs if DEPTHS[pair[0]] >= DEPTHS[pair[1]]] == []
    # Our parts are reached by name, as a user's are.
    assert "builtin" not in {target for _, target in pairs}


def test_only_the_blocks_know_gnu_radio(imports):
    outside = [("", name) for name in ("gnuradio", "pmt", "PyQt5")]
    assert {source for source, target in imports if target[:2] in outside} == {"blocks"}


def test_signal_processing_never_sees_the_scenario(imports):
    knowing = {
        source for source, target in imports if target[:2] in (("settings", "scenario"), ("settings", "choices"))
    }
    assert "link" in knowing
    assert not knowing & {"phy", "coding", "arrays", "kernels", "mac", "parts"}


def test_a_switch_is_compared_with_its_words_in_one_file():
    fields = Scenario.model_fields.items()
    switches = {name: get_args(field.annotation) for name, field in fields if get_origin(field.annotation) is Literal}
    comparing = {
        file
        for file, node in nodes(ast.Compare)
        if isinstance(node.left, ast.Attribute)
        for word in ast.walk(node.comparators[0])
        if isinstance(word, ast.Constant) and word.value in switches.get(node.left.attr, ())
    }
    assert comparing == {("settings", "groups")}


@pytest.mark.parametrize(
    "name", [".".join(file) for file, text in FILES.items() if ">>>" in text and "arrays" not in file]
)
def test_docstring_examples(name):
    if name.startswith("blocks"):
        pytest.importorskip("gnuradio.gr")
    failed, attempted = doctest.testmod(importlib.import_module(f"gnuradio.aerolink.{name}"))
    assert failed == 0 < attempted
