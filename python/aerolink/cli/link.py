"""`aerolink link`."""

import warnings
from pathlib import Path
from typing import Any

import click

from ..errors import AerolinkWarning, warn
from ..settings.choices import is_open_loop, part_of
from ..settings.scenario import Scenario
from .options import ScenarioCommand, json_option, scenario_from, scenario_options
from .output import print_json, progress_bar

_DEFAULT_SYMBOLS = 6400
_HOW = (
    "It runs as a GNU Radio flowgraph, or by direct calls: under another policy, HARQ, --save-channel or little memory."
)


def _flowgraph_fits(scenario: Scenario, frames: int) -> bool:
    """Direct calls give the same counts with no buffers."""
    from ..blocks.buffers import only_our_blocks
    from ..blocks.memory import link_needs
    from ..planning.memory import check_fit, fits_well, simulation_needs

    with only_our_blocks():
        if fits_well(link_needs(scenario, frames)):
            return True
    check_fit("this link", simulation_needs(scenario))
    warn("the flowgraph's buffers may not fit in the memory: direct calls give the same counts, on one core")
    return False


@click.command("link", cls=ScenarioCommand, rare=("channel_file",), epilog=_HOW)
@click.option("--frames", type=click.IntRange(1, 10**9), metavar="N", help="Frames [default: 100; radio, sky: 25].")
@click.option(
    "--save-channel",
    "channel_file",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Write every frame's channel and estimate as .npz or .mat, for --channel-model.",
)
@json_option
@scenario_options()
def command(frames: int | None, channel_file: Path | None, as_json: bool, **flags: Any) -> None:
    """Send a test pattern through the whole link, and count what arrives."""
    scenario = scenario_from(flags)
    from ..planning.verdict import warn_if_missed

    total = frames or max(1, _DEFAULT_SYMBOLS // scenario.data_symbols)
    follows_table = part_of(scenario, "policy").traits.follows_table
    with progress_bar("Frames") as progress:
        if is_open_loop(scenario) and not channel_file and _flowgraph_fits(scenario, total):
            from ..blocks.flowgraph import LinkFlowgraph
            from ..study.link_intervals import link_intervals

            graph = LinkFlowgraph(scenario, total)
            graph.execute(lambda: progress(graph.meter.counts.frames, total))
            report = graph.report()
            report |= link_intervals(scenario, graph.meter.batches, report)
        else:
            from ..planning.memory import check_fit, simulation_needs
            from ..study.direct import run_directly

            check_fit("this link", simulation_needs(scenario))
            report = run_directly(scenario, total, channel_file, progress)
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
