"""The receiver's front: finding frames in samples, and equalising them."""

import math
import warnings
from collections import deque
from typing import Any

import numpy as np
import pmt

from ..errors import AerolinkWarning
from ..link import receiving
from ..settings.scenario import Scenario
from .base import Output
from .stage import StepBlock
from .tags import FRAME_KEY, POWER_KEY, frame_values, from_pmt, revision_in, to_pmt


class Synchroniser(StepBlock, step=receiving.Synchronise):
    """Bare samples, a vector of Nr at a time, to the grids of the frames in them, tagged from their headers.

    Port `frames` tells each frame's header, first sample and carrier offset.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.warn_of_cut_frame = True
        self.frames_found, self.offset_hz = 0, math.nan
        self.first_sequence: int | None = None
        self.modcods: dict[str, None] = {}
        self._powers: deque[dict[str, Any]] = deque(maxlen=256)
        self.message_port_register_out(pmt.intern("frames"))

    def _take_frame(self, inputs: list[np.ndarray]) -> None:
        """Where our tags are still on the samples, the scenario changes at the very frame, and not when it is told."""
        first, count = self.gateway.nitems_read(0), min(len(inputs[0]), self._inputs[0].items)
        for tag in self._ordered_tags(0, count, POWER_KEY, FRAME_KEY):
            self._follows_tags, revision = True, revision_in(tag.value)
            if tag.offset > first and revision not in (None, self.revision):
                count = tag.offset - first
                break
            self.follow(revision)
            self._powers += [from_pmt(tag.value)] if pmt.eq(tag.key, POWER_KEY) else []
        super()._take_frame([inputs[0][:count]])

    def _finish(self, output: Output, /, *_: Any) -> Output:
        frame = output.frame
        assert frame
        self.first_sequence = self.first_sequence if self.frames_found else frame.sequence
        self.frames_found, self.offset_hz = self.frames_found + 1, output.facts["offset_hz"]
        self.modcods[str(frame.modcod)] = None
        self.message_port_pub(pmt.intern("frames"), to_pmt({**frame_values(frame), **output.facts}))
        power: dict[str, Any] = next(
            (each for each in reversed(self._powers) if each.get("sequence") == frame.sequence), {}
        )
        output.facts = {**output.facts, **receiving.handed_on(power, *receiving.POWER_FACTS)}
        return output

    def close(self) -> None:
        if self._step.finder.inside_frame and self.warn_of_cut_frame:
            warnings.warn("the samples ended inside a frame, which is left out", AerolinkWarning, stacklevel=1)


class Equaliser(StepBlock, step=receiving.Equalise):
    """A frame's grid to its codewords' symbols and their noise variances, from the frame's own pilots."""
