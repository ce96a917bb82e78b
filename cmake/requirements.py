"""Prints pip requirements for some extras, with NumPy held to this interpreter's: GNU Radio was built against it.

With --missing it prints nothing if this interpreter has them all. With --numpy2 it asks for NumPy 2 instead.
"""

import re
import sys
import tomllib
from importlib import metadata
from pathlib import Path

PROJECT = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]


def expand(requirements: list[str]) -> list[str]:
    """With the project's own extras written out."""
    own = [re.fullmatch(r"gr-aerolink\[(\w+)\]", line) for line in requirements]
    parts = [
        expand(PROJECT["optional-dependencies"][m[1]]) if m else [r] for m, r in zip(own, requirements, strict=True)
    ]
    return [line for part in parts for line in part]


def is_met(requirement: str) -> bool:
    """Whether its least version, if it has one, is installed."""
    least = re.match(r"([\w-]+)>=([\d.]+)", requirement)
    try:
        return not least or _numbers(metadata.version(least[1])) >= _numbers(least[2])
    except metadata.PackageNotFoundError:
        return False


def _numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)]


if __name__ == "__main__":
    wanted = expand(PROJECT["dependencies"] + [f"gr-aerolink[{word}]" for word in sys.argv[1:] if word.isalpha()])
    if "--missing" not in sys.argv or not all(map(is_met, wanted)):
        import numpy

        print(*wanted, "numpy>=2" if "--numpy2" in sys.argv else f"numpy=={numpy.__version__}", sep="\n")
