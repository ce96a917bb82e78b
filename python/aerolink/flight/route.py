"""The times at which a pair of aircraft can talk, and the link's scenario at each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..settings.scenario import Scenario
from .loading import find_track
from .pairs import PairGeometry, encounters, pair_geometry
from .track import Floats, Track

MAX_TRAFFIC = 15
_CELLS = 20_000


@dataclass(frozen=True, eq=False)
class Route:
    """Two aircraft's tracks, and the times at which they can talk: when they are in range and above the horizon.

    Args:
        a: The sender's track.
        b: The receiver's track.
        max_distance_km: The range of the link, km.
        traffic: Other aircraft's tracks. The 15 nearest that `b` can hear are then the interferers. With None, the
            scenario's own are.
    """

    a: Track
    b: Track
    max_distance_km: float = 740.0
    traffic: Sequence[Track] | None = None

    @cached_property
    def cells(self) -> tuple[PairGeometry, Floats]:
        """The time in range, cut into short cells: the `PairGeometry` at their middles, and their seconds [cells].

        Raises:
            InputError: If the aircraft are never in range and in sight.
        """
        spans = sorted((met.start_s, met.end_s) for met in encounters([self.a, self.b], self.max_distance_km))
        total_s = sum(end - start for start, end in spans)
        if total_s <= 0:
            raise InputError(
                f"{self.a.name} and {self.b.name} are never within {self.max_distance_km:g} km and in sight"
            )
        edges = [np.linspace(start, end, int(_CELLS * (end - start) / total_s) + 2) for start, end in spans]
        middles = np.concatenate([(each[1:] + each[:-1]) / 2 for each in edges])
        pair = pair_geometry(self.a, self.b, middles)
        return pair, np.concatenate([np.diff(each) for each in edges])

    @property
    def traffic_km(self) -> Floats:
        """The distances to the other aircraft that `b` hears, km, [cells, 15]: nearest first, and then infinite."""
        return self._nearest[0]

    @cached_property
    def _nearest(self) -> tuple[Floats, NDArray[np.int64]]:
        """Those distances, and the numbers of those tracks."""
        times_s = self.cells[0].time_s
        nearest, numbers = np.full((len(times_s), MAX_TRAFFIC), np.inf), np.zeros((len(times_s), MAX_TRAFFIC), np.int64)
        for number, track in enumerate(self.traffic or ()):
            if len(cells := np.flatnonzero((track.time_s[0] <= times_s) & (times_s <= track.time_s[-1]))):
                seen = pair_geometry(self.b, track, times_s[cells])
                distances_km = np.where(seen.within_horizon, np.maximum(seen.range_km, 0.001), np.inf)
                both = np.column_stack([nearest[cells], distances_km])
                order = np.argsort(both, kind="stable")[:, :MAX_TRAFFIC]
                nearest[cells] = np.take_along_axis(both, order, 1)
                numbers[cells] = np.take_along_axis(np.column_stack([numbers[cells], 0 * cells + number]), order, 1)
        return nearest, numbers

    def scenario_at(self, scenario: Scenario, cell: int) -> Scenario:
        """Places a link at one moment of the route.

        Args:
            scenario: The link.
            cell: An index into `cells`.

        Returns:
            The scenario with that cell's true distance, geometry, attitudes, Doppler shift and interferers.
        """
        pair = self.cells[0]
        changes: dict[str, object] = {
            "distance_km": max(pair.range_km[cell], 0.001),
            "tx_bearing_deg": pair.a_bearing_deg[cell],
            "rx_bearing_deg": pair.b_bearing_deg[cell],
            "tx_altitude_km": np.clip(pair.a_altitude_km[cell], 0, 50),
            "rx_altitude_km": np.clip(pair.b_altitude_km[cell], 0, 50),
        }
        if scenario.acquires or scenario.reflects:
            changes["range_rate_kmh"] = np.clip(pair.range_rate_kmh[cell], -1e4, 1e4)
        if self.traffic is not None:
            distances_km = [each for each in self.traffic_km[cell].tolist() if each < np.inf]
            changes |= {"interferer_distances_km": distances_km, "interferers": len(distances_km)}
        if scenario.airframe:
            changes |= self._attitudes(cell) | (self._traffic_places(cell) if self.traffic is not None else {})
        return scenario.replace(**changes)

    def _attitudes(self, cell: int) -> dict[str, object]:
        angles = np.array([track.attitudes_deg(self.cells[0].time_s[cell]) for track in (self.a, self.b)])
        names = ("tx_bank_deg", "tx_pitch_deg", "rx_bank_deg", "rx_pitch_deg")
        # Rounding leaves a level flight level.
        return dict(zip(names, (np.nan_to_num(angles).round(2) + 0.0).ravel().tolist(), strict=True))

    def _traffic_places(self, cell: int) -> dict[str, object]:
        heard = [self.traffic[i] for i in self._nearest[1][cell][self.traffic_km[cell] < np.inf] if self.traffic]
        seen = [pair_geometry(self.b, track, self.cells[0].time_s[cell]) for track in heard]
        return {
            "interferer_bearings_deg": [each.a_bearing_deg[0] for each in seen],
            "interferer_headings_deg": [(each.a_bearing_deg[0] + 180 - each.b_bearing_deg[0]) % 360 for each in seen],
            "interferer_altitudes_km": [np.clip(each.b_altitude_km[0], 0, 50) for each in seen],
        }


def choose_pair(tracks: Sequence[Track], names: Sequence[str] | None, max_distance_km: float) -> tuple[Track, Track]:
    """The aircraft that are named, or else the only two there are, or the only two that meet."""
    if not names and len(tracks) == 2:
        return tracks[0], tracks[1]
    if not names:
        pairs = list(dict.fromkeys((met.a, met.b) for met in encounters(tracks, max_distance_km)))
        if len(pairs) != 1:
            some = f", such as --pair {' '.join(pairs[0])}" if pairs else ""
            raise InputError(
                f"{len(pairs)} pairs of the {len(tracks)} aircraft come in range; a flight needs one{some}"
            )
        names = pairs[0]
    a, b = (find_track(tracks, name) for name in names)
    if a.is_same_aircraft(b):
        raise InputError(f"{names[0]} and {names[1]} are the same aircraft")
    return a, b


def route_among(tracks: Sequence[Track], names: Sequence[str] | None, max_distance_km: float, traffic: bool) -> Route:
    """That of the pair which `choose_pair` gives. With `traffic`, all the others are its interferers."""
    a, b = choose_pair(tracks, names, max_distance_km)
    others = [track for track in tracks if not (track.is_same_aircraft(a) or track.is_same_aircraft(b))]
    return Route(a, b, max_distance_km, others if traffic else None)
