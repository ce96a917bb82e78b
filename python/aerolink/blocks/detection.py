"""The receiver's front: finding frames in samples, and equalising them."""

import math
import warnings
from collections.abc import Iterable

import numpy as np
import pmt

from ..errors import AerolinkWarning, InputError
from ..link import receiving
from ..phy.frame import Frame
from ..settings.scenario import Scenario
from .base import Output
from .stage import Stage
from .tags import frame_values, to_pmt


class Synchroniser(Stage):
    """Bare samples, a vector of Nr at a time, to the grids of the frames in them, tagged from their headers.

    Port `frames` tells each frame's header, first sample and carrier offset.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, ["stream"], ["received grid"])
        if scenario.sync != "acquired":
            raise InputError(
                "a Synchroniser needs a scenario with sync 'acquired': use profile 'radio' in domain 'time'"
            )
        self._synchroniser = receiving.frame_finder(scenario)
        self.warn_of_cut_frame = True
        self.frames_found, self.offset_hz = 0, math.nan
        self.first_sequence: int | None = None
        self.modcods: dict[str, None] = {}
        self.message_port_register_out(pmt.intern("frames"))

    def process(self, _: None, samples: np.ndarray) -> Iterable[Output]:
        for found in self._synchroniser.feed(samples):
            self.first_sequence = self.first_sequence if self.frames_found else found.frame.sequence
            self.frames_found, self.offset_hz = self.frames_found + 1, found.offset_hz
            self.modcods[str(found.frame.modcod)] = None
            extras = {"start": found.start, "offset_hz": found.offset_hz}
            self.message_port_pub(pmt.intern("frames"), to_pmt(frame_values(found.frame) | extras))
            yield Output(found.frame, [found.grid], extras)

    def close(self) -> None:
        if self._synchroniser.inside_frame and self.warn_of_cut_frame:
            warnings.warn("the samples ended inside a frame, which is left out", AerolinkWarning, stacklevel=1)


class Equaliser(Stage):
    """A frame's grid to its codewords' symbols and their noise variances, from the frame's own pilots."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, ["received grid"], ["symbols", "noise"])

    def process(self, frame: Frame, grid: np.ndarray) -> Iterable[Output]:
        if seen := receiving.identify(self.scenario, frame, grid):
            room = [self.room(self.format.data_cells(seen.streams), index) for index in range(2)]
            yield Output(seen, [values.ravel() for values in receiving.equalise(self.scenario, seen, grid, room)])
