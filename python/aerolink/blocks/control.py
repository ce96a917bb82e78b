"""The blocks that decide what each frame is: the distance and the mode."""

import math
import time
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pmt

from ..acm.controller import Controller, check_distance
from ..acm.lookup import LazyTable
from ..acm.table import AcmTable
from ..errors import AerolinkWarning, InputError
from ..link.frames import format_of
from ..planning.tables import table_source
from ..settings.scenario import Scenario
from .base import Block, Output, live, message_value
from .ports import CLOCK, CLOCK_ITEMS, DISTANCE, check_scenario
from .tags import frame_values, from_pmt, to_pmt

_PATIENCE_S = 3.0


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
    """Distances to the frame clock: the same floats, tagged with the mode that the scenario's policy gives each frame.

    `table`, where given, replaces the scenario's, and `modcod` holds one mode whatever the policy. Port `mode` tells
    each change of mode or distance. Port `feedback` takes the receiver's, for a policy that reads it.
    """

    def __init__(
        self, scenario: Scenario, table: str | AcmTable = "", modcod: str = "", hysteresis_km: float = 0
    ) -> None:
        check_scenario(scenario)
        self._scenario, self._table, self._modcod = scenario, table, modcod
        self._controller = Controller(scenario, format_of(scenario), self._resolve(table, modcod), hysteresis_km)
        self._controller.holding = bool(modcod)
        super().__init__([DISTANCE], [CLOCK])
        self._told: object = None
        self._waiting_since: float | None = None
        self.out_of_range = False
        self.message_port_register_out(pmt.intern("mode"))
        for name, handler in (("modcod", self.handle_modcod), ("feedback", self.handle_feedback)):
            self.message_port_register_in(pmt.intern(name))
            self.set_msg_handler(pmt.intern(name), handler)

    @property
    def table(self) -> AcmTable:
        """The table in use."""
        return self._controller.lookup.table_at(None)

    @property
    def frames_declined(self) -> int:
        """Frames in which a policy other than the table's chose to send nothing."""
        return self._controller.frames_declined

    def has_link_at(self, distance_km: float) -> bool:
        """Whether the table has a mode there; for any other policy, whether it is within the scenario's range."""
        if self._controller.holding or self._controller.traits.follows_table:
            return self._controller.lookup.table_at(distance_km).mode_at(distance_km) is not None
        return distance_km < self._scenario.max_distance_km

    def _resolve(self, table: str | AcmTable, modcod: str) -> AcmTable | LazyTable:
        if modcod:
            return table_source(self._scenario.replace(modcod=modcod))
        if isinstance(table, AcmTable):
            return table
        return table_source(self._scenario.replace(table=table, modcod=None) if table else self._scenario)

    @live
    def set_table(self, table: str | AcmTable) -> None:
        """Use another table from the next frame on."""
        self._controller.lookup.set_table(self._resolve(table, self._modcod))
        self._table = table

    @live
    def set_modcod(self, modcod: str) -> None:
        """Hold one modcod, or go back to the policy with an empty name."""
        self._controller.lookup.set_table(self._resolve(self._table, modcod))
        self._modcod, self._controller.holding = modcod, bool(modcod)

    @live
    def set_hysteresis_km(self, hysteresis_km: float) -> None:
        """Change how far inside a nearer band the link steps up."""
        self._controller.lookup.set_hysteresis_km(hysteresis_km)

    @live
    def handle_feedback(self, message: Any) -> None:
        """A decoder's message about one frame."""
        values = from_pmt(message)
        if not {"sequence", "good_codewords"} <= values.keys():
            raise InputError("feedback must be a dictionary with sequence and good_codewords, as the decoder gives")
        self._controller.feedback.received(values["sequence"], values["good_codewords"], values.get("sinr_db"))
        self._waiting_since = None

    def is_ready(self) -> bool:
        """Waits for feedback that is due, or the buffers would delay it by far more than the air does.

        A frame that is never found gives none, so after a while it goes on until some comes again.
        """
        feedback, now = self._controller.feedback, time.monotonic()
        if not (feedback.was_read and feedback.awaits(self._controller.number)):
            return True
        self._waiting_since = self._waiting_since or now
        if now - self._waiting_since < _PATIENCE_S:
            time.sleep(0.001)
            return False
        if not feedback.was_fed:
            text = (
                f"policy {self._scenario.policy!r} reads feedback, but none has come from a receiver's port `feedback`"
            )
            warnings.warn(text, AerolinkWarning, stacklevel=1)
        return True

    @live
    def handle_modcod(self, message: Any) -> None:
        """A message with a modcod's name."""
        self.set_modcod(str(message_value(message)))

    def process(self, _: None, distances: np.ndarray) -> Iterable[Output]:
        # The shortest decimal of the float is the distance that was meant: 5.56, not 5.5599999.
        frame = self._controller(float(str(distances[0])))
        self.out_of_range = not self.has_link_at(frame.distance_km)
        if (state := (frame.modcod, frame.streams, frame.distance_km)) != self._told:
            self._told = state
            self.message_port_pub(pmt.intern("mode"), to_pmt(frame_values(frame)))
        yield Output(frame, [distances])


def check_range(name: str, value: float, high: float) -> float:
    """The value, if it is a number from 0 to `high`."""
    if not (0 <= value <= high and math.isfinite(value)):
        raise InputError(f"{name} = {value}: must be a number from 0 to {high:g}")
    return value
