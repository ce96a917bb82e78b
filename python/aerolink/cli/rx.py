"""`aerolink rx`."""

import time
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError, RunError
from ..settings.choices import PART_FIELDS
from ..settings.scenario import Scenario
from .live_line import LiveLine
from .options import ScenarioCommand, json_option, scenario_from, scenario_options
from .output import print_json, print_table, with_file_names
from .stations import medium_from, medium_options, scenario_defaults, warn_of_host_faults, without_feedback

if TYPE_CHECKING:
    from ..blocks.stations import Medium

# These go with the airframe, whose file a recording does not name.
_SENDERS_WORLD = {"channel_start", "airframe", "los", "surface", "surface_echo"}


@click.command("rx", cls=ScenarioCommand)
@medium_options
@click.option("--out", metavar="DIR", help="Expect a file, and write it into this folder.")
@click.option("--udp", metavar="[HOST:]PORT", help="Expect datagrams, and send them on to this address.")
@click.option("--record", metavar="NAME", help="Also save the samples as SigMF.")
@click.option(
    "--csi-out", metavar="FILE", help="Save each frame's channel estimate, SINRs and offsets as .npz or .mat."
)
@click.option("--frames", type=click.IntRange(1, 10**12), help="End after at least this many frames.")
@click.option(
    "--wait", "wait_s", default=60.0, show_default=True, help="Seconds to wait for the first frame; 0: for ever."
)
@click.option("--idle", "idle_s", default=5.0, show_default=True, help="End after this long without a frame; 0: never.")
@json_option
@scenario_options(defaults={"profile": "radio"})
def command(
    out: str | None,
    udp: str | None,
    record: str | None,
    csi_out: str | None,
    frames: int | None,
    wait_s: float,
    idle_s: float,
    feedback: str | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """Receive from samples alone. Without --out or --udp, count the errors in the test pattern.

    The frame's layout and the seed must be the transmitter's; one of our recordings brings them along.
    """
    if out and udp:
        raise InputError("give --out or --udp, not both")
    if not (0 <= wait_s < 1e9 and 0 <= idle_s < 1e9):
        raise InputError(f"--wait {wait_s}, --idle {idle_s}: both must be numbers from 0 up")
    scenario, medium = _settings(flags, feedback)
    from ..blocks.stations import Payload, RxFlowgraph
    from ..planning.verdict import warn_if_missed

    graph = RxFlowgraph(scenario, Payload(out, udp), medium, feedback=feedback, record=record, state_file=csi_out)
    start, line = time.monotonic(), LiveLine(graph, in_logs=not medium.sigmf)

    def done() -> bool:
        graph.inlet.check()
        line.update()
        if frames and graph.frames >= frames:
            return True
        if medium.sigmf:
            return False
        quiet = (
            0 < idle_s < graph.idle_seconds()
            if graph.synchroniser.frames_found
            else 0 < wait_s < time.monotonic() - start
        )
        # ZeroMQ's sender waits for us, so its last samples must be taken even after the file is whole.
        return quiet or (graph.file_ended and (not medium.zmq or graph.idle_seconds() > 1))

    if not medium.sigmf:
        click.echo(f"aerolink: listening{f' on {graph.radio}' if graph.radio else ''}; Ctrl-C stops", err=True)
    try:
        graph.execute(done)
    finally:
        line.clear()
    report = graph.report()
    if graph.meter:
        warn_if_missed(scenario, report, chose_mode=False)
    if as_json:
        print_json(report)
    else:
        print_table("Received", (), with_file_names(report).items())
    warn_of_host_faults(report)
    if graph.interrupted:
        raise click.Abort
    if not graph.frames:
        raise RunError("no frame was found: check the signal, and that both ends have the same nr and frame layout")
    if out and not (report["files"] and all(each["intact"] for each in report["files"])):
        raise RunError("the file is damaged: frames were lost" if report["files"] else "no file arrived")


def _settings(flags: dict[str, Any], feedback: str | None) -> "tuple[Scenario, Medium]":
    medium = medium_from(flags)
    defaults = scenario_defaults(medium.device, not medium.device, feedback)
    recording = None
    if medium.sigmf:
        from ..radio.recording import Recording

        recording = Recording(medium.sigmf)
        defaults |= {"nr": min(recording.channels, 32)} | recording.scenario
        # A receiver needs none of the sender's parts, nor the channel's.
        defaults |= dict.fromkeys((PART_FIELDS.keys() - {"receiver"}) | _SENDERS_WORLD)
        if recording.scenario:
            # Of the policy it matters only whether the frames have time for feedback.
            defaults["policy"] = "adaptive" if recording.scenario.get("policy") == "adaptive" else "distance"
    if flags["nt"] is None and str(flags["nr"]).isdigit():
        # A receiver need not know the sender's antennas.
        defaults["nt"] = max(defaults.get("nt", 32), min(int(flags["nr"]), 512))
    scenario = scenario_from(flags, **defaults)
    # A recording of a closed loop holds its repeats, and needs no feedback to be read.
    if not (recording and (scenario.harq, scenario.policy) == (recording.scenario.get("harq"), defaults["policy"])):
        scenario = without_feedback(scenario)
    return scenario, medium
