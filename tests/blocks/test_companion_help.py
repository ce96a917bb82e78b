"""Companion's help is made from the docstrings, and is shown once."""

import importlib.util
import sys
from types import SimpleNamespace

import companion_help
import public
import pytest

BLOCKS = companion_help.blocks()


def test_the_block_files_have_the_docstrings_text():
    stale = [path.name for path, text in companion_help.file_texts().items() if text != path.read_text("utf-8")]
    assert not stale, f"run `./run python docs/site/companion_help.py` to bring these up to date: {', '.join(stale)}"


@pytest.mark.parametrize("name", BLOCKS)
def test_the_documented_ports_are_the_block_files(name):
    sections = public.sections(companion_help.maker(BLOCKS[name]))
    for heading in ("Inputs", "Outputs"):
        ports = [port.get("label") or port["id"] for port in BLOCKS[name].get(heading.lower(), [])]
        assert list(public.entries(sections.get(heading, ""))) == ports


def test_the_help_has_companions_names_and_nothing_of_pythons():
    text = companion_help.documentation(BLOCKS["aerolink_acm_controller"])
    assert [line for line in text.splitlines() if line.endswith(":")] == [
        "Parameters:",
        "Inputs:",
        "Outputs:",
        "Errors:",
    ]
    for wanted in ("\nFastest modcod: ", "Hysteresis is negative", "LDPC Decoder", "scenario's Min distance"):
        assert wanted in text
    assert [each for each in ("`", ">>>", "patience_s") if each in text] == []


@pytest.mark.parametrize("module", [None, SimpleNamespace(), SimpleNamespace(PropsDialog=type("Other", (), {}))])
def test_a_companion_that_is_built_otherwise_is_left_alone(monkeypatch, module):
    monkeypatch.setitem(sys.modules, "gnuradio.grc.gui.PropsDialog", module)
    spec = importlib.util.find_spec("gnuradio.aerolink.blocks.single_help")
    spec.loader.exec_module(importlib.util.module_from_spec(spec))
    assert not hasattr(getattr(module, "PropsDialog", None), "_update_docs_page")
