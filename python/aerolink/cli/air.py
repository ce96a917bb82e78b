"""`aerolink air`."""

import time
from contextlib import closing
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError, tell
from ..interrupts import deferred_interrupt
from ..settings.scenario import Scenario
from .flight import FROM_THE_ROUTE, READING
from .node import NODE_DEFAULTS
from .options import ScenarioCommand, flag_name, json_option, scenario_from, scenario_options
from .output import print_json, print_table
from .quantity import Quantity
from .tracks import track_options

if TYPE_CHECKING:
    from ..air.course import Course


@click.command("air", cls=ScenarioCommand, rare=READING)
@click.argument("files", nargs=-1, metavar="[TRACKS]...")
@click.option(
    "--zmq", nargs=2, metavar="PORT PORT", required=True, help="One for each node; loopback unless HOST:PORT."
)
@click.option(
    "--drop", type=Quantity("fraction"), default=0.0, help="The share of the frames that is blanked, each way."
)
@click.option(
    "--speed",
    "speed_kmh",
    type=Quantity("km/h"),
    default=0.0,
    help="Fly apart from --distance at this speed each, km/h.",
)
@click.option("--pair", nargs=2, metavar="A B", help="With track files: nodes a and b, by callsign or address.")
@click.option("--traffic", is_flag=True, help="The files' other aircraft are the interferers.")
@click.option("--speed-up", type=float, help="Seconds flown in a second of air time [default: 1].")
@track_options
@json_option
@scenario_options(defaults=NODE_DEFAULTS)
def command(
    files: tuple[str, ...],
    zmq: tuple[str, str],
    drop: float,
    speed_kmh: float,
    pair: tuple[str, str] | None,
    traffic: bool,
    speed_up: float | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """The channel between two nodes, until Ctrl-C or the end of a flight. It takes antennas and frame from them."""
    reading = {name: flags.pop(name) for name in READING}
    if files and (speed_kmh or any(flags[name] for name in (*FROM_THE_ROUTE, "tx_altitude_km", "rx_altitude_km"))):
        raise InputError("track files give the speed, distance, altitudes and attitudes: leave those flags out")
    if not files and (pair or traffic or (speed_up is not None and not speed_kmh)):
        raise InputError("--pair and --traffic need track files, and --speed-up those or --speed")
    if speed_kmh and (name := next((name for name in FROM_THE_ROUTE[1:] if flags[name]), None)):
        raise InputError(f"--speed flies the aircraft level and straight apart: leave out {flag_name(name)}")
    from ..air.course import Course, Flown
    from ..air.server import AirServer
    from ..flight.loading import load_tracks
    from ..flight.route import route_among

    scenario, speed_up = scenario_from(flags, **NODE_DEFAULTS), 1 if speed_up is None else speed_up
    course = flying_apart(scenario, speed_kmh, speed_up) if speed_kmh else Course()
    if files:
        course = Flown(route_among(load_tracks(files, **reading), pair, scenario.max_distance_km, traffic), speed_up)
    # Antennas that are only our default give way to the nodes'.
    open_names = {name for name in ("nt", "nr") if not (flags[name] or flags["scenario_file"])}
    with closing(AirServer(scenario, zmq, course, drop, open_names)) as server, deferred_interrupt() as asked:
        tell(f"the air waits for nodes on {zmq[0]} and {zmq[1]}; Ctrl-C stops")
        began_s = time.monotonic()
        server.serve(asked.is_set)
    report = server.report() | {"wall_seconds": time.monotonic() - began_s}
    if as_json:
        print_json(report)
    else:
        print_table("Air", (), report.items())
    if asked.is_set():
        raise click.Abort()


def flying_apart(scenario: Scenario, speed_kmh: float, speed_up: float) -> "Course":
    """From the scenario's distance to the link's end."""
    from ..air.course import Flown
    from ..flight.route import Route
    from ..flight.straight import paper_pass

    near, far = scenario.distance_km, scenario.max_distance_km
    if not 0 < speed_kmh <= 5000:
        raise InputError(f"--speed {speed_kmh}: must be a number above 0, up to 5000")
    if not abs(scenario.tx_altitude_km - scenario.rx_altitude_km) <= near < far:
        raise InputError(f"--distance {near:g}: must be from the altitudes' difference up to max_distance_km = {far:g}")
    return Flown(Route(*paper_pass(near, far, speed_kmh, scenario.altitudes_km), far), speed_up)
