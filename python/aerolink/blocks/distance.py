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
    """The distance in km, 1024 floats to a frame: fixed, set live, or growing as the aircraft fly apart.

    `distance_km` 0 is the scenario's. `speed_kmh` is each aircraft's, and `speed_up` the seconds flown in a second of
    air time. It ends after `frames` frames past the listening ones, or never for 0.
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
        """Jump to a distance."""
        self._distance_km = check_distance(float(distance_km))

    @live
    def set_speed_kmh(self, speed_kmh: float) -> None:
        """Change each aircraft's speed."""
        self._speed_kmh = check_range("speed_kmh", speed_kmh, 1e4)

    @live
    def set_speed_up(self, speed_up: float) -> None:
        """Change how fast the flight is played."""
        self._speed_up = check_range("speed_up", speed_up, 1e6)

    @live
    def handle_distance(self, message: Any) -> None:
        """A message with a distance in km."""
        self.set_distance_km(message_value(message))

    def advance(self, seconds: float) -> float:
        """The distance now; then the aircraft fly on for that long."""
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
