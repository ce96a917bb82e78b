"""`aerolink tracks`."""

import math
from collections.abc import Callable
from dataclasses import asdict
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError, tell
from .options import json_option
from .output import print_json, print_table
from .quantity import Quantity

if TYPE_CHECKING:
    from ..flight.pairs import Encounter
    from ..flight.track import Track, TrackFile

_SHOWN_ROWS = 100
# The keywords of `load_tracks` that `track_options` adds as flags.
READING = ("max_gap_s", "distance_unit", "altitude_unit", "columns", "encoding")


def _columns(_context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for each in given:
        role, equals, name = each.partition("=")
        if not equals:
            raise InputError(f"--column {each}: write ROLE=NAME, such as time=event_time")
        if columns.setdefault(role := role.strip().lower(), name) != name:
            raise InputError(f"--column {role} is given twice, as {columns[role]} and {name}")
    return columns


def track_options(function: Callable[..., None]) -> Callable[..., None]:
    """Adds the flags of `READING` to a command that takes `files`."""

    @wraps(function)
    def checked(**values: Any) -> None:
        if not values["files"] and (values["columns"] or values["encoding"]):
            raise InputError("--column and --encoding need track files")
        function(**values)

    command: Callable[..., None] = checked
    for option in (
        click.option("--encoding", metavar="NAME", help="Of track files that are not Unicode, such as cp1251."),
        click.option(
            "--column",
            "columns",
            multiple=True,
            callback=_columns,
            metavar="ROLE=NAME",
            help="The column for time, date, zone, latitude, longitude, position, altitude, distance, address, "
            "callsign, flight or ground. Repeat it for each.",
        ),
        click.option(
            "--max-gap",
            "max_gap_s",
            type=Quantity("s"),
            default=300.0,
            show_default=True,
            help="Longest gap to bridge, s.",
        ),
        click.option("--distance-unit", metavar="km|m|nm|mi", help="For a table that gives none."),
        click.option("--altitude-unit", metavar="ft|m|km|fl", help="For a table that gives none."),
    ):
        command = option(command)
    return command


@click.command("tracks")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--pair", nargs=2, metavar="A B", help="Two aircraft, by callsign or address.")
@click.option("--at", metavar="UTC", help="The pair's geometry at a time such as 2022-11-08T05:20:00Z.")
@click.option("--near", metavar="NAME", help="List only the pairs with this aircraft.")
@click.option("--max-distance-km", type=Quantity("km"), default=740.0, show_default=True, help="The range of the link.")
@track_options
@json_option
def command(
    files: tuple[str, ...],
    pair: tuple[str, str] | None,
    at: str | None,
    near: str | None,
    max_distance_km: float,
    as_json: bool,
    **reading: Any,
) -> None:
    """List the aircraft in flight track files, the columns read, the rows dropped, and the pairs that come in range."""
    from ..flight.loading import find_track, load_tracks
    from ..flight.pairs import MAX_PAIRED_AIRCRAFT, encounters
    from ..flight.times import parse_utc
    from ..flight.track import files_of

    if pair and near:
        raise InputError("give --pair or --near, not both")
    time_s = None if at is None else parse_utc(at, "--at")
    tracks = load_tracks(files, **reading)
    chosen = [find_track(tracks, name) for name in pair] if pair else tracks
    if pair and chosen[0].is_same_aircraft(chosen[1]):
        raise InputError(f"--pair {pair[0]} {pair[1]}: both name the same aircraft")
    if time_s is not None and len(chosen) != 2:
        raise InputError(f"--at needs --pair A B, as the files hold {len(tracks)} aircraft")
    moment = {} if time_s is None else _moment(chosen[0], chosen[1], time_s)
    pairs = None
    if near or len(chosen) <= MAX_PAIRED_AIRCRAFT:
        found = encounters(chosen, max_distance_km, find_track(tracks, near) if near else None)
        pairs = [_encounter(met) for met in found]
    else:
        tell(f"with over {MAX_PAIRED_AIRCRAFT} aircraft, pairs need --near NAME or --pair A B")
    read = files_of(tracks)
    if as_json:
        aircraft = [_aircraft(track) for track in tracks]
        print_json(
            {"aircraft": aircraft, "files": [file.as_json() for file in read], "pairs": pairs, "range_km": None}
            | moment
        )
    else:
        show_columns(read)
        _show([_aircraft(track) for track in chosen], pairs, moment)


def _aircraft(track: "Track") -> dict[str, Any]:
    from ..flight.times import utc

    return {
        "name": track.name,
        "address": track.address or None,
        "callsigns": track.callsigns,
        "formats": track.formats,
        "points": len(track.time_s),
        "start": utc(track.time_s[0]),
        "end": utc(track.time_s[-1]),
        "max_altitude_km": track.altitude_km.max(),
        "gaps": [(utc(start), utc(end)) for start, end in track.spans_s.ravel()[1:-1].reshape(-1, 2)],
        "dropped": track.dropped,
        "mended": track.mended,
    }


def _encounter(met: "Encounter") -> dict[str, Any]:
    from ..flight.times import utc

    times = {"start": utc(met.start_s), "end": utc(met.end_s), "seconds": met.end_s - met.start_s}
    return {"a": met.a, "b": met.b, **times, "closest_km": met.closest_km, "closest_at": utc(met.closest_s)}


def _moment(a: "Track", b: "Track", time_s: float) -> dict[str, Any]:
    from ..flight.pairs import pair_geometry
    from ..flight.times import utc

    for track in (a, b):
        if math.isnan(track.coordinates(time_s)[0][0]):
            edges = track.spans_s.ravel()
            after = int(edges.searchsorted(time_s))
            why = f"its track runs from {utc(edges[0])} to {utc(edges[-1])}"
            if 0 < after < len(edges):
                why = f"its track has a gap from {utc(edges[after - 1])} to {utc(edges[after])}"
            raise InputError(f"--at {utc(time_s)}: {track.name} has no position then; {why}")
    values = {key: value[0].item() for key, value in asdict(pair_geometry(a, b, time_s)).items() if key != "time_s"}
    return {"a": a.name, "b": b.name, "at": utc(time_s)} | values


def show_columns(files: list["TrackFile"]) -> None:
    """Files that were read alike share a row."""
    alike: dict[str, list[str]] = {}
    for file in files:
        taken = (f"{role}: {name}{f' [{unit}]' if unit else ''}" for role, (name, unit) in file.columns.items())
        alike.setdefault("; ".join(taken), []).append(Path(file.path).name)
    rows = [(names[0] + f" and {len(names) - 1} more" * (len(names) > 1), taken) for taken, names in alike.items()]
    print_table("Columns", ("File", "Role: column [unit]"), rows[:_SHOWN_ROWS])


def _show(aircraft: list[dict[str, Any]], pairs: list[dict[str, Any]] | None, moment: dict[str, Any]) -> None:
    from ..flight.loading import describe_dropped

    def table(title: str, header: tuple[str, ...], rows: list[tuple[Any, ...]]) -> None:
        more = f" (the first {_SHOWN_ROWS} of {len(rows)}; --json has all)" if len(rows) > _SHOWN_ROWS else ""
        print_table(title + more, header, rows[:_SHOWN_ROWS])

    def names(one: dict[str, Any]) -> str:
        return " ".join(dict.fromkeys(filter(None, (one["name"], one["address"], *one["callsigns"]))))

    def span(one: dict[str, Any]) -> str:
        same_day = one["start"][:10] == one["end"][:10]
        return f"{one['start']} to {one['end'][11 if same_day else 0 :]}".replace("T", " ").replace("Z", "")

    table(
        "Aircraft",
        ("Names", "Format", "UTC", "Points", "Top, km", "Gaps"),
        [
            (names(one), ", ".join(one["formats"]), span(one), one["points"], one["max_altitude_km"], len(one["gaps"]))
            for one in aircraft
        ],
    )
    if dropped := [(one["name"], describe_dropped(one["dropped"])) for one in aircraft if one["dropped"]]:
        table("Rows dropped", ("Aircraft", "Reasons"), dropped)
    if mended := [(one["name"], describe_dropped(one["mended"])) for one in aircraft if one["mended"]]:
        table("Altitudes interpolated", ("Aircraft", "Reasons"), mended)
    if pairs:
        rows = [(one["a"], one["b"], span(one), one["seconds"] / 60, one["closest_km"]) for one in pairs]
        table("Pairs in range", ("A", "B", "UTC", "Minutes", "Closest, km"), rows)
    elif pairs is not None:
        click.echo("No pair comes in range.")
    if moment:
        values = [(key, f"{value:.3f}" if isinstance(value, float) else value) for key, value in moment.items()]
        print_table("The pair", (), values)
