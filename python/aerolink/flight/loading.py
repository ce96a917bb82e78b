"""From files to one clean, named track for each aircraft."""

import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import AerolinkWarning, InputError, suggestion
from .cleaning import clean
from .formats import read_records
from .formats.records import Records, Units
from .track import MAX_GAP_S, Track

MAX_AIRCRAFT = 50_000
_CALLSIGN = re.compile(r"[A-Z0-9-]{1,8}")
_HIGHEST_USUAL_KM = 20.0


@dataclass(frozen=True)
class _Part:
    """The rows of one file that bear one address and callsign."""

    path: Path
    format: str
    records: Records
    rows: NDArray[np.intp]
    address: str
    callsign: str


def load_tracks(
    paths: str | Path | Iterable[str | Path],
    *,
    altitude_unit: str | None = None,
    distance_unit: str | None = None,
    max_gap_s: float = MAX_GAP_S,
) -> list[Track]:
    """Every aircraft in the files, in order of appearance, each under a name of its own.

    The units serve plain CSV whose header gives none. No position is interpolated over more than `max_gap_s`.
    An aircraft with no usable rows is left out with a warning; a file with no other is refused.
    """
    if not 0 < max_gap_s <= 86400:
        raise InputError(f"maximum gap {max_gap_s:g} s: must be above 0 and at most 86400")
    units = Units(altitude_unit, distance_unit)
    files = list(dict.fromkeys(map(Path, [paths] if isinstance(paths, str | Path) else paths)))
    parts = [part for path in files for part in _split(path, *read_records(path, units))]
    if len(files) > 1 and (placed := next((part for part in parts if part.records.placed), None)):
        raise InputError(f"{placed.path}: holds distances, not positions, so it cannot be used with other files")

    tracks: list[Track] = []
    losses: dict[Path, Counter[str]] = {path: Counter() for path in files}
    unusable: list[str] = []
    used: set[Path] = set()
    for group in _by_aircraft(parts):
        track = _track(group, max_gap_s)
        losses[group[0].path].update(track.dropped)
        if track.time_s.size:
            tracks.append(track)
            used.update(part.path for part in group)
        else:
            unusable.append(track.name)
    for path in files:
        if path not in used:
            why = describe_dropped(losses[path]) or "it holds no positions"
            hint = (
                f"; rows over {max_gap_s:g} s apart need a larger --max-gap" if losses[path]["lone point"] > 1 else ""
            )
            raise InputError(f"{path}: no track can be built ({why}){hint}")
    if unusable:
        _warn(f"left out {len(unusable)} aircraft with fewer than two usable positions in the air: {_some(unusable)}")
    if high := [track.name for track in tracks if track.altitude_km.max() > _HIGHEST_USUAL_KM]:
        _warn(f"{_some(high)}: above {_HIGHEST_USUAL_KM:g} km; check the unit of altitude")
    return _named_apart(tracks)


def find_track(tracks: Sequence[Track], name: str) -> Track:
    """The track with this name, address or callsign, in any letter case."""
    word = name.strip().lower()
    found = [track for track in tracks if track.name.lower() == word] or [
        track for track in tracks if word and word in (track.address, *map(str.lower, track.callsigns))
    ]
    if len(found) > 1:
        raise InputError(f"{name!r} is used by several aircraft: name one of {_some([track.name for track in found])}")
    if not found:
        names = [track.name for track in tracks]
        raise InputError(
            f"no aircraft {name!r}{suggestion(word, map(str.lower, names))}: the files hold {_some(names)}"
        )
    return found[0]


def describe_dropped(dropped: dict[str, int]) -> str:
    """Counts of dropped rows as a phrase."""
    return ", ".join(f"{reason}: {count}" for reason, count in dropped.items())


def _split(path: Path, format_name: str, records: Records) -> Iterator[_Part]:
    count = len(records.time_s)
    labels = ([label] * count if isinstance(label, str) else label for label in (records.address, records.callsign))
    rows_of: dict[tuple[str, str], list[int]] = defaultdict(list)
    for row, label in enumerate(zip(*labels, strict=True)):
        rows_of[label].append(row)
    if len(rows_of) > MAX_AIRCRAFT:
        raise InputError(f"{path}: {len(rows_of)} addresses and callsigns are past the limit of {MAX_AIRCRAFT}")
    for (address, callsign), rows in rows_of.items():
        address, callsign = address.strip().lower(), " ".join(callsign.split())[:60]
        if re.fullmatch("[0-9]{1,5}", address):  # A spreadsheet took it for a number.
            address = address.zfill(6)
        callsign = callsign.upper() if _CALLSIGN.fullmatch(callsign.upper()) else callsign
        yield _Part(path, format_name, records, np.array(rows), address, callsign)


def _by_aircraft(parts: Sequence[_Part]) -> Iterable[list[_Part]]:
    """Parts join by address, else by callsign. A free title such as "Track 1" holds within its file only."""
    addresses: dict[str, set[str]] = defaultdict(set)
    callsigns: dict[Path, set[str]] = defaultdict(set)
    for part in parts:
        if part.callsign:
            callsigns[part.path].add(part.callsign)
            addresses[part.callsign].update([part.address] if part.address else [])
    groups: dict[object, list[_Part]] = defaultdict(list)
    for part in parts:
        callsign = part.callsign
        if not callsign and len(callsigns[part.path]) == 1:
            (callsign,) = callsigns[part.path]
        if not callsign and not part.address and callsigns[part.path]:
            _warn(f"{part.path}: left out {len(part.rows)} rows that name no aircraft")
            continue
        known = {part.address} if part.address else addresses[callsign]
        scope = None if _CALLSIGN.fullmatch(callsign) else part.path
        groups[min(known) if len(known) == 1 else (scope, callsign)].append(part)
    return groups.values()


def _track(parts: Sequence[_Part], max_gap_s: float) -> Track:
    def joined(column: str) -> NDArray[np.float64]:
        every = (np.broadcast_to(getattr(part.records, column), part.records.time_s.shape)[part.rows] for part in parts)
        return np.concatenate(list(every))

    first = parts[0]
    rows = np.array([joined("time_s"), joined("latitude_deg"), joined("longitude_deg"), joined("altitude_m") / 1e3])
    rows, spans_s, dropped = clean(rows, joined("on_ground").astype(bool), first.records.standing, max_gap_s)
    address = max(part.address for part in parts)
    callsigns = tuple(dict.fromkeys(part.callsign for part in parts if part.callsign))
    name = callsigns[0] if len(callsigns) == 1 else address or Path(first.path.name.removesuffix(".gz")).stem
    formats = tuple(dict.fromkeys(part.format for part in parts))
    time_s, latitude_deg, longitude_deg, altitude_km = np.ascontiguousarray(rows)
    coordinates = latitude_deg, longitude_deg, altitude_km
    return Track(name, time_s, *coordinates, spans_s, address, callsigns, formats, dropped, first.records.placed)


def _named_apart(tracks: Sequence[Track]) -> list[Track]:
    uses = Counter(track.name.lower() for track in tracks)
    named = []
    for number, track in enumerate(tracks, 1):
        shared = uses[track.name.lower()] > 1
        named.append(replace(track, name=track.address or f"{track.name}#{number}") if shared else track)
    return named


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:10]) + (f" and {len(names) - 10} more" if len(names) > 10 else "")


def _warn(message: str) -> None:
    warnings.warn(message, AerolinkWarning, stacklevel=3)
