"""From training pilots to precoded frames."""

from collections.abc import Iterable

import numpy as np

from ..errors import InputError
from ..link import sending, training
from ..phy.estimation import Estimate
from ..phy.frame import Frame
from ..settings.scenario import Scenario
from .base import Output
from .ports import CLOCK
from .stage import Stage


class PilotSource(Stage):
    """The training pilots of every frame of the clock, idle or not, as subcarriers."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, [CLOCK], ["sent pilots grid"])
        self._grid = training.pilot_grid(scenario)

    def process(self, frame: Frame, _: np.ndarray) -> Iterable[Output]:
        yield Output(frame, [self._grid])


class PilotSynchroniser(Stage):
    """Finds and removes the carrier offset of received pilot samples. With ideal sync it passes them on."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, ["received pilots samples"], ["received pilots samples"])

    def process(self, frame: Frame, samples: np.ndarray) -> Iterable[Output]:
        yield Output(frame, [training.align_pilots(self.scenario, samples)])


def estimate_output(frame: Frame, estimate: Estimate) -> Output:
    """An item for each receive antenna of each link, with the estimate's powers in the tag."""
    extras = {"error": estimate.error, "others": estimate.others, "noise": estimate.noise}
    return Output(frame, [estimate.channels.reshape(-1, *estimate.channels.shape[2:])], extras)


class ChannelEstimator(Stage):
    """Received pilots to the channel estimate of each frame that is sent."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, ["received pilots grid"], ["estimate"])
        self._estimator = training.Estimator(scenario)

    def process(self, frame: Frame, received: np.ndarray) -> Iterable[Output]:
        if estimate := self._estimator(frame, received):
            yield estimate_output(frame, estimate)


class Precoder(Stage):
    """The grid of streams and the estimate to the antennas' subcarriers or, with `modulate`, straight to their samples.

    With `csi` 'none' it has no second input. The frame's tag gains `watts_per_antenna`.
    """

    def __init__(self, scenario: Scenario, modulate: bool = False) -> None:
        if modulate not in (False, True):
            raise InputError(f"modulate = {modulate!r}: must be True or False")
        inputs = ["received grid"] if getattr(scenario, "csi", "") == "none" else ["received grid", "estimate"]
        super().__init__(scenario, [*inputs], ["sent samples" if modulate else "sent grid"])
        self.frames_sent, self.watts_sum = 0, 0.0
        self.last_frame: Frame | None = None
        self.modcods: dict[str, None] = {}

    def process(self, frame: Frame, grid: np.ndarray, rows: np.ndarray | None = None) -> Iterable[Output]:
        estimate = None
        if rows is not None:
            estimate = Estimate(rows.reshape(-1, self.scenario.nr, *rows.shape[1:]), **self.notes[1].extras)
        sent, watts = sending.precode(self.scenario, frame, estimate, grid, self.room(len(grid)))
        self.frames_sent, self.watts_sum, self.last_frame = self.frames_sent + 1, self.watts_sum + watts, frame
        self.modcods[str(frame.modcod)] = None
        yield Output(frame, [sent], {"watts_per_antenna": watts})
