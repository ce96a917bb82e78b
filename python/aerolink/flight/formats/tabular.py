"""Tracks from named columns. Each source of such files is a `Dialect`, which says what their names leave unsaid."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError, warn
from ...files.headings import normalise
from ...files.quantities import unit_named
from ...files.table import cell_parts
from ..track import Column, Floats
from .hemispheres import angles_deg, side_columns, warn_of_twin_sides, with_sides
from .options import ROLES, Options
from .positions import positions_deg
from .records import Records, Standing, flags
from .roles import ABOVE_GROUND, IN_THE_AIR, VAGUE_ID, candidates, parts_of
from .sheets import Sheet
from .source import Source
from .time_columns import read_times

_MOST_CANDIDATES = 4
_ANGLES = ("latitude", "longitude")
_ZERO = re.compile(r"[-+]?0*[.,]?0+ ?[a-zA-Z]*")
_NO = re.compile(r"|f|n|no|0|0\.0|a|air|airborne|in air|nan?|null|none|<na>|fal\w+|faux|onwaar|ложь")


@dataclass(frozen=True)
class Dialect:
    """A file is of this dialect if it has a column for each of `telling`; "a|b" takes either.

    `known` lists a role's columns, the best first, where their names would not tell. Beside the user's roles there
    are `position_time`, which comes before `time` where it is filled, `age`, the seconds by which a position is older,
    and `other_altitude`, which fills in for `altitude` and is 0 when missing.
    `{}` in the name stands for CSV, JSON or Parquet.
    """

    name: str
    telling: Sequence[str] = ()
    known: Mapping[str, Sequence[str]] = field(default_factory=dict)
    altitude_unit: str = ""
    in_utc: bool = True
    above_ground: bool = False
    zero_is_ground: bool = False
    polled: bool = False
    standing: Standing = "never"

    def fits(self, names: Sequence[str]) -> bool:
        """Whether a file with these columns is its own."""
        return all(not set(choices.split("|")).isdisjoint(names) for choices in self.telling)

    def read(self, source: Source) -> Records | None:
        """None for a file that is not its own."""
        sheet = source.sheet(self.fits)
        return Reading(source, sheet, self).records() if sheet else None


def choices(role: str, names: Sequence[str], options: Options, known: Mapping[str, Sequence[str]]) -> list[str]:
    """The columns that may play a role, the likeliest first. The user's word counts if the file has that column."""
    given = {role: normalise(name) for role, name in options.columns.items()}
    if role in given and (not given[role] or given[role] in names):
        return [given[role]] if given[role] else []
    found = [name for name in known[role] if name in names] if role in known else candidates(role, names)
    free = [name for name in found if name not in given.values()]
    return free[:1] + [name for name in free[1:_MOST_CANDIDATES] if names.count(name) == 1]


def missing_roles(names: Sequence[str], options: Options, known: Mapping[str, Sequence[str]]) -> list[str]:
    """Those that a track needs, and no column plays."""
    place = () if choices("position", names, options, known) else ("latitude", "longitude")
    return [role for role in ("time", *place, "altitude") if not choices(role, names, options, known)]


def refuse_missing(source: Source, sheet: Sheet, missing: Sequence[str]) -> InputError:
    """Names the columns that are missing, and those that there are."""
    absent = [name for name in source.options.columns.values() if name and normalise(name) not in sheet.names]
    return InputError(
        f"{source.name}: no column for {' or '.join(missing)}{''.join(f', and none named {n!r}' for n in absent)}; it "
        f"has {some_columns(sheet.spelt)}. If one of them holds it, give --column {missing[0]}=NAME"
    )


def some_columns(names: Sequence[str]) -> str:
    """As many as a message can hold."""
    named = [name[:50] for name in names if name]
    return ", ".join(named[:60]) + (f" and {len(named) - 60} more" if len(named) > 60 else "")


class Reading:
    """One sheet, as it is read. `columns` gathers what was taken for each role, and `unread` a cell that failed."""

    def __init__(self, source: Source, sheet: Sheet, dialect: Dialect, roles: Sequence[str] = ()) -> None:
        self.source, self.sheet, self.dialect = source, sheet, dialect
        self.columns: dict[str, Column] = {}
        self.unread: dict[str, str] = {}
        self._given = {
            role for role, name in source.options.columns.items() if normalise(name) in set(sheet.names) - {""}
        }
        roles = roles or [role for role in (*ROLES, *dialect.known) if role != "distance"]
        self._choices = {role: choices(role, sheet.names, source.options, dialect.known) for role in roles}
        for role, helper in (("time", "position_time"), ("time", "age"), ("altitude", "other_altitude")):
            if role in self._given:
                self._choices[helper] = []
        wanted = list(dict.fromkeys(name for names in self._choices.values() for name in names))
        sides = {role: side_columns(role, sheet.names, self._choices[role]) for role in _ANGLES if role in roles}
        table = sheet.read(list(dict.fromkeys(wanted + [name for names in sides.values() for name in names])))
        self._sides = {role: {name: table.cells[name] for name in names} for role, names in sides.items()}
        angles = [name for role in (*_ANGLES, "position") for name in self._choices.get(role, ())]
        self.table = replace(table, cells={name: table.cells[name] for name in wanted}, bounded=angles)
        warn_of_twin_sides(source.name, sheet.names, angles)
        if sheet.left_out:
            warn(
                f"{source.name}: the records under {some_columns(sheet.left_out)} are left out, as they do not form "
                "one table with those that are read: give any track among them as a file of its own"
            )

    def records(self) -> Records:
        """Positions in the air."""
        if missing := missing_roles(self.sheet.names, self.source.options, self.dialect.known):
            raise refuse_missing(self.source, self.sheet, missing)
        time_s, (latitude_deg, longitude_deg) = self.times_s(), self._place_deg()
        altitude_m, says_ground = self._altitudes_m()
        address, callsign = self._labels("address"), self._labels("callsign")
        # An id that changes with every row marks the points, not the aircraft.
        ids = self._first("flight", lambda cells: 2 * len(set(cells)) <= len(cells))
        is_needed = ids and not address and not (callsign and VAGUE_ID.fullmatch(ids))
        if "flight" in self._given and "address" not in self._given:
            address, is_needed = "", True
            self.columns.pop("address", None)
        flight = self._take("flight", ids) if is_needed else ""
        self._check_comments()
        altitude_m = self._filled_in(altitude_m, address)
        on_ground = self._on_ground()
        if on_ground is None and self.dialect.zero_is_ground:
            on_ground = altitude_m == 0
        return Records(
            self.dialect.name.format(self.sheet.kind),
            time_s,
            latitude_deg,
            longitude_deg,
            altitude_m,
            address=address,
            callsign=callsign,
            flight=flight,
            on_ground=says_ground if on_ground is None else says_ground | on_ground,
            zero_is_ground=on_ground is None,
            standing=self.dialect.standing,
            polled=self.dialect.polled,
            columns=self.columns,
            others=self.others(),
            unread=self.unread,
        )

    def others(self) -> list[str]:
        """The columns that were not taken."""
        taken = {part for column in self.columns.values() for part in re.split(" [+-] ", column.name)}
        return [name for name in self.sheet.spelt if name and name not in taken]

    def times_s(self) -> Floats:
        """Unix seconds."""
        date, zone = self._first("date"), self._first("zone")
        times = read_times(self.table, self._choices["time"], date, zone, in_utc=self.dialect.in_utc)
        for role, names in times.names.items():
            self._note(role, *names, unit=times.unit if role == "time" else "")
        self._note_unread("time", times.names["time"][0], times.seconds)
        if own := self._first("position_time"):
            placed = read_times(self.table, [own], in_utc=True)
            self._note("time", own, unit=placed.unit)
            return np.where(placed.seconds > 0, placed.seconds, times.seconds)
        if age := self._first("age"):
            self.columns["time"] = Column(f"{self.columns['time'].name} - {self.sheet.spelling(age)}", times.unit)
            return times.seconds - np.nan_to_num(self.table.numbers(age, missing=True))
        return times.seconds

    def lengths_m(self, role: str) -> tuple[Floats, str]:
        """Altitudes or distances, and their column. A cell's unit comes first, then the file's, then the user's."""
        name = self._fullest(role)
        usual, given = self.dialect.altitude_unit, self.source.options.unit(role)
        unit = self.table.unit(name, "m", parts_of(name)[1]) or (
            given or usual if role in self._given else usual or given
        )
        units = "ft|m|km|fl" if role == "altitude" else "km|m|nm|mi"
        cure = f"name it {role}_{units.partition('|')[0]} or the like, or give --{role}-unit {units}"
        values = self.table.quantities(name, "m", unit=unit, missing=True, cure=cure).clip(-1e15, 1e15)
        cells = self.table.cells[name]
        own = (unit_named(cell_parts(cell)[1]) for cell in cells[:: len(cells) // 100 + 1])
        unit = f"{factor} {unit}" if (factor := self.table.factor(name, "m")) != 1 else unit
        self._note(role, name, unit=", ".join(dict.fromkeys(each.name for each in own if each)) or unit)
        self._note_unread(role, name, values)
        return self._readable(name, values), name

    def _fullest(self, role: str) -> str:
        """The likeliest column of lengths that is not all 0, and has half as many values as any other."""
        names = self._choices[role]
        if len(names) == 1:
            return names[0]
        counts = {name: Counter(self.table.text(name)) for name in names}
        numbers = {name: [cell for cell in counts[name] if re.search(r"\d", cell[:4])] for name in names}
        filled = [name for name in names if numbers[name]] or names
        sizes = {
            name: counts[name]["ground"] + sum(counts[name][cell] for cell in numbers[name])
            for name in filled
            if not all(map(_ZERO.fullmatch, numbers[name]))
        }
        # The gaps of a format's altitude are filled in from its other one.
        least = 0 if self._choices.get("other_altitude") else max(sizes.values(), default=0) / 2
        name = next((name for name, size in sizes.items() if size >= least), filled[0])
        if name != filled[0]:
            passed, why = self.sheet.spelling(filled[0]), "mostly empty" if filled[0] in sizes else "all 0"
            warn(f"{self.source.name}: {passed} is {why}, so the {role} is read from {self.sheet.spelling(name)}")
        return name

    def _check_comments(self) -> None:
        """Where rows start with the aircraft's name, one that starts with # may be no comment."""
        labels = [self.columns[role].name for role in ("address", "callsign", "flight") if role in self.columns]
        if self.table.commented and self.sheet.spelt[0] in labels:
            known = set(self.table.text(self.sheet.names[0]))
            if lost := [cell for cell in dict.fromkeys(self.table.commented) if cell.lstrip("# ") not in known]:
                warn(
                    f"{self.source.name}: the rows of {some_columns(lost)} are left out as comments: remove the # if "
                    "they are aircraft"
                )

    def _note_unread(self, role: str, name: str, values: Floats) -> None:
        cells, rows = self.table.cells[name], np.flatnonzero(np.isnan(values)).tolist()
        if rows:
            row = next((row for row in rows if cells[row].strip()), rows[0])
            self.unread[role] = f"line {self.table.lines[row]}: {self.sheet.spelling(name)} = {cells[row][:40]!r}"

    def _first(self, role: str, suits: Callable[[list[str]], bool] = lambda _: True) -> str:
        """The likeliest column that is not empty, or the user's."""
        for name in self._choices.get(role, ()):
            cells = self.table.cells[name]
            if role in self._given or (any(map(str.strip, cells)) and suits(cells)):
                return name
        return ""

    def _note(self, role: str, *names: str, unit: str = "") -> None:
        self.columns[role] = Column(" + ".join(map(self.sheet.spelling, names)), unit or None)

    def _take(self, role: str, name: str) -> list[str]:
        self._note(role, name)
        return self.table.text(name)

    def _labels(self, role: str) -> list[str] | str:
        return self._take(role, name) if (name := self._first(role)) else ""

    def _place_deg(self) -> tuple[Floats, Floats]:
        if "position" in self._given or not (self._choices["latitude"] and self._choices["longitude"]):
            self._note("position", name := self._choices["position"][0], unit="deg")
            latitude_deg, longitude_deg = positions_deg(self.table, name)
            return self._sided("latitude", name, latitude_deg), self._sided("longitude", name, longitude_deg)
        return self._angles_deg("latitude"), self._angles_deg("longitude")

    def _angles_deg(self, role: str) -> Floats:
        name = self._first(role, lambda cells: any(re.search(r"\d", cell) for cell in cells))
        name = name or self._first(role) or self._choices[role][0]
        stated, below = parts_of(name)[1], self.table.unit_row.get(name, "")
        # Here S and W are no seconds and watts.
        stated = "" if stated in ("s", "w") else stated
        unit = self.table.unit(name, "deg", stated) if unit_named(below) and len(below) > 1 else stated
        self._note(role, name, unit=known.name if (known := unit_named(unit)) else "deg")
        return self._sided(role, name, self._readable(name, angles_deg(self.table, role, name, unit or "deg")))

    def _sided(self, role: str, name: str, values: Floats) -> Floats:
        self._note_unread(role, name, values)
        values, side = with_sides(self.table, role, values, self._sides[role])
        if side and role in self.columns and role not in self._given:
            self._note(role, name, side, unit=self.columns[role].unit or "")
        return values

    def _readable(self, name: str, values: Floats) -> Floats:
        """A column with digits, but not one number, is spelt in a way that we do not know."""
        for row, cell in enumerate(self.table.cells[name] if np.isnan(values).all() else ()):
            if re.search(r"\d", cell):
                raise InputError(
                    f"{self.table.where(row)}: {name} = {cell[:40]!r}: write it as a number, such as -30.5"
                )
        return values

    def _altitudes_m(self) -> tuple[Floats, NDArray[np.bool_]]:
        """And the rows whose altitude is the word 'ground'."""
        values, name = self.lengths_m("altitude")
        stem, spelt = parts_of(name)[0], self.sheet.spelling(name)
        stated = ABOVE_GROUND.search(stem) or "agl" in self.table.unit_row.get(name, "").lower()
        if stated or self.dialect.above_ground:
            warn(
                f"{self.source.name}: {spelt} is a height above the ground or take-off, but is read as above sea "
                "level, so altitudes and the radio horizon are too low by the height of the ground"
            )
        elif stem == "height" and "altitude" not in self._given:
            warn(f"{self.source.name}: {spelt} is read as above sea level; --column altitude={name} would confirm it")
        return values, np.isnan(values) & flags(self.table.cells[name])

    def _filled_in(self, altitude_m: Floats, address: Sequence[str]) -> Floats:
        """Barometric and GPS altitudes differ by hundreds of metres, so one stands in less their mean offset."""
        if normalise(self.columns["altitude"].name) in self.dialect.known.get("other_altitude", ()):
            return np.where(altitude_m == 0, np.nan, altitude_m)
        if not (name := self._first("other_altitude")) or not address:
            return altitude_m
        other_m = self.table.quantities(name, "m", unit=self.dialect.altitude_unit, missing=True).clip(-1e6, 1e6)
        other_m[other_m == 0] = np.nan
        aircraft = np.unique(np.array(address, "U8"), return_inverse=True)[1]
        both = abs(offsets_m := other_m - altitude_m) < 1500
        offsets_m = np.bincount(aircraft, np.where(both, offsets_m, 0)) / np.maximum(np.bincount(aircraft, both), 1)
        if (np.isnan(altitude_m) & ~np.isnan(other_m)).any():
            self._note("other_altitude", name, unit=self.dialect.altitude_unit)
        return np.where(np.isnan(altitude_m), other_m - offsets_m[aircraft], altitude_m)

    def _on_ground(self) -> NDArray[np.bool_] | None:
        if not (name := self._first("ground")):
            return None
        yes = flags(cells := self.table.text(name))
        words = {cell.lower() for cell, says in zip(cells, yes.tolist(), strict=True) if not says}
        odd = sorted(word for word in words if not _NO.fullmatch(word))
        if len(odd) > 2 and "ground" not in self._given:
            return None  # It is the height of the ground, or the speed over it.
        if odd:
            warn(f"{self.source.name}: {odd[0][:20]!r} in {name} is neither yes nor no; such rows are kept")
        self._note("ground", name)
        if IN_THE_AIR.fullmatch(parts_of(name)[0]):
            return ~yes & np.array([bool(re.fullmatch(r"f|n|no|0|0\.0|fal\w+", cell.lower())) for cell in cells], bool)
        return yes
