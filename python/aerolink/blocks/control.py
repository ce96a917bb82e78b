"""The blocks that decide what each frame is: the distance and the mode."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pmt

from ..acm.controller import Controller, check_distance
from ..acm.table import AcmTable
from ..errors import InputError
from ..link.frames import format_of
from ..planning.tables import table_for
from ..settings.scenario import Scenario
from .base import Block, Output, live, message_value
from .ports import CLOCK, CLOCK_ITEMS, DISTANCE, check_scenario
from .tags import frame_values, to_pmt


class DistanceSource(Block):
    """The distance in km, 1024 floats to a frame: fixed, set live, or growing as the aircraft fly apart.

    `distance_km` 0 is the scenario's. `speed_kmh` is each aircraft's, and `speed_up` the seconds flown in a second of
    air time. It ends after `frames` frames past the listening ones, or never for 0.
    """

    def __init__(
        self, scenario: Scenario, distance_km: float = 0, speed_kmh: float = 0, speed_up: float = 1, frames: int = 0
    ) -> None:
        check_scenario(scenario)
        if not 0 <= frames < 2**53 or frames != int(frames):
            raise InputError(f"frames = {frames}: must be a whole number from 0 up")
        self._distance_km = check_distance(distance_km or scenario.distance_km)
        self._speed_kmh = check_range("speed_kmh", speed_kmh, 1e4)
        self._speed_up = check_range("speed_up", speed_up, 1e6)
        super().__init__([], [DISTANCE])
        self._frame_seconds = format_of(scenario).air_seconds
        self._number, self._frames = -scenario.learning_frames, frames
        self.message_port_register_in(pmt.intern("distance"))
        self.set_msg_handler(pmt.intern("distance"), self.handle_distance)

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
        distance_km = self.advance(self._frame_seconds * self._speed_up if self._number >= 0 else 0)
        self._number += 1
        self.finished |= 0 < self._frames <= self._number
        yield Output(None, [np.full(CLOCK_ITEMS, distance_km, np.float32)])


class AcmController(Block):
    """Distances to the frame clock: the same floats, tagged with each frame's mode by rule (72).

    `table` and `modcod`, where given, replace the scenario's. Port `mode` tells each change of mode or distance.
    """

    def __init__(
        self, scenario: Scenario, table: str | AcmTable = "", modcod: str = "", hysteresis_km: float = 0
    ) -> None:
        check_scenario(scenario)
        self._scenario, self._table, self._modcod = scenario, table, modcod
        self._controller = Controller(scenario, format_of(scenario), self._resolve(table, modcod), hysteresis_km)
        super().__init__([DISTANCE], [CLOCK])
        self._told: object = None
        self.out_of_range = False
        self.message_port_register_out(pmt.intern("mode"))
        self.message_port_register_in(pmt.intern("modcod"))
        self.set_msg_handler(pmt.intern("modcod"), self.handle_modcod)

    @property
    def table(self) -> AcmTable:
        """The table in use."""
        return self._controller.table

    def _resolve(self, table: str | AcmTable, modcod: str) -> AcmTable:
        if modcod:
            return table_for(self._scenario.replace(modcod=modcod))
        if isinstance(table, AcmTable):
            return table
        return table_for(self._scenario.replace(table=table, modcod=None) if table else self._scenario)

    @live
    def set_table(self, table: str | AcmTable) -> None:
        """Use another table from the next frame on."""
        self._controller.set_table(self._resolve(table, self._modcod))
        self._table = table

    @live
    def set_modcod(self, modcod: str) -> None:
        """Hold one modcod, or go back to the table with an empty name."""
        self._controller.set_table(self._resolve(self._table, modcod))
        self._modcod = modcod

    @live
    def set_hysteresis_km(self, hysteresis_km: float) -> None:
        """Change how far inside a nearer band the link steps up."""
        self._controller.set_hysteresis_km(hysteresis_km)

    @live
    def handle_modcod(self, message: Any) -> None:
        """A message with a modcod's name."""
        self.set_modcod(str(message_value(message)))

    def process(self, _: None, distances: np.ndarray) -> Iterable[Output]:
        # The shortest decimal of the float is the distance that was meant: 5.56, not 5.5599999.
        frame = self._controller(float(str(distances[0])))
        self.out_of_range = self.table.mode_at(frame.distance_km) is None
        if (state := (frame.modcod, frame.streams, frame.distance_km)) != self._told:
            self._told = state
            self.message_port_pub(pmt.intern("mode"), to_pmt(frame_values(frame)))
        yield Output(frame, [distances])


def check_range(name: str, value: float, high: float) -> float:
    """The value, if it is a number from 0 to `high`."""
    if not (0 <= value <= high and math.isfinite(value)):
        raise InputError(f"{name} = {value}: must be a number from 0 to {high:g}")
    return value
