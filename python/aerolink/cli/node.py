"""`aerolink node`."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError, RunError
from ..files.json_text import to_json
from ..interrupts import deferred_interrupt
from .device_flags import device_from, two_way_device_options
from .options import ScenarioCommand, json_option, scenario_from, scenario_options
from .output import print_json, print_table, with_file_names
from .quantity import Quantity
from .stations import scenario_defaults, warn_of_host_faults

if TYPE_CHECKING:
    from ..link.batches import Batches
    from ..node.ports import Port
    from ..node.settings import NodeSettings
    from ..radio.bursts import Radio

# A node is made for benches, whose radios have two channels.
NODE_DEFAULTS = {"profile": "radio", "nt": 2, "nr": 2}
_WAIT_S = 120.0
_RARE = ("turnaround_ms", "radio_delay_samples", "log")


@click.command("node", cls=ScenarioCommand, rare=_RARE)
@click.option("--role", type=click.Choice(["a", "b"], case_sensitive=False), required=True, help="a calls, b answers.")
@click.option("--zmq", metavar="[HOST:]PORT", help="One of the two ports of `aerolink air`.")
@two_way_device_options
@click.option("--backoff", "backoff_db", type=Quantity("dB"), help="On an SDR: RMS under full scale, dB [default: 12].")
@click.option("--tun", metavar="NAME", help="Carry IP through a TUN device of this name.")
@click.option("--address", metavar="IP[/BITS]", help="Give that device this address, and bring it up.")
@click.option("--udp", metavar="[HOST:]PORT", help="Send the datagrams that arrive on this address.")
@click.option("--udp-to", metavar="[HOST:]PORT", help="Pass the partner's datagrams on to this address.")
@click.option("--file", "path", metavar="FILE", help="Send this file to a partner that has --out.")
@click.option("--out", metavar="DIR", help="Expect a file, and write it into this folder.")
@click.option("--fill", is_flag=True, help="Keep every frame full, to measure the goodput.")
@click.option("--duplex", type=click.Choice(["time", "frequency"]), help="Take turns, or use two frequencies.")
@click.option(
    "--turnaround-ms", type=Quantity("ms"), help="The least time from a frame's end to its answer [default: 0.2]."
)
@click.option(
    "--radio-delay-samples",
    type=Quantity("samples"),
    help="The radios' own delay one way, which is no part of the range.",
)
@click.option("--seconds", type=Quantity("s"), help="End after this much air time.")
@click.option(
    "--wait",
    "wait_s",
    type=Quantity("s"),
    help="Give up after this long in vain; 0: never [default: 120; with datagrams 0].",
)
@click.option("--log", metavar="FILE", help="Add the figures to this file twice a second, as lines of JSON.")
@json_option
@scenario_options(defaults=NODE_DEFAULTS)
def command(
    role: str,
    zmq: str | None,
    path: str | None,
    out: str | None,
    fill: bool,
    seconds: float | None,
    wait_s: float | None,
    log: str | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """One end of a two-way link, in the radio profile. It has no encryption and no authentication.

    By default it is 2x2; on an SDR it is 1x1, unprecoded, with policy adaptive.
    With files alone, both nodes end when those are through.
    """
    datagrams = {name: flags.pop(name) for name in ("tun", "address", "udp", "udp_to")}
    own = {name: value for name in ("duplex", *_RARE[:2]) if (value := flags.pop(name)) is not None}
    for name, value in (("--seconds", seconds), ("--wait", wait_s)):
        if value is not None and not 0 <= value < 1e9:
            raise InputError(f"{name} {value}: must be a number from 0 up")
    device, backoff_db = device_from(flags), flags.pop("backoff_db")
    if bool(zmq) == bool(device):
        raise InputError("name one of --zmq PORT, --uhd ARGS and --soapy ARGS")
    if backoff_db is not None and not device:
        raise InputError("--backoff: only for an SDR; the air has --amplifier-backoff-db and --adc-bits")
    from ..node.running import Run, prepare
    from ..node.settings import NodeSettings, duplex_of, for_nodes
    from ..node.station import Station
    from ..node.traffic import Traffic

    own.setdefault("duplex", duplex_of(device))
    defaults = NODE_DEFAULTS | ({"csi": "feedback"} if own["duplex"] == "frequency" else {})
    scenario = scenario_from(flags, **(scenario_defaults(device, False, None) if device else defaults))
    settings = NodeSettings(for_nodes(scenario, device), role, **own, device=device)
    with ExitStack() as stack:
        traffic = stack.enter_context(closing(Traffic(_port(**datagrams), path, out, fill)))
        tell = stack.enter_context(_telling(log))
        prepare(settings.scenario)
        radio = stack.enter_context(closing(_radio(settings, zmq, backoff_db)))
        station = Station(settings, radio, traffic)
        run, asked, fault = Run(station, tell), stack.enter_context(deferred_interrupt()), None
        click.echo(f"aerolink: node {role} is looking for its partner; Ctrl-C stops", err=True)
        try:
            wait_s = _WAIT_S * (not traffic.port) if wait_s is None else wait_s
            run(asked.is_set, math.inf if seconds is None else seconds, wait_s or math.inf)
        except RunError as error:
            fault = error
    report = run.report() | _sinr_interval(station.figures.measured)
    if as_json:
        print_json(report)
    else:
        print_table(f"Node {role}", (), with_file_names(report).items())
    warn_of_host_faults(report)
    if fault or asked.is_set():
        raise fault or click.Abort()
    if traffic.took_damaged:
        raise RunError("the file fails its checksum: did it change while it was sent?")
    if traffic.sends_file or traffic.awaits_file:
        raise RunError("the run or the air ended before the file was through")
    if not report["contacts"]:
        raise RunError(station.hindrance)


def _radio(settings: "NodeSettings", address: str | None, backoff_db: float | None) -> "Radio":
    if address:
        from ..air.radio import AirRadio

        return AirRadio(address, settings.role, settings.scenario)
    from ..blocks.node_opening import open_sdr

    return open_sdr(settings, 12 if backoff_db is None else backoff_db)


def _port(tun: str | None, address: str | None, udp: str | None, udp_to: str | None) -> "Port | None":
    from ..node.ports import UdpPort
    from ..node.tun import TunPort

    if tun is not None and (udp or udp_to):
        raise InputError("give --tun or --udp, not both: through a TUN device UDP passes like all IP")
    if address and tun is None:
        raise InputError("--address is that of a TUN device: give --tun NAME")
    return TunPort(tun, address) if tun is not None else UdpPort(udp, udp_to) if udp or udp_to else None


@contextmanager
def _telling(log: str | None) -> Iterator[Callable[[dict[str, Any]], None]]:
    """A terminal sees every line, and a pipe only those that tell of contact."""
    from ..node.running import status_line

    with ExitStack() as stack:
        try:
            file = stack.enter_context(open(log, "a", encoding="utf-8", buffering=1)) if log else None
        except OSError as error:
            raise InputError(f"{log}: cannot be written: {error.strerror}") from None
        in_contact = False

        def tell(figures: dict[str, Any]) -> None:
            nonlocal in_contact
            if file:
                file.write(to_json(figures) + "\n")
            if figures["in_contact"] != in_contact or (in_contact and sys.stderr.isatty()):
                click.echo(f"aerolink: {status_line(figures)}", err=True)
            in_contact = figures["in_contact"]

        yield tell


def _sinr_interval(measured: "Batches") -> dict[str, float]:
    from ..link.counts import sinr_db
    from ..study.intervals import ratio_interval

    ends = ratio_interval([each.rate_sum for each in measured.counts], [each.frames for each in measured.counts])
    return {"sinr_db_low": sinr_db(ends[0]), "sinr_db_high": sinr_db(ends[1])}
