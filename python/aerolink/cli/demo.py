"""`aerolink demo`."""

import math
from contextlib import closing, suppress
from typing import Any

import click

from ..errors import InputError, RunError, tell
from ..interrupts import deferred_interrupt
from ..study.namespaces import can_make_namespaces, missing_programs
from .air import flying_apart
from .flight import FROM_THE_ROUTE
from .node import NODE_DEFAULTS
from .options import ScenarioCommand, json_option, scenario_from, scenario_options
from .output import print_json
from .quantity import Quantity

_PINGS = 5
_WITHOUT = """Files and UDP datagrams need neither root nor those. In three terminals:
  ./run air --zmq 5601 5602 --speed 920 --speed-up 10
  ./run node --role a --zmq 5601 --file FILE
  ./run node --role b --zmq 5602 --out received"""
_HEADING = """                                       ping, ms     iperf3, Mbit/s
Range, km             Mode  Mbit/s    wall     air    wall     air"""
_ROW = "{range_km:9.1f}{mode:>17}{mode_mbps:8.1f}{ping_ms:8.1f}{ping_air_ms:8.1f}{tcp_mbps:8.2f}{tcp_air_mbps:8.2f}"


@click.command("demo", cls=ScenarioCommand)
@click.option("--to", "end_km", type=Quantity("km"), default=100.0, show_default=True, help="End at this range, km.")
@click.option(
    "--speed", "speed_kmh", type=Quantity("km/h"), default=920.0, show_default=True, help="Of each aircraft, km/h."
)
@click.option("--speed-up", default=10.0, show_default=True, help="Seconds flown in a second of air time.")
@click.option(
    "--drop", type=Quantity("fraction"), default=0.0, help="The share of the frames that is blanked, each way."
)
@click.option("--tcp-seconds", default=3, type=click.IntRange(1, 60), show_default=True, help="Of each iperf3.")
@json_option
@scenario_options(without=FROM_THE_ROUTE[1:], defaults=NODE_DEFAULTS)
def command(
    end_km: float, speed_kmh: float, speed_up: float, drop: float, tcp_seconds: int, as_json: bool, **flags: Any
) -> None:
    """Start two nodes and the air, and show ping and iperf3 while the aircraft fly apart.

    Each node has a network namespace of its own, so the machine's network is not touched, and nothing is left behind.
    """
    from ..node.running import prepare
    from ..node.settings import NodeSettings, for_nodes
    from ..study.ip_bench import ADDRESSES, IpBench, Stopped

    plugins = [word for path in flags["plugins"] for word in ("--plugin", path)]
    scenario = NodeSettings(for_nodes(scenario_from(flags, **NODE_DEFAULTS)), "a").scenario
    course, rounds = flying_apart(scenario, speed_kmh, speed_up), list[dict[str, Any]]()
    if not scenario.distance_km < end_km < scenario.max_distance_km:
        raise InputError(f"--to {end_km:g}: must lie between --distance and max_distance_km")
    _check_machine()
    prepare(scenario)
    with (
        deferred_interrupt() as asked,
        closing(IpBench(scenario, course, drop, plugins, asked.is_set)) as bench,
        suppress(Stopped),
    ):
        tell(f"starting {' and '.join(ADDRESSES.values())}; Ctrl-C stops")
        bench.figures()
        while not rounds or bench.air.report()["distance_km"] < end_km:
            # The mode is read between the two, so that it is not far from either.
            rounds.append(bench.ping(_PINGS) | _mode(bench.figures()) | bench.tcp(tcp_seconds))
            if not as_json:
                click.echo(f"{_HEADING}\n" * (len(rounds) == 1) + _ROW.format(**rounds[-1]).replace("nan", "  -"))
    if as_json:
        print_json({"rounds": rounds})
    elif rounds:
        click.echo("The air's clock waits for this machine. The columns `air` count its time, and `wall` ours.")
    if asked.is_set():
        raise click.Abort()


def _mode(node: dict[str, Any]) -> dict[str, Any]:
    if not node["in_contact"]:
        return {"range_km": math.nan, "mode": "no contact", "mode_mbps": math.nan}
    mode = f"{node['modcod'].split()[0]} x {node['streams']}"
    return {"range_km": node["range_km"] or math.nan, "mode": mode, "mode_mbps": node["mode_mbps"]}


def _check_machine() -> None:
    if missing := missing_programs("ping", "iperf3"):
        cure = "on Debian, `apt install iputils-ping iperf3 util-linux`"
        raise RunError(f"the demo needs {' and '.join(missing)}: {cure}.\n{_WITHOUT}")
    if not can_make_namespaces():
        raise RunError(f"the demo needs network namespaces and /dev/net/tun, which take root here.\n{_WITHOUT}")
