"""`aerolink replay`."""

from pathlib import Path
from typing import Any

import click

from .options import json_option, load_plugins_from, plugin_option
from .output import print_json, print_table


@click.command("replay")
@click.argument("folder", metavar="DIR")
@click.option(
    "--frame", type=(int, int, int), metavar="POINT UNIT FRAME", help="From units.csv [default: the first failed]."
)
@click.option(
    "--out", required=True, type=click.Path(dir_okay=False, path_type=Path), help="The .npz file for its signals."
)
@plugin_option
@json_option
def command(folder: str, frame: tuple[int, int, int] | None, out: Path, as_json: bool, **flags: Any) -> None:
    """Run one frame of a sweep again, and save the signals between all its stages."""
    load_plugins_from(flags)
    from ..study.replay import replay

    result = replay(folder, out, frame)
    if as_json:
        print_json(result)
    else:
        print_table(f"Signals are in {out}", (), result.items())
