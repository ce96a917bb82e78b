"""`aerolink link`."""

import warnings
from pathlib import Path
from typing import Any

import click

from ..errors import AerolinkWarning, InputError
from ..settings.choices import is_open_loop, part_of
from ..settings.scenario import Scenario
from .options import ScenarioCommand, json_option, scenario_from, scenario_options
from .output import print_json, progress_bar

_DEFAULT_SYMBOLS = 6400
_HOW = "It calls the link's steps directly, in several processes if it can. GNU Radio's blocks give the same counts."


def _run_flowgraph(scenario: Scenario, frames: int) -> dict[str, Any]:
    from ..blocks.flowgraph import LinkFlowgraph
    from ..study.link_intervals import link_intervals

    graph = LinkFlowgraph(scenario, frames)
    with progress_bar("Frames") as progress:
        graph.execute(lambda: progress(graph.meter.counts.frames, frames))
    report = graph.report()
    return report | link_intervals(scenario, graph.meter.batches, report)


@click.command("link", cls=ScenarioCommand, rare=("channel_file", "flowgraph"), epilog=_HOW)
@click.option("--frames", type=click.IntRange(1, 10**9), metavar="N", help="Frames [default: 100; radio, sky: 25].")
@click.option(
    "--save-channel",
    "channel_file",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Write every frame's channel and estimate as .npz or .mat, for --channel-model.",
)
@click.option("--flowgraph", is_flag=True, help="Run it as a GNU Radio flowgraph: slower, and by table without HARQ.")
@json_option
@scenario_options()
def command(frames: int | None, channel_file: Path | None, flowgraph: bool, as_json: bool, **flags: Any) -> None:
    """Send a test pattern through the whole link, and count what arrives."""
    scenario = scenario_from(flags)
    from ..planning.verdict import warn_if_missed
    from ..study.direct import run_directly

    total = frames or max(1, _DEFAULT_SYMBOLS // scenario.data_symbols)
    follows_table = part_of(scenario, "policy").traits.follows_table
    if not flowgraph:
        report = run_directly(scenario, total, channel_file, progress_bar("Frames"))
    elif channel_file:
        raise InputError("--flowgraph cannot save the channel: leave out that or --save-channel")
    elif not is_open_loop(scenario):
        raise InputError(
            f"--flowgraph only follows a table, and this link has policy {scenario.policy!r} and harq {scenario.harq}: "
            "leave it out, or use --policy distance --harq 1"
        )
    else:
        report = _run_flowgraph(scenario, total)
    if not report["modcod"] and not report["interrupted"]:
        chooser = f"table {scenario.table!r}" if follows_table else f"policy {scenario.policy!r}"
        text = (
            f"no link: {chooser} has no mode at {scenario.distance_km:g} km" + "; --modcod forces one" * follows_table
        )
        warnings.warn(text, AerolinkWarning, stacklevel=1)
    warn_if_missed(scenario, report)
    if as_json:
        print_json(report)
    else:
        from .link_summary import link_summary

        click.echo(link_summary(scenario, report))
    if report["interrupted"]:
        raise click.Abort
