"""`aerolink tx`."""

import time
from typing import Any

import click

from ..errors import InputError, RunError, tell, warn
from .options import ScenarioCommand, json_option, scenario_from, scenario_options
from .output import print_json, print_table
from .quantity import Quantity
from .stations import medium_from, medium_options, scenario_defaults, warn_of_host_faults, without_feedback

_RECORDED_FRAMES = 10


@click.command("tx", cls=ScenarioCommand)
@click.option("--sigmf", metavar="NAME", help="Write a SigMF recording: NAME.sigmf-meta and NAME.sigmf-data.")
@medium_options
@click.option(
    "--channel/--no-channel", default=None, help="Pass through the simulated channel [default: unless on an SDR]."
)
@click.option("--file", "path", metavar="FILE", help="Send this file, then end.")
@click.option("--udp", metavar="[HOST:]PORT", help="Send the datagrams that arrive on this address.")
@click.option(
    "--frames", type=click.IntRange(1, 10**12), help="End after this many [default: 10 to a recording, else never]."
)
@click.option(
    "--speed",
    "speed_kmh",
    type=Quantity("km/h"),
    default=0.0,
    help="Fly apart at this speed each, km/h, so that the mode changes.",
)
@click.option("--speed-up", default=1.0, show_default=True, help="Seconds flown in a second of air time.")
@click.option(
    "--backoff", "backoff_db", type=Quantity("dB"), default=12.0, show_default=True, help="RMS under full scale, dB."
)
@click.option("--datatype", metavar="cf32|ci16|ci8", help="Of a recording's samples [default: cf32].")
@json_option
@scenario_options(defaults={"profile": "radio"})
def command(
    channel: bool | None,
    path: str | None,
    udp: str | None,
    frames: int | None,
    feedback: str | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """Transmit the test pattern, a file or datagrams. An SDR sends only with a device and a --frequency named."""
    if path and udp:
        raise InputError("give --file or --udp, not both")
    motion = {name: flags.pop(name) for name in ("speed_kmh", "speed_up")}
    output = {name: flags.pop(name) for name in ("backoff_db", "datatype")}
    medium = medium_from(flags)
    if output["datatype"] and not medium.sigmf:
        warn("--datatype has no effect without --sigmf")
    output["datatype"] = output["datatype"] or "cf32"
    channel = not medium.device if channel is None else channel
    scenario = without_feedback(scenario_from(flags, **scenario_defaults(medium.device, channel, feedback)))
    from ..blocks.distance import DistanceSource
    from ..blocks.stations import Payload, TxFlowgraph
    from ..radio.recording.forms import base_name
    from ..radio.recording.metadata import DATA

    count = frames or (_RECORDED_FRAMES if medium.sigmf and not path else 0)
    distances = DistanceSource(scenario, frames=count, **motion)
    graph = TxFlowgraph(scenario, distances, Payload(path, udp), medium, channel=channel, feedback=feedback, **output)
    where = f" on {graph.radio}" if graph.radio else ", once a receiver connects" if medium.zmq else ""
    if medium.sigmf:
        where = f" to {base_name(str(medium.sigmf))}{DATA}"
    tell(f"sending{where}; Ctrl-C stops")
    graph.execute(graph.end_when_out_of_range)
    if medium.zmq:
        time.sleep(0.5)  # the last samples are still on their way out
    report = graph.report()
    if as_json:
        print_json(report)
    else:
        print_table("Sent", (), report.items())
    late = report.get("late_bursts", 0)
    warn_of_host_faults(report)
    if channel and report.get("pauses"):
        text = f"the channel's output had {report['pauses']} pauses, and each may have cut a frame in two"
        warn(f"{text}: lower --bandwidth-hz, or play a recording")
    if graph.interrupted:
        raise click.Abort
    if late and (path or not report["frames"]):
        raise RunError(f"{late} bursts were late, so {f'parts of {path} were not' if path else 'no frame was'} sent")
    if path and not report["file_sent"]:
        raise RunError(f"the run ended before all of {path} was sent")
