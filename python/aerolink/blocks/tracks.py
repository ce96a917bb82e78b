"""Replays a flight as a distance."""

from collections.abc import Mapping, Sequence

import numpy as np
import pmt

from ..channel.budget import doppler_hz
from ..errors import InputError
from ..flight.loading import load_tracks
from ..flight.route import Route, choose_pair
from ..flight.times import utc
from ..flight.track import MAX_GAP_S
from ..settings.scenario import Scenario
from .distance import DistanceSource
from .ports import check_scenario
from .tags import to_pmt


class TrackSource(DistanceSource):
    """Replays the distance between two aircraft from their recorded tracks.

    It takes the place of the `DistanceSource`. It plays the times at which the two are within the scenario's
    `max_distance_km` and above each other's horizon, and then ends the run. Only the distance follows the tracks: the
    link's Doppler shift, bearings and interferers stay the scenario's.

    Args:
        scenario: The link's settings.
        paths: A track file, or a list of them, in any format that the command `aerolink tracks` reads.
        a: The callsign or address of the aircraft that sends. Leave both names empty if the files hold only two
            aircraft, or only two that meet.
        b: The callsign or address of the aircraft that receives.
        speed_up: The seconds that are flown in each second of air time, from 0 to 1000000. Changes live.
        repeat: Whether to start again at the end, instead of ending the run.
        altitude_unit: The unit of altitude, such as "ft", for a table that does not give one.
        distance_unit: The unit of distance, such as "nm", for a table that does not give one.
        max_gap_s: The longest time between two rows over which a position is interpolated, seconds: above 0 and at most
            86400.
        columns: A dictionary that names the column for a role, such as {"time": "event_time"}. None finds the columns
            by their headings; `aerolink tracks` shows those that it takes.
        encoding: The encoding of files that are not Unicode, such as "cp1251". Empty guesses it.

    Outputs:
        km: Float. The distance, km: 1024 equal items for each frame.
        position: Message. A dictionary for each frame: "utc", the time as ISO 8601 text; "range_rate_kmh", the rate at
            which the distance grows, km/h; and "doppler_hz", the shift that this would give the carrier, Hz.

    Raises:
        InputError: If the scenario cannot be used, a file cannot be read as tracks, a number is outside its range, or
            the names do not pick out one pair of aircraft that come within range.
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

    def _check_steerable(self) -> None:
        raise InputError("its tracks set the distance and the speed")

    def advance(self, seconds: float) -> float:
        """The distance now; then the tracks are played on for that long.

        :meta private:
        """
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
