"""The distance between the aircraft, frame by frame."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pmt

from ..acm.controller import check_distance
from ..errors import InputError
from ..settings.scenario import Scenario
from .base import Output, check_count, live, message_value
from .ports import CLOCK_BUFFER, CLOCK_ITEMS, DISTANCE, check_scenario
from .stage import Stage
from .tags import REVISION_KEY


class DistanceSource(Stage):
    """Gives the distance between the aircraft for each frame: fixed, set live, or growing as they fly apart.

    It is the first block of a link, and feeds the `AcmController`. With a speed, both aircraft fly straight away from
    each other, so the distance grows at twice that speed, up to 20000 km. The speed moves only the distance: the
    Doppler shift stays that of the scenario's `range_rate_kmh`.

    Args:
        scenario: The link's settings.
        distance_km: The distance at the start, km, from 0.001 to 20000; 0 takes the scenario's, and follows its
            changes. Changes live.
        speed_kmh: The speed of each aircraft, km/h, from 0 to 10000; 0 holds the distance. Changes live.
        speed_up: The seconds that are flown in each second of air time, from 0 to 1000000. Changes live.
        frames: The number of frames after which the run ends; 0 never ends. The frames at the start in which the
            transmitter only listens are not counted, and the aircraft hold still during them.

    Inputs:
        distance: Message. A distance to jump to, km: a number, or a (key, number) pair as Qt's message widgets send.

    Outputs:
        km: Float. The distance, km: 1024 equal items for each frame. With only one, a thousand frames would queue in
            the buffer ahead of a slider's change.

    Raises:
        InputError: If the scenario cannot be used, or a number is outside its range.
    """

    def __init__(
        self, scenario: Scenario, distance_km: float = 0, speed_kmh: float = 0, speed_up: float = 1, frames: int = 0
    ) -> None:
        check_scenario(scenario)
        check_count("frames", frames)
        self._distance_km = check_distance(distance_km or scenario.distance_km)
        self._speed_kmh = check_range("speed_kmh", speed_kmh, 1e4)
        self._speed_up = check_range("speed_up", speed_up, 1e6)
        super().__init__(scenario, [], [DISTANCE])
        self.gateway.set_max_output_buffer(0, CLOCK_BUFFER)
        self._is_scenarios = not distance_km
        self._number, self._frames = -scenario.learning_frames, frames
        self.message_port_register_in(pmt.intern("distance"))
        self.set_msg_handler(pmt.intern("distance"), self.handle_distance)

    def follow(self, revision: int | None) -> None:
        before_km = self.scenario.distance_km
        super().follow(revision)
        if self._is_scenarios and self.scenario.distance_km != before_km:
            self._distance_km = self.scenario.distance_km

    def _own_settings(self) -> dict[str, Any]:
        return {} if self._is_scenarios else {"distance_km": self._distance_km}

    @live
    def set_distance_km(self, distance_km: float) -> None:
        """Jumps to a distance with the next frame. The aircraft fly on from there.

        A value that cannot be used gives an `AerolinkWarning`, and the old one stays.

        Args:
            distance_km: The new distance, km, from 0.001 to 20000.
        """
        self._check_steerable()
        self._distance_km = check_distance(float(distance_km))

    @live
    def set_speed_kmh(self, speed_kmh: float) -> None:
        """Changes the speed at which the aircraft fly apart.

        A value that cannot be used gives an `AerolinkWarning`, and the old one stays.

        Args:
            speed_kmh: The speed of each aircraft, km/h, from 0 to 10000; 0 holds the distance.
        """
        self._check_steerable()
        self._speed_kmh = check_range("speed_kmh", speed_kmh, 1e4)

    def _check_steerable(self) -> None:
        """Raises if the distance is not the user's to set."""

    @live
    def set_speed_up(self, speed_up: float) -> None:
        """Changes how fast the flight is played.

        A value that cannot be used gives an `AerolinkWarning`, and the old one stays.

        Args:
            speed_up: The seconds that are flown in each second of air time, from 0 to 1000000.
        """
        self._speed_up = check_range("speed_up", speed_up, 1e6)

    @live
    def handle_distance(self, message: Any) -> None:
        """A message with a distance in km.

        :meta private:
        """
        self.set_distance_km(message_value(message))

    def advance(self, seconds: float) -> float:
        """The distance now; then the aircraft fly on for that long.

        :meta private:
        """
        distance_km = self._distance_km
        if self._speed_kmh:
            self._distance_km = min(distance_km + 2 * self._speed_kmh * seconds / 3600, 20000)
        return distance_km

    def process(self, frame: None) -> Iterable[Output]:
        distance_km = self.advance(self.format.air_seconds * self._speed_up if self._number >= 0 else 0)
        self._number += 1
        self.finished |= 0 < self._frames <= self._number
        self.add_item_tag(0, self.nitems_written(0), REVISION_KEY, pmt.from_long(self.revision))
        yield Output(None, [np.full(CLOCK_ITEMS, distance_km, np.float32)])


def check_range(name: str, value: float, high: float) -> float:
    """The value, if it is a number from 0 to `high`."""
    if not (0 <= value <= high and math.isfinite(value)):
        raise InputError(f"{name} = {value}: must be a number from 0 to {high:g}")
    return value
