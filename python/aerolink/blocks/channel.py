"""The Rician channel in both directions."""

from collections.abc import Iterable

import numpy as np

from ..link import air
from ..phy.frame import Frame
from ..settings.scenario import Scenario
from .base import Output
from .stage import Stage


class PilotChannel(Stage):
    """Carries the training pilots, with the other links' pilots and noise. It is reciprocal with `DataChannel`."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, ["sent pilots on air"], ["received pilots on air"])
        self._air = air.PilotChannel(scenario)

    def process(self, frame: Frame, sent: np.ndarray) -> Iterable[Output]:
        yield Output(frame, [self._air(frame, sent, self.room(len(sent)))])


class DataChannel(Stage):
    """Carries frames to the receiver, with interferers and noise. For an acquiring receiver it gives bare samples."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, ["sent on air"], ["received on air"])
        self._air = air.DataChannel(scenario)

    def process(self, frame: Frame, sent: np.ndarray) -> Iterable[Output]:
        yield Output(frame, [self._air(frame, sent, self.room(len(sent)) if self.scenario.sync == "ideal" else None)])
