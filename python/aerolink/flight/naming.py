"""Which rows are one aircraft, and what it is called."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, warn
from .formats.records import Records
from .track import Track

MAX_AIRCRAFT = 50_000
_CALLSIGN = re.compile(r"[A-Z0-9-]{1,8}")
# What programs write for no value.
_NONE = {"nan", "none", "null", "n/a", "#n/a", "<na>", "unknown", "000000"}


@dataclass(frozen=True, eq=False)
class Part:
    """The rows of one file that bear one address and callsign."""

    file: str
    records: Records
    rows: NDArray[np.intp]
    address: str
    callsign: str
    flight: str


def plain_name(name: str) -> str:
    """With single spaces, and with accents joined to their letters, as keyboards give them."""
    return unicodedata.normalize("NFC", " ".join(name.split())[:100])


def split_by_labels(file: str, records: Records) -> list[Part]:
    """A flight's id stands in for a callsign that is missing, and is added to one that two flights have at once."""
    parts = list(_split(file, records))
    callsigns: dict[str, set[str]] = defaultdict(set)
    for part in parts:
        callsigns[part.flight].update([part.callsign] if part.callsign else [])
    flights: dict[str, dict[str, list[Part]]] = defaultdict(lambda: defaultdict(list))
    for part in parts:
        if part.flight and not part.address:
            own = callsigns[part.flight]
            flights[part.callsign or (min(own) if len(own) == 1 else "")][part.flight].append(part)
    named: dict[Part, str] = {}
    for callsign, of_flight in flights.items():
        shared = _overlap(records, [np.concatenate([part.rows for part in each]) for each in of_flight.values()])
        for flight, own_parts in of_flight.items():
            # An id that starts with # is a reader's own count of tracks, which may be pieces of one flight.
            by_id = shared or not (callsign or flight.startswith("#"))
            named |= dict.fromkeys(own_parts, f"{callsign} {flight}".strip() if by_id else callsign)
    return [replace(part, callsign=named[part]) if part in named else part for part in parts]


def by_aircraft(parts: Sequence[Part]) -> Iterable[list[Part]]:
    """Parts join by address, else by callsign. A free title such as "Track 1" holds within its file only."""
    addresses: dict[str, set[str]] = defaultdict(set)
    callsigns: dict[str, set[str]] = defaultdict(set)
    in_file: dict[str, set[str]] = defaultdict(set)
    for part in parts:
        in_file[part.file].update([part.address] if part.address else [])
        if part.callsign:
            callsigns[part.file].add(part.callsign)
            addresses[part.callsign].update([part.address] if part.address else [])
    groups: dict[object, list[Part]] = defaultdict(list)
    for part in parts:
        callsign = part.callsign
        if not callsign and len(callsigns[part.file]) == 1:
            (callsign,) = callsigns[part.file]
        is_nameless = not part.callsign and not part.address
        if is_nameless and max(len(callsigns[part.file]), len(in_file[part.file])) > 1:
            warn(f"{part.file}: left out {len(part.rows)} rows that name no aircraft")
            continue
        known = {part.address} if part.address else addresses[callsign] if callsign else in_file[part.file]
        scope = None if _CALLSIGN.fullmatch(callsign) else part.file
        groups[min(known) if len(known) == 1 else (scope, callsign)].append(part)
    return groups.values()


def named_apart(tracks: Sequence[Track]) -> list[Track]:
    """Tracks that share a name go by their addresses, or are numbered."""
    uses = Counter(track.name.lower() for track in tracks)
    named = []
    for number, track in enumerate(tracks, 1):
        shared = uses[track.name.lower()] > 1
        named.append(replace(track, name=track.address or f"{track.name}#{number}") if shared else track)
    return named


def _split(file: str, records: Records) -> Iterator[Part]:
    count, given = len(records.time_s), (records.address, records.callsign, records.flight)
    rows_of: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for row, label in enumerate(
        zip(*([each] * count if isinstance(each, str) else each for each in given), strict=True)
    ):
        rows_of[label].append(row)
    if len(rows_of) > MAX_AIRCRAFT:
        raise InputError(f"{file}: {len(rows_of)} addresses and callsigns are past the limit of {MAX_AIRCRAFT}")
    for label, rows in rows_of.items():
        address, callsign, flight = ("" if each.strip().lower() in _NONE else plain_name(each) for each in label)
        address = address.lower().removeprefix("0x")
        if re.fullmatch("[0-9]{1,5}", address):  # A spreadsheet took it for a number.
            address = address.zfill(6)
        callsign = callsign.upper() if _CALLSIGN.fullmatch(callsign.upper()) else callsign
        yield Part(file, records, np.array(rows), address, callsign, flight)


def _overlap(records: Records, flights: Sequence[NDArray[np.intp]]) -> bool:
    """Whether two of these sets of rows are in the air at once. One that starts where another does is its copy."""
    spans, on_ground = set(), np.broadcast_to(records.on_ground, records.time_s.shape)
    for rows in flights:
        if (rows := rows[~on_ground[rows] & np.isfinite(records.time_s[rows])]).size:
            first = rows[records.time_s[rows].argmin()]
            place = np.nan_to_num([records.latitude_deg[first], records.longitude_deg[first]])
            spans.add((records.time_s[first], records.time_s[rows].max(), *place))
    return any(later[0] < earlier[1] and later[2:] != earlier[2:] for earlier, later in pairwise(sorted(spans)))
