"""Replays a flight as a distance."""

from collections.abc import Mapping, Sequence

import numpy as np
import pmt

from ..channel.budget import doppler_hz
from ..flight.loading import load_tracks
from ..flight.route import Route, choose_pair
from ..flight.times import utc
from ..flight.track import MAX_GAP_S
from ..settings.scenario import Scenario
from .distance import DistanceSource
from .ports import check_scenario
from .tags import to_pmt


class TrackSource(DistanceSource):
    """The distance between two aircraft of some track files, for as long as they are in range and in sight.

    `a` and `b` may be left out if only two aircraft meet. Port `position` tells the time, range rate and Doppler.
    The arguments after `repeat` are those of `load_tracks`.
    """

    def __init__(
        self,
        scenario: Scenario,
        paths: str | Sequence[str],
        a: str = "",
        b: str = "",
        speed_up: float = 100,
        repeat: bool = False,
        altitude_unit: str = "",
        distance_unit: str = "",
        max_gap_s: float = MAX_GAP_S,
        columns: Mapping[str, str] | None = None,
        encoding: str = "",
    ) -> None:
        check_scenario(scenario)
        tracks = load_tracks(
            paths,
            altitude_unit=altitude_unit,
            distance_unit=distance_unit,
            max_gap_s=max_gap_s,
            columns=columns,
            encoding=encoding,
        )
        pair = choose_pair(tracks, (a, b) if a or b else None, scenario.max_distance_km)
        self._pair, seconds = Route(*pair, scenario.max_distance_km).cells
        super().__init__(scenario, speed_up=speed_up)
        self._ends_s, self._flown_s, self._repeat = np.cumsum(seconds), 0.0, repeat
        self._is_scenarios = False
        self.message_port_register_out(pmt.intern("position"))

    def advance(self, seconds: float) -> float:
        pair, cell = self._pair, int(np.searchsorted(self._ends_s, self._flown_s))
        self._flown_s += seconds
        if self._flown_s > self._ends_s[-1]:
            self._flown_s, self.finished = 0.0, not self._repeat
        rate_kmh = pair.range_rate_kmh[cell]
        position = {
            "utc": utc(pair.time_s[cell]),
            "range_rate_kmh": rate_kmh,
            "doppler_hz": doppler_hz(self.scenario, rate_kmh),
        }
        self.message_port_pub(pmt.intern("position"), to_pmt(position))
        return max(float(pair.range_km[cell]), 0.001)
