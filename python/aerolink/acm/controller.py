"""Rule (72): picks each frame's mode from the distance."""

import math
import warnings

from ..errors import AerolinkWarning, InputError
from ..phy.frame import Frame, FrameFormat
from ..settings.scenario import Scenario
from .table import AcmTable, Mode


class Controller:
    """Makes one `Frame` of each distance.

    With hysteresis, the link steps up to a nearer band's mode only that far inside the band. It always steps down at
    once, so a mode is never used beyond its own distances.
    """

    def __init__(self, scenario: Scenario, form: FrameFormat, table: AcmTable, hysteresis_km: float = 0.0) -> None:
        self._scenario, self._form = scenario, form
        self.set_table(table)
        self.set_hysteresis_km(hysteresis_km)
        self._number = self._sequence = 0
        self._mode: Mode | None = None
        self._too_close = False

    def set_table(self, table: AcmTable) -> None:
        """Takes effect with the next frame."""
        scenario = self._scenario
        for mode in table.modes:
            streams = mode.streams_in(scenario)
            if streams > scenario.nr:
                raise InputError(f"the table's {mode.modcod} has {streams} streams, but nr = {scenario.nr}")
            if not self._form.codewords(streams):
                raise InputError(f"the table's {mode.modcod} on {streams} streams fits no codeword in a frame")
        self.table, self._mode = table, None

    def set_hysteresis_km(self, hysteresis_km: float) -> None:
        """Takes effect with the next frame."""
        if not 0 <= hysteresis_km < math.inf:
            raise InputError(f"hysteresis_km = {hysteresis_km}: must be a number from 0 up")
        self._hysteresis_km = hysteresis_km

    def __call__(self, distance_km: float) -> Frame:
        """The next frame; it is idle while the transmitter learns, and where the table offers no link."""
        check_distance(distance_km)
        too_close = distance_km < self._scenario.min_distance_km * (1 - 1e-6)
        if too_close and not self._too_close:
            text = f"{distance_km:g} km is inside the least safe separation of {self._scenario.min_distance_km:g} km"
            warnings.warn(text, AerolinkWarning, stacklevel=2)
        self._too_close = too_close

        mode, held = self.table.mode_at(distance_km), self._mode
        if held and mode and distance_km < held.from_km:
            cautious = self.table.mode_at(min(distance_km + self._hysteresis_km, held.from_km))
            mode = cautious or mode
        self._mode = mode
        number, self._number = self._number, self._number + 1
        if mode is None or number < self._scenario.learning_frames:
            return Frame(number, distance_km)
        self._sequence += 1
        return Frame(number, distance_km, mode.modcod, mode.streams_in(self._scenario), self._sequence - 1)


def check_distance(distance_km: float) -> float:
    """The distance, if it is one that a scenario allows."""
    if not 0.000999 <= distance_km <= 20000:
        raise InputError(f"distance_km = {distance_km}: must be a number from 0.001 to 20000")
    return distance_km
