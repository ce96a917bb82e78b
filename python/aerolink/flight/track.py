"""One aircraft's path, and where it is between its reports."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pymap3d
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
MAX_GAP_S = 300.0
# Reports are stamped a second or so off, which would swamp a speed taken between neighbours.
_VELOCITY_HALF_WINDOW_S, _TURN_HALF_WINDOW_S = 15.0, 5.0
_GRAVITY_M_S2 = 9.80665
# Anything slower is taken to be level.
_FLYING_KMH = 100.0


class Column(NamedTuple):
    """A column as its file names it, and the unit that it was read in."""

    name: str
    unit: str | None = None


class TrackFile(NamedTuple):
    """How a file was read: the column that was taken for each role, such as time or altitude."""

    path: str
    format: str
    columns: Mapping[str, Column]

    def as_json(self) -> dict[str, Any]:
        """As results hold it."""
        return self._asdict() | {"columns": {role: column._asdict() for role, column in self.columns.items()}}


@dataclass(frozen=True, eq=False)
class Track:
    """One aircraft's path on WGS-84, as n reports. `load_tracks` and `straight_flight` make one.

    Between reports its methods interpolate. Outside `spans_s` they give NaN.

    Attributes:
        name: Its name, which no other track of the same files has.
        time_s: The reports' rising Unix times, [n].
        latitude_deg: Degrees north, [n].
        longitude_deg: Degrees east, [n].
        altitude_km: Altitudes, km, [n].
        spans_s: The Unix times at which each stretch without a gap starts and ends, [k, 2].
        address: The transponder's 24-bit address in hexadecimal, if it is known.
        callsigns: The callsigns that it flew under.
        formats: The formats of its files.
        dropped: How many rows the cleaning left out, by reason.
        placed: Whether its positions were made up to fit given distances or speeds, and do not belong on a map.
        mended: How many rows had their altitude interpolated, by reason.
        files: Each file that it was read from, with the columns and units that were taken.
        callsign_numbers: Each report's place in `callsigns`, or -1, [n].
        whole: For one flight of an airframe, the track of all its flights, whose counts this one shares.
    """

    name: str
    time_s: Floats = field(repr=False)
    latitude_deg: Floats = field(repr=False)
    longitude_deg: Floats = field(repr=False)
    altitude_km: Floats = field(repr=False)
    spans_s: Floats = field(repr=False)
    address: str = ""
    callsigns: tuple[str, ...] = ()
    formats: tuple[str, ...] = ()
    dropped: dict[str, int] = field(default_factory=dict)
    placed: bool = False
    mended: dict[str, int] = field(default_factory=dict)
    files: tuple[TrackFile, ...] = field(default=(), repr=False)
    callsign_numbers: NDArray[np.intp] | None = field(default=None, repr=False)
    whole: "Track | None" = field(default=None, repr=False)

    def is_same_aircraft(self, other: "Track") -> bool:
        """Whether both are one airframe, or flights of it.

        :meta private:
        """
        return (self.whole or self) is (other.whole or other)

    def flight(self, callsign: str) -> "Track":
        """The part that was flown under one of `callsigns`. It may have no reports.

        A report without a callsign has the one before it, or at the start of a span the one after it.

        :meta private:
        """
        if self.callsign_numbers is None or len(self.callsigns) < 2:
            return self
        numbers, wanted, spans = self.callsign_numbers, self.callsigns.index(callsign), []
        named = np.flatnonzero(numbers >= 0)
        for first, last in np.searchsorted(self.time_s, self.spans_s):
            low, high = np.searchsorted(named, (first, last + 1))
            if (own := low + np.flatnonzero(numbers[named[low:high]] == wanted)).size:
                # A garbled callsign between its first report and its last does not break it.
                spans.append(
                    (named[own[0]] if own[0] > low else first, named[own[-1] + 1] - 1 if own[-1] + 1 < high else last)
                )
            elif 0 < low == high < len(named) and numbers[named[low - 1]] == numbers[named[low]] == wanted:
                spans.append((first, last))
        ends = np.array([span for span in spans if span[0] < span[1]], np.intp).reshape(-1, 2)
        rows = np.concatenate([np.arange(0), *(np.arange(first, last + 1) for first, last in ends)])
        return replace(
            self,
            name=callsign,
            time_s=self.time_s[rows],
            latitude_deg=self.latitude_deg[rows],
            longitude_deg=self.longitude_deg[rows],
            altitude_km=self.altitude_km[rows],
            spans_s=self.time_s[ends],
            callsigns=(callsign,),
            callsign_numbers=None,
            whole=self,
        )

    def coordinates(self, times_s: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """Gives the aircraft's place.

        Args:
            times_s: Unix times, [t].

        Returns:
            Latitude and longitude in degrees, and altitude in km, each [t].
        """
        times = np.atleast_1d(np.asarray(times_s, float))
        times = np.where(np.isnan(self._span(times)[0]), np.nan, times)
        # The vertical is interpolated, not the angles: it is smooth over the date line and the poles.
        x, y, z = (np.interp(times, self.time_s, axis) for axis in self._verticals)
        latitude_deg, longitude_deg = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])
        return latitude_deg, longitude_deg, np.interp(times, self.time_s, self.altitude_km)

    def positions_km(self, times_s: ArrayLike) -> Floats:
        """Gives the aircraft's place in Earth-centred, Earth-fixed axes.

        Args:
            times_s: Unix times, [t].

        Returns:
            Positions, km, [t, 3].
        """
        return earth_fixed_km(*self.coordinates(times_s))

    def velocities_kmh(self, times_s: ArrayLike) -> Floats:
        """Gives the mean velocity over the 30 s around each time, or less at the ends of a span.

        Args:
            times_s: Unix times, [t].

        Returns:
            Earth-fixed velocities, km/h, [t, 3].
        """
        times = np.atleast_1d(np.asarray(times_s, float))
        start, end = self._span(times)
        before = np.maximum(times - _VELOCITY_HALF_WINDOW_S, start)
        after = np.minimum(times + _VELOCITY_HALF_WINDOW_S, end)
        return (self.positions_km(after) - self.positions_km(before)) * 3600 / (after - before)[:, None]

    def attitudes_deg(self, times_s: ArrayLike) -> tuple[Floats, Floats]:
        """Gives the attitude of a coordinated turn, with the nose along the path.

        Args:
            times_s: Unix times, [t].

        Returns:
            The bank, right wing down, and the pitch, nose up: degrees, each [t].
        """
        times = np.atleast_1d(np.asarray(times_s, float))
        start, end = self._span(times)
        before, after = np.maximum(times - _TURN_HALF_WINDOW_S, start), np.minimum(times + _TURN_HALF_WINDOW_S, end)
        change_m_s2 = (self.velocities_kmh(after) - self.velocities_kmh(before)) / 3.6 / (after - before)[:, None]
        at = self.coordinates(times)[:2]
        (east, north, up), turn = (pymap3d.uvw2enu(*each.T, *at) for each in (self.velocities_kmh(times), change_m_s2))
        speed_kmh = np.hypot(east, north)
        rightward_m_s2 = (turn[0] * north - turn[1] * east) / np.maximum(speed_kmh, 1e-9)
        angles = np.degrees([np.arctan(rightward_m_s2 / _GRAVITY_M_S2), np.arctan2(up, speed_kmh)])
        bank_deg, pitch_deg = angles * (speed_kmh > _FLYING_KMH)
        return bank_deg, pitch_deg

    def _span(self, times_s: Floats) -> tuple[Floats, Floats]:
        start, end = self.spans_s[np.searchsorted(self.spans_s[:, 0], times_s, "right") - 1].T
        inside = (start <= times_s) & (times_s <= end)
        return np.where(inside, start, np.nan), np.where(inside, end, np.nan)

    @cached_property
    def _verticals(self) -> Floats:
        latitude, longitude = np.radians([self.latitude_deg, self.longitude_deg])
        return np.array([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)])


def files_of(tracks: Iterable[Track]) -> list[TrackFile]:
    """Each file that they were read from, once."""
    return list({file.path: file for track in tracks for file in track.files}.values())


def earth_fixed_km(latitude_deg: Floats, longitude_deg: Floats, altitude_km: Floats) -> Floats:
    """WGS-84 coordinates [n] as Earth-centred, Earth-fixed positions [n, 3]."""
    return np.stack(pymap3d.geodetic2ecef(latitude_deg, longitude_deg, altitude_km * 1e3), axis=-1) / 1e3
