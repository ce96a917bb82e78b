"""Names the software that measures, so that stored results are not taken for those of another."""

import platform
from functools import cache
from importlib import metadata

from .. import __version__
from ..kernels.compiler import source_digest

_MEASURING = "acm builtin channel coding flight kernels link phy planning settings study theory".split()  # noqa: SIM905


@cache
def versions() -> dict[str, str]:
    """`source` is a digest of ours, which may change while the release's number does not."""
    libraries = {name: metadata.version(name) for name in ("numpy", "scipy", "numba")}
    source = source_digest(*(f"{folder}/**/*.{kind}" for folder in _MEASURING for kind in ("py", "csv")))
    return libraries | {"aerolink": __version__, "python": platform.python_version(), "source": source}
