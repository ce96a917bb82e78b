"""`aerolink grc`."""

import os
import sys

import click

from ..errors import RunError
from ..installation import companion
from ..installation.gnu_radio import require_gnu_radio


@click.command("grc")
@click.argument("example", default="link")
def command(example: str) -> None:
    """Open GNU Radio Companion with our blocks, on a .grc file or an example [default: link]."""
    path = companion.find_example(example)
    require_gnu_radio()
    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise RunError("Companion needs a display, and DISPLAY is not set")
    # Companion runs flowgraphs with its own interpreter, so that has to be ours.
    os.execve(sys.executable, [sys.executable, companion.program(), str(path)], companion.environment())
