import ast
import doctest
import importlib

import pytest

# A package may import from those of its own rank or a lower one.
RANKS = {"cli": 3, "__main__": 3, "study": 2, "blocks": 2}
GNU_RADIO = ("gnuradio", "pmt", "PyQt5")


def imports(root):
    """(importing package, imported package or outside module), for every import in the source."""
    for path in (top := root / "python/aerolink").rglob("*.py"):
        parts = path.relative_to(top).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((parts[0], alias.name.split(".")[0]) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = [*parts[: len(parts) - node.level]] if node.level else []
                yield parts[0], [*base, *(node.module or node.names[0].name).split(".")][0]


def test_imports_run_one_way(root):
    found = set(imports(root))
    assert ("cli", "study") in found
    assert [pair for pair in found if RANKS.get(pair[0], 0) < RANKS.get(pair[1], 0)] == []
    assert not found & {
        ("study", "blocks"),
        ("phy", "link"),
        ("phy", "channel"),
        ("channel", "link"),
        ("acm", "link"),
        ("link", "theory"),
    }
    assert {source for source, target in found if target in GNU_RADIO} == {"blocks"}


@pytest.mark.parametrize("name", ["settings.scenario", "settings.modcod", "files.delimited", "flight.times"])
def test_docstring_examples(name):
    failed, attempted = doctest.testmod(importlib.import_module(f"gnuradio.aerolink.{name}"))
    assert failed == 0 < attempted
