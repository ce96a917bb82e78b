"""The receiver's view of its channel, for stock sinks and files."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..link.channel_state import MeasureChannel
from ..phy.frame import Frame
from ..radio.state_file import StateWriter
from ..settings.scenario import Scenario
from .base import Output
from .stage import Stage, StepBlock


class ChannelMeter(StepBlock, step=MeasureChannel):
    """Inside `ChannelState` and `Receiver`, which let its outputs go unconnected."""

    unused_db: float | None = None

    def _finish(self, output: Output, /, *_: Any) -> Output:
        if output.frame and self.unused_db is not None:
            output.arrays[1][:, output.frame.streams :] = self.unused_db
        return output


class ChannelStateSink(Stage):
    """Writes the three outputs of `ChannelState` as a .npz or .mat file, when the flowgraph ends or is stopped."""

    def __init__(self, scenario: Scenario, path: str) -> None:
        super().__init__(scenario, MeasureChannel.outputs, [])
        self._writer, self.frames = StateWriter(path, self.format), 0

    def process(self, frame: Frame, *arrays: np.ndarray) -> Iterable[Output]:
        self._writer.add(frame, self.facts.get("start", -1), *(each[0] for each in arrays))
        self.frames += 1
        return ()

    def close(self) -> None:
        self._writer.save()
