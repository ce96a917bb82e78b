"""`aerolink flight`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError
from ..parts import registry
from ..settings.choices import closes_loop
from ..settings.scenario import Scenario
from .options import ScenarioCommand, json_option, scenario_from, scenario_options
from .output import print_json, print_table, progress_bar
from .quantity import Quantity
from .tracks import READING, show_columns, track_options

if TYPE_CHECKING:
    from ..flight.track import Track


_POINTS = {"paper": 600, "radio": 160, "sky": 160}
_CLOSED_LOOP_POINTS = 64
FROM_THE_ROUTE = (
    *("distance_km", "range_rate_kmh", "tx_bearing_deg", "rx_bearing_deg"),
    *("tx_bank_deg", "rx_bank_deg", "tx_pitch_deg", "rx_pitch_deg"),
)
_MOTION = ("speeds_kmh", "headings_deg", "start_km")


@click.command("flight", cls=ScenarioCommand, rare=(*READING, *_MOTION, "workers"))
@click.argument("files", nargs=-1, metavar="[FILE]...")
@click.option("--pair", nargs=2, metavar="A B", help="The sender and the receiver, by callsign or address.")
@click.option("--traffic", is_flag=True, help="The files' other aircraft are the interferers.")
@click.option("--fast", is_flag=True, help="Decode nothing: predict the frames from their SINR, in seconds.")
@click.option(
    "--compare/--no-compare",
    default=None,
    help="Also try our own policies [default: unless it is --fast or a closed loop].",
)
@click.option(
    "--points",
    type=int,
    help="About this many moments; a policy that follows the table gets at least two in each band [default: 600; "
    "radio: 160; a closed loop: 64].",
)
@click.option(
    "--speeds",
    "speeds_kmh",
    type=Quantity("km/h"),
    nargs=2,
    metavar="A B",
    help="Without files: km/h [default: 920 920].",
)
@click.option(
    "--headings",
    "headings_deg",
    type=Quantity("deg"),
    nargs=2,
    metavar="A B",
    help="Without files: B starts east of A [default: 270 90].",
)
@click.option("--distance", "start_km", type=Quantity("km"), help="Without files: km at the start [default: Dmin].")
@click.option(
    "--out", type=click.Path(path_type=Path), help="The results' folder; a run resumes there [default: flight-N]."
)
@click.option("--workers", type=int, help="Processes [default: one for each core].")
@track_options
@json_option
@scenario_options(without=FROM_THE_ROUTE)
def command(
    files: tuple[str, ...],
    pair: tuple[str, str] | None,
    traffic: bool,
    fast: bool,
    compare: bool | None,
    points: int | None,
    out: Path | None,
    workers: int | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """Fly the paper's pass, a straight flight, or real tracks, and estimate the data that arrives."""
    reading = {name: flags.pop(name) for name in READING}
    motion = {name: value for name in _MOTION if (value := flags.pop(name)) is not None}
    scenario = scenario_from(flags)
    if files and (motion or flags["tx_altitude_km"] or flags["rx_altitude_km"]):
        raise InputError("track files give the speeds, headings, distance and altitudes: leave those flags out")
    if not files and (pair or traffic):
        raise InputError("--pair and --traffic need track files")
    from ..flight.loading import load_tracks
    from ..flight.route import route_among
    from ..flight.track import files_of
    from ..study.flight_report import flight_summary, policy_rows, save_flight
    from ..study.flying import fly

    tracks = load_tracks(files, **reading) if files else _made_up(scenario, motion)
    route = route_among(tracks, pair, scenario.max_distance_km, traffic)
    if files and not as_json:
        show_columns(files_of(tracks))
    compare = not (fast or closes_loop(scenario)) if compare is None else compare
    policies = [scenario.policy, *(_rivals(scenario, fast) if compare and not scenario.modcod else ())]
    if points is None:
        points = _CLOSED_LOOP_POINTS if closes_loop(scenario) else _POINTS[scenario.profile]
    with progress_bar("Flight") as progress:
        flight = fly(
            scenario, route, policies, points, workers=workers, progress=progress, fast=fast, folder=out or True
        )
    assert flight.journal
    page = save_flight(flight, flight.journal.path.parent)
    summary = flight_summary(flight)
    if as_json:
        print_json(summary | {"report": str(page)})
        return
    rows, promise = policy_rows(flight), f" The table promises {flight.table_gbit:.2f} Gbit."
    kind = "A prediction from SINR and waterfalls; nothing was decoded" if fast else "Estimates"
    title = (
        f"{route.a.name} to {route.b.name}, {summary['seconds_in_range'] / 60:.1f} min."
        f"{promise * math.isfinite(flight.table_gbit)} {kind} (95%):"
    )
    print_table(title, list(rows[0]), [list(row.values()) for row in rows])
    click.echo(f"Report: {page}")


def _rivals(scenario: Scenario, fast: bool) -> list[str]:
    """Where each moment takes many frames, the paper's rule alone. A closed loop is slow, and is never just a rival."""
    if fast or closes_loop(scenario):
        return ["distance"]
    ours = (part for part in registry.everything() if part.kind == "policy" and part.built_in)
    return [part.name for part in ours if not part.traits.pays_for_feedback]


def _made_up(scenario: Scenario, motion: dict[str, Any]) -> "list[Track]":
    from ..acm.table import CRUISE_KMH
    from ..flight.straight import paper_pass, straight_flight

    near, far = scenario.min_distance_km, scenario.max_distance_km
    altitudes_km = scenario.tx_altitude_km, scenario.rx_altitude_km
    if motion or altitudes_km[0] != altitudes_km[1]:
        motion = {"start_km": near, **motion}
        return list(straight_flight(**motion, end_km=far, altitudes_km=altitudes_km))
    return list(paper_pass(near, far, CRUISE_KMH, altitudes_km))
