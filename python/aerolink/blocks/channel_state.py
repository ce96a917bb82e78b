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
    """Writes the channel state of every frame to a file, when the flowgraph ends or is stopped.

    The file is the same as that of `aerolink rx --csi-out`. Its arrays "estimate", "sinr_db", "offset_hz", "clock_ppm",
    "delay_samples", "sequence", "streams" and "start" have the frames along their first axis, and "frequencies_hz"
    gives each subcarrier's distance from the carrier. It holds at most 2^28 values; later frames are left out, with a
    warning. If no frame arrives, no file is written.

    Args:
        scenario: The link's settings.
        path: The file to write. Its name must end in ".npz", for NumPy, or ".mat", for MATLAB.

    Inputs:
        estimate: Complex [Nr streams, Nr, subcarriers]. The channel estimate, one item a frame. The three inputs are
            the outputs of `ChannelState`, or the last three of the `Receiver`.
        sinr: Float [Nr streams, subcarriers]. The equaliser's own estimate of each stream's SINR, dB.
        offsets: Float [3]. The carrier offset, Hz; the sample clock's offset, ppm; and the frame's first sample, modulo
            the length of a frame.

    Attributes:
        frames: The number of frames that have arrived so far.

    Raises:
        InputError: If the scenario cannot be used, the file's name has another ending, or the file cannot be written.
    """

    def __init__(self, scenario: Scenario, path: str) -> None:
        super().__init__(scenario, MeasureChannel.outputs, [])
        self._writer, self.frames = StateWriter(path, self.format), 0

    def process(self, frame: Frame, *arrays: np.ndarray) -> Iterable[Output]:
        self._writer.add(frame, self.facts.get("start", -1), *(each[0] for each in arrays))
        self.frames += 1
        return ()

    def close(self) -> None:
        self._writer.save()
