"""From files to one clean, named track for each aircraft."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, suggestion, warn
from ..files.headings import normalise
from .cleaning import Cleaned, clean
from .formats import read_records
from .formats.options import Options
from .formats.records import Records
from .formats.tabular import some_columns
from .naming import Part, by_aircraft, named_apart, plain_name, split_by_labels
from .track import MAX_GAP_S, Track, TrackFile

_HIGHEST_USUAL_KM = 20.0


def load_tracks(
    paths: str | Path | Iterable[str | Path],
    *,
    altitude_unit: str | None = None,
    distance_unit: str | None = None,
    max_gap_s: float = MAX_GAP_S,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
) -> list[Track]:
    """Reads flight tracks from files, whose formats it recognises by their contents.

    An aircraft with no usable rows is left out with a warning. `Track.files` tells how each file was read.

    Args:
        paths: One file, or several.
        altitude_unit: The unit of altitudes in tables that give none, such as "ft" or "m".
        distance_unit: The unit of distances in tables that give none, such as "km" or "NM".
        max_gap_s: No position is interpolated over a longer gap than this, seconds.
        columns: The column to take for a role in each file that has it, such as `{"time": "event_time"}`.
        encoding: The code page of files that are not Unicode, such as "cp1251".

    Returns:
        Every aircraft in the files, in order of appearance, each under a name of its own.

    Raises:
        InputError: If a file cannot be read, is ambiguous or has no usable aircraft; or if an option counts in no file.

    Example:
        >>> from gnuradio.aerolink import example_file
        >>> [track.name for track in load_tracks(example_file("tracks/pair.csv"))]
        ['EAST1', 'WEST2']
    """
    if not 0 < max_gap_s <= 86400:
        raise InputError(f"maximum gap {max_gap_s:g} s: must be above 0 and at most 86400")
    options = Options(altitude_unit, distance_unit, {} if columns is None else columns, encoding or None)
    given = dict.fromkeys(map(Path, [paths] if isinstance(paths, str | Path) else paths))
    files = {name: records for path in given for name, records in read_records(path, options).items()}
    _check_effect(options, files)
    if len(files) > 1 and (placed := next((name for name, records in files.items() if records.placed), None)):
        raise InputError(f"{placed}: holds distances, not positions, so it cannot be used with other files")

    tracks: list[Track] = []
    losses: dict[str, Counter[str]] = {name: Counter() for name in files}
    doubts: dict[str, list[str]] = defaultdict(list)
    unusable: list[str] = []
    for group in by_aircraft([part for name, records in files.items() for part in split_by_labels(name, records)]):
        track, cleaned = _track(group, max_gap_s)
        losses[group[0].file].update(track.dropped)
        for doubt in _doubts(cleaned, group[0].records):
            doubts[doubt].append(f"{track.name} ({_share(cleaned)})")
        if track.time_s.size:
            tracks.append(track)
        else:
            unusable.append(track.name)
    for doubt, names in doubts.items():
        warn(f"many rows of {_some(names, 3)} were dropped as {doubt}")
    _check_used(files, {file.path for track in tracks for file in track.files}, losses, max_gap_s)
    if unusable:
        warn(f"left out {len(unusable)} aircraft with fewer than two usable positions in the air: {_some(unusable)}")
    if high := [track.name for track in tracks if track.altitude_km.max() > _HIGHEST_USUAL_KM]:
        warn(f"{_some(high)}: above {_HIGHEST_USUAL_KM:g} km; check the unit of altitude")
    return named_apart(tracks)


def find_track(tracks: Sequence[Track], name: str) -> Track:
    """Picks one aircraft from some tracks.

    Args:
        tracks: What `load_tracks` gave.
        name: Its name, address or callsign, in any letter case.

    Returns:
        Its track. A callsign gives only what was flown under it, and an address all the flights of its airframe.

    Raises:
        InputError: If no aircraft has that name, or several have.
    """
    word = plain_name(name).lower()
    found = [track for track in tracks if track.name.lower() == word] or [
        track for track in tracks if word and word in (track.address, *map(str.lower, track.callsigns))
    ]
    if len(found) > 1:
        raise InputError(f"{name!r} is used by several aircraft: name one of {_some([track.name for track in found])}")
    if not found:
        names = [track.name for track in tracks]
        known = [each.lower() for track in tracks for each in (track.name, *track.callsigns)]
        raise InputError(f"no aircraft {name!r}{suggestion(word, known)}: the files hold {_some(names)}")
    (track,) = found
    callsign = next((each for each in track.callsigns if each.lower() == word != track.address), None)
    if callsign and not (track := track.flight(callsign)).time_s.size:
        raise InputError(f"{found[0].name} has no two usable positions in the air under the callsign {callsign}")
    return track


def describe_dropped(dropped: dict[str, int]) -> str:
    """Counts of dropped rows as a phrase."""
    return ", ".join(f"{reason}: {count}" for reason, count in dropped.items())


def _check_effect(options: Options, files: Mapping[str, Records]) -> None:
    """What the user has said must count in some file."""
    for role, name in options.columns.items():
        taken = [records.columns[role] for records in files.values() if role in records.columns]
        if name.strip() and not any(normalise(column.name) == normalise(name) for column in taken):
            file, records = next(iter(files.items()))
            has = list(dict.fromkeys([*(column.name for column in records.columns.values()), *records.others]))
            if normalise(name) in map(normalise, has):
                raise InputError(f"--column {role}={name}: {file} is read as {records.format}, with no use for it")
            hint = suggestion(name, has)
            raise InputError(f"--column {role}={name}: no file has such a column{hint}; {file} has {some_columns(has)}")
    for role in ("altitude", "distance"):
        read_in = {records.columns[role].unit or "" for records in files.values() if role in records.columns}
        if (unit := options.unit(role)) and unit not in read_in:
            why = f"the {role} is given in {', '.join(sorted(read_in))}" if read_in else f"no {role} is read"
            warn(f"--{role}-unit {unit} is not used: {why}")


def _check_used(
    files: Mapping[str, Records], used: set[str], losses: Mapping[str, Counter[str]], max_gap_s: float
) -> None:
    for file, records in files.items():
        is_snapshot = records.polled and len(set(records.address)) == len(records.time_s)
        # Among many snapshots, one may be of an empty sky.
        if file in used or (is_snapshot and used):
            continue
        if is_snapshot and records.address and len(files) == 1:
            raise InputError(
                f"{file}: is a single snapshot ({records.format}), with one position for each aircraft: a track needs "
                "several, one after another in a file or in several files"
            )
        why = describe_dropped(losses[file]) or "it holds no positions"
        hint = f"; rows over {max_gap_s:g} s apart need a larger --max-gap" if losses[file]["lone point"] > 1 else ""
        if losses[file]["missing or unreadable value"]:
            hint += _unread(records)
        taken = ", ".join(f"{role} = {column.name}" for role, column in records.columns.items())
        raise InputError(f"{file}: no track can be built ({why}){hint}{taken and f'; it was read with {taken}'}")


def _unread(records: Records) -> str:
    """The value that most rows lack, with a sample of what stands there."""
    values = {"time": records.time_s, "latitude": records.latitude_deg, "longitude": records.longitude_deg}
    values |= {"altitude": records.altitude_m}
    role = max(values, key=lambda role: np.isnan(values[role]).sum())
    if not np.isnan(values[role]).any():
        return "; the position 0, 0 counts as missing"
    role = "distance" if records.placed and role != "time" else role
    return f"; the {role} is missing or unreadable" + (f", as on {cell}" if (cell := records.unread.get(role)) else "")


def _share(cleaned: Cleaned) -> str:
    lost = sum(cleaned.dropped.get(reason, 0) for reason in ("repeated time", "wild jump"))
    return f"{lost} of {len(cleaned.kept) + lost}"


def _doubts(cleaned: Cleaned, records: Records) -> list[str]:
    """Why many of an aircraft's rows were repeats or jumps, if they were."""
    repeats, jumps = cleaned.dropped.get("repeated time", 0), cleaned.dropped.get("wild jump", 0)
    count = len(cleaned.kept) + repeats + jumps
    if records.placed:
        merged = "the file may hold the distances of several pairs"
    elif "address" in records.columns:
        merged = "two aircraft may share an address, or the positions or times are faulty"
    else:
        among = f", of {some_columns(records.others)}" if records.others else ""
        merged = (
            f"several aircraft may be read as one; name the column that tells them apart by --column flight=NAME{among}"
        )
    doubts = []
    if cleaned.elsewhere >= max(2, 0.05 * count):
        doubts.append(f"repeated times with positions far apart: {merged}")
    elif cleaned.nearby >= max(4, 0.2 * count):
        doubts.append(
            "repeated times with positions a little apart: the times are coarser than the rows (--column time=NAME "
            "takes a finer column), or aircraft close together are read as one (--column flight=NAME)"
        )
    elif repeats >= max(4, count / 3) and not records.polled:
        doubts.append("repeated times at the same position: the same reports are given more than once")
    if jumps >= max(4, 0.05 * count):
        steep = "the altitude may be in another unit, or mix two sources"
        doubts.append(f"wild jumps: {steep if cleaned.steep else f'the times may be in another unit, or {merged}'}")
    return doubts


def _track(parts: Sequence[Part], max_gap_s: float) -> tuple[Track, Cleaned]:
    def joined(column: str) -> NDArray[np.float64]:
        every = (np.broadcast_to(getattr(part.records, column), part.records.time_s.shape)[part.rows] for part in parts)
        return np.concatenate(list(every))

    first = parts[0]
    rows = np.array([joined("time_s"), joined("latitude_deg"), joined("longitude_deg"), joined("altitude_m") / 1e3])
    on_ground = joined("on_ground").astype(bool) | (joined("zero_is_ground") & (rows[3] == 0) & (rows[3] > 0).any())
    cleaned = clean(rows, on_ground, first.records.standing, max_gap_s)
    address = max(part.address for part in parts)
    numbers = {callsign: at for at, callsign in enumerate(dict.fromkeys(p.callsign for p in parts if p.callsign))}
    files = {part.file: TrackFile(part.file, part.records.format, part.records.columns) for part in parts}
    time_s, latitude_deg, longitude_deg, altitude_km = np.ascontiguousarray(cleaned.rows)
    track = Track(
        next(iter(numbers)) if len(numbers) == 1 else address or Path(first.file.removesuffix(".gz")).stem,
        time_s,
        latitude_deg,
        longitude_deg,
        altitude_km,
        cleaned.spans_s,
        address=address,
        callsigns=tuple(numbers),
        formats=tuple(dict.fromkeys(file.format for file in files.values())),
        dropped=cleaned.dropped,
        placed=first.records.placed,
        mended={"stale altitude": cleaned.stale} if cleaned.stale else {},
        files=tuple(files.values()),
        callsign_numbers=np.repeat([numbers.get(p.callsign, -1) for p in parts], [len(p.rows) for p in parts])[
            cleaned.kept
        ],
    )
    return track, cleaned


def _some(names: Sequence[str], most: int = 10) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
