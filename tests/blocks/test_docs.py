"""The manual's `sh` and `python` examples run. `console` ones need time, a screen or a radio, and are only parsed."""

import importlib
import re
import shlex
import subprocess
import sys
from pathlib import Path

import nbclient
import nbformat
import public
import pytest
import yaml
from gnuradio.aerolink import Scenario, __version__, load_table
from gnuradio.aerolink.cli.main import COMMANDS
from gnuradio.aerolink.parts import context

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
pages = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def examples(page, *languages):
    return [
        (kind, code)
        for kind, code in re.findall(r"```(\w+)\n(.*?)```", page.read_text(), re.DOTALL)
        if kind in languages
    ]


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page, "sh", "python")], ids=lambda page: page.stem)
def test_examples_run(page, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    (tmp_path / "run").write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m gnuradio.aerolink "$@"\n')
    (tmp_path / "run").chmod(0o755)
    for kind, code in examples(page, "sh", "python"):
        if named := re.match(r"# (\w+\.py)\n", code):
            (tmp_path / named[1]).write_text(code)
        command = ["sh", "-ec", code] if kind == "sh" else [sys.executable, "-c", code]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, code + done.stderr


@pages
def test_other_commands_parse_and_links_lead_somewhere(page):
    for _, code in examples(page, "console"):
        for words in (shlex.split(line, comments=True) for line in code.splitlines() if line.startswith("./run ")):
            if words[1] in COMMANDS:
                importlib.import_module(f"gnuradio.aerolink.cli.{words[1]}").command.make_context(words[1], words[2:])
            else:
                assert words[1] in ("test", "test-debian13", "docs") or (ROOT / words[2]).is_file()
    for name, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text()):
        assert (page.parent / name).is_file()
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in (page.parent / name).read_text().lower().translate(
            {ord(","): None, ord("'"): None}
        )


def test_the_equations_functions_exist():
    rows = re.findall(r"\| `(\w+\.\w+)` \| `(\w+)` \|", (ROOT / "docs/model.md").read_text())
    assert len(rows) > 10
    assert all(hasattr(importlib.import_module(f"gnuradio.aerolink.{module}"), name) for module, name in rows)


def test_every_field_of_a_context_is_in_the_manual():
    text = (ROOT / "docs/parts.md").read_text() + (ROOT / "docs/channels.md").read_text()
    for kind in (context.Report, context.Acknowledgement, *context.Context.__subclasses__()):
        names = [name for name in (*kind.__dataclass_fields__, *dir(kind)) if not name.startswith("_")]
        assert [name for name in names if f"`{name}`" not in text] == []


def test_the_sample_files_load(tmp_path):
    for kind, text in examples(ROOT / "docs/formats.md", "toml", "csv"):
        (tmp_path / kind).write_text(text)
    assert Scenario.load(tmp_path / "toml").nt == 64
    assert len(load_table(tmp_path / "csv").modes) == 2


@pytest.mark.parametrize("path", sorted((ROOT / "docs/studies").glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_study_runs_and_ends_in_a_figure(path, tmp_path):
    notebook = nbformat.read(path, 4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    nbclient.NotebookClient(notebook, timeout=280, resources={"metadata": {"path": tmp_path}}).execute()
    assert "image/png" in notebook.cells[-1].outputs[-1].data


def test_the_site_builds_without_a_warning_and_needs_no_network(tmp_path):
    command = [sys.executable, ROOT / "docs/site/build.py", "--no-studies", "--out", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    text = {path.stem: path.read_text() for path in tmp_path.glob("*.html")}
    assert not [name for name, page in text.items() if re.search(r'src="https?:|adds the list here', page)]
    reference = text["api"] + text["block-reference"]
    assert [name for name in public.names() if f'id="gnuradio.aerolink.{name}"' not in reference] == []
    assert [name for name in Scenario.model_fields if f">{name}<" not in text["settings"]] == []
    assert [name for name in COMMANDS if f"aerolink {name} " not in text["commands"]] == []
    assert "<mfrac>" in text["link"]
    assert "reciproc" in (tmp_path / "searchindex.js").read_text()


def test_the_version_is_the_same_everywhere():
    assert f'version = "{__version__}"' in (ROOT / "pyproject.toml").read_text()
    for name in ("CITATION.cff", "MANIFEST.yml"):
        assert yaml.safe_load((ROOT / name).read_text())["version"] == __version__
