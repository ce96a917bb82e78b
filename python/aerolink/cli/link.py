"""`aerolink link`."""

import warnings
from typing import Any

import click

from ..errors import AerolinkWarning
from .options import json_option, scenario_from, scenario_options
from .output import print_json, print_table, progress_bar

_DEFAULT_SYMBOLS = 6400


@click.command("link")
@click.option("--frames", type=click.IntRange(1, 10**9), help="Frames to send [default: 100; radio: 25].")
@json_option
@scenario_options()
def command(frames: int | None, as_json: bool, **flags: Any) -> None:
    """Send a test pattern through the whole link, as a GNU Radio flowgraph, and count what arrives."""
    scenario = scenario_from(flags)
    from ..blocks.flowgraph import LinkFlowgraph

    total = frames or max(1, _DEFAULT_SYMBOLS // scenario.data_symbols)
    graph = LinkFlowgraph(scenario, total)
    with progress_bar("Frames") as progress:
        graph.execute(lambda: progress(graph.meter.counts.frames, total))
    report = graph.report()
    if not report["modcod"] and not graph.interrupted:
        text = f"no link: table {scenario.table!r} has no mode at {scenario.distance_km:g} km; --modcod forces one"
        warnings.warn(text, AerolinkWarning, stacklevel=1)
    if as_json:
        print_json(report)
    else:
        print_table(f"{scenario.nt}x{scenario.nr} link, {scenario.profile} profile", (), report.items())
    if graph.interrupted:
        raise click.Abort
