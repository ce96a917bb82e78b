"""Prints pip requirements for some extras, with NumPy held to this interpreter's: GNU Radio was built against it.

With --missing it prints nothing if this interpreter has them all. With --numpy2 it asks for NumPy 2 instead.
"""

import ast
import re
import sys
from importlib import metadata
from pathlib import Path

PYPROJECT = (Path(__file__).parent.parent / "pyproject.toml").read_text()


def listed(key: str) -> list[str]:
    """One of pyproject.toml's lists. Python 3.10 has no TOML reader, but such a list is valid Python."""
    return ast.literal_eval(re.search(rf"^{key} = (\[.*?\])$", PYPROJECT, re.MULTILINE | re.DOTALL)[1])


def expand(requirements: list[str]) -> list[str]:
    """With the project's own extras written out."""
    own = [re.fullmatch(r"gr-aerolink\[(\w+)\]", line) for line in requirements]
    parts = [expand(listed(m[1])) if m else [r] for m, r in zip(own, requirements, strict=True)]
    return [line for part in parts for line in part]


def is_met(requirement: str) -> bool:
    """Whether its least version, if it has one, is installed, or it is for an older Python."""
    if (older := re.search(r"python_version < '(.*)'", requirement)) and _numbers(sys.version) >= _numbers(older[1]):
        return True
    least = re.match(r"([\w-]+)>=([\d.]+)", requirement)
    try:
        return not least or _numbers(metadata.version(least[1])) >= _numbers(least[2])
    except metadata.PackageNotFoundError:
        return False


def held_numpy(wanted: list[str]) -> str:
    """This interpreter's. If that is too old, as Ubuntu 22.04's is, any later 1.x also serves what was built on it."""
    import numpy

    return f"numpy=={numpy.__version__}" if all(is_met(r) for r in wanted if r.startswith("numpy")) else "numpy<2"


def _numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)]


if __name__ == "__main__":
    wanted = expand(listed("dependencies") + [f"gr-aerolink[{word}]" for word in sys.argv[1:] if word.isalpha()])
    if "--missing" not in sys.argv or not all(map(is_met, wanted)):
        print(*wanted, "numpy>=2" if "--numpy2" in sys.argv else held_numpy(wanted), sep="\n")
