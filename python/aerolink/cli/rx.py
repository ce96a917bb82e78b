"""`aerolink rx`."""

import time
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError, RunError, tell
from ..settings.scenario import Scenario
from .live_line import LiveLine
from .options import ScenarioCommand, json_option, scenario_options
from .output import print_json, print_table, with_file_names
from .quantity import Quantity
from .receiver_settings import how_it_is_read, receivers_scenario, scenario_for
from .stations import medium_from, medium_options, scenario_defaults, warn_of_host_faults, without_feedback

if TYPE_CHECKING:
    from ..blocks.stations import Medium

_FOREIGN_ADVICE = (
    "the recording does not tell how it was sent, so give rx the --nr and frame layout of tx, such as "
    "--guard-subcarriers and --bandwidth-hz, and check its --datatype and --sample-rate"
)


def _pointing(words: str, advice: str) -> Any:
    """Hidden flags that other tools have, which tell of ours."""

    def refuse(_context: click.Context, _option: click.Parameter, value: str | None) -> None:
        if value is not None:
            raise InputError(advice)

    return click.option(*words.split(), hidden=True, expose_value=False, callback=refuse)


@click.command("rx", cls=ScenarioCommand)
@click.argument("recordings", nargs=-1, metavar="[RECORDING]...")
@click.option(
    "--sigmf",
    metavar="NAME",
    multiple=True,
    help="A recording: SigMF, an archive or collection of it, or a raw file. Repeat it for a file from each antenna.",
)
@click.option("--datatype", metavar="TYPE", help="Of a raw file, such as cf32, sc16 or cu8 [default: by its ending].")
@_pointing("--file --input --raw --cfile --iq", "give --sigmf NAME for samples in a file, or --out DIR to get a file")
@_pointing("--type --format", "give --datatype for the type of a raw file's samples")
@_pointing("--rate --samp-rate", "give --sample-rate for the rate of an SDR or a raw file")
@medium_options
@click.option("--out", metavar="DIR", help="Expect a file, and write it into this folder.")
@click.option("--udp", metavar="[HOST:]PORT", help="Expect datagrams, and send them on to this address.")
@click.option("--record", metavar="NAME", help="Also save the samples as SigMF.")
@click.option(
    "--csi-out", metavar="FILE", help="Save each frame's channel estimate, SINRs and offsets as .npz or .mat."
)
@click.option("--frames", type=click.IntRange(1, 10**12), help="End after at least this many frames.")
@click.option(
    "--wait",
    "wait_s",
    type=Quantity("s"),
    default=60.0,
    show_default=True,
    help="Seconds to wait for the first frame; 0: for ever.",
)
@click.option(
    "--idle",
    "idle_s",
    type=Quantity("s"),
    default=5.0,
    show_default=True,
    help="End after this long without a frame; 0: never.",
)
@json_option
@scenario_options(defaults={"profile": "radio"})
def command(
    recordings: tuple[str, ...],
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
    A RECORDING is the same as --sigmf NAME. A raw one has the link's rate, unless --sample-rate gives another.
    """
    if out and udp:
        raise InputError("give --out or --udp, not both")
    if not (0 <= wait_s < 1e9 and 0 <= idle_s < 1e9):
        raise InputError(f"--wait {wait_s}, --idle {idle_s}: both must be numbers from 0 up")
    if recordings and (len(flags["sigmf"]) > 1 or any(flags[name] is not None for name in ("zmq", "uhd", "soapy"))):
        raise InputError(f"{recordings[0]!r} stands behind no flag: give each recording its own --sigmf, or none")
    flags["sigmf"] = flags["sigmf"] + recordings or None
    scenario, medium, reading = _settings(flags, feedback)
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

    if reading:
        tell(f"reading {reading}")
    if not medium.sigmf:
        tell(f"listening{f' on {graph.radio}' if graph.radio else ''}; Ctrl-C stops")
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
        advice = "check the signal, and that both ends have the same nr and frame layout"
        raise RunError(f"no frame was found: {_FOREIGN_ADVICE if reading else advice}")
    if out and not (report["files"] and all(each["intact"] for each in report["files"])):
        raise RunError("the file is damaged: frames were lost" if report["files"] else "no file arrived")


def _settings(flags: dict[str, Any], feedback: str | None) -> "tuple[Scenario, Medium, str]":
    """The last says how a recording is read, if it does not bring its scenario."""
    medium = medium_from(flags)
    defaults = scenario_defaults(medium.device, not medium.device, feedback)
    if medium.sigmf is None or isinstance(medium.sigmf, str):
        return without_feedback(receivers_scenario(flags, defaults)), medium, ""
    scenario = scenario_for(medium.sigmf, flags, defaults, medium.oversample)
    return scenario, medium, "" if medium.sigmf.scenario else how_it_is_read(medium.sigmf, scenario, medium.oversample)
