"""The receiver's front: finding frames in samples, and equalising them."""

import math
from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np
import pmt

from ..errors import warn
from ..link import receiving
from ..phy.frame import Frame
from ..settings.choices import is_open_loop
from ..settings.scenario import Scenario
from .base import Output
from .stage import StepBlock
from .tags import FEEDBACK, FRAME_KEY, POWER_KEY, frame_values, from_pmt, revision_in, to_pmt

_FRAMES = pmt.intern("frames")


class _Finder(StepBlock):
    """A block at which a frame can be lost. In a closed loop it says so, or the controller would wait in vain."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._warns_of_missed_ends = True
        # The sequences from the first to the last that it has heard of, and the same for those that it has found.
        self._known = self._found = range(0)
        self.message_port_register_out(FEEDBACK)

    def _tell_missed(self, sequence: int) -> None:
        self._known = _reaching(self._known, sequence)
        if not is_open_loop(self.scenario):
            self.message_port_pub(FEEDBACK, to_pmt({"sequence": sequence, "good_codewords": 0, "missed": 1}))

    def _note_found(self, sequence: int) -> None:
        self._known, self._found = _reaching(self._known, sequence), _reaching(self._found, sequence)

    def close(self) -> None:
        """The blocks behind it see a missed frame only as a gap between two that were found."""
        unseen = len(self._known) - len(self._found)
        if unseen and self._warns_of_missed_ends and not self.run_has_failed():
            warn(
                f"{unseen} of the {len(self._known)} frames that were sent were missed at the run's start or end. A "
                "Meter or sink cannot count those, so its error rate is too low; LinkFlowgraph and Simulation can"
            )


def _reaching(sequences: range, sequence: int) -> range:
    ends = (sequences[0], sequences[-1], sequence) if sequences else (sequence,)
    return range(min(ends), max(ends) + 1)


class Synchroniser(_Finder, step=receiving.Synchronise):
    """Finds the link's frames in bare samples, and gives the subcarriers of each.

    It finds a frame's timing and carrier offset, follows the sample clock's drift and the phase, and reads the frame's
    mode from its header. It searches the carrier offset within the scenario's `max_offset_hz`. If the samples end
    inside a frame, that frame is left out with a warning. The scenario's `sync` must be "acquired", as it is in the
    radio and sky profiles in the time domain.

    Args:
        scenario: The link's settings.

    Inputs:
        samples: Complex [Nr]. One item for each sample, at a rate of the scenario's `bandwidth_hz`. They need no tags.

    Outputs:
        grid: Complex [Nr, subcarriers], in FFT order. One item for each OFDM symbol of a frame, without the silence at
            its end. The frame's tag is made from its header, so its distance is NaN.
        frames: Message. A dictionary for each frame that is found. It has the header's "sequence", "modcod" and
            "streams"; "start", the number of the frame's first sample; "offset_hz", the carrier offset, Hz; and
            "clock_ppm", the sample clock's offset, ppm.
        feedback: Message. Tells the `AcmController` of frames that were not found, only in a closed loop, that is,
            under HARQ or a policy that does not simply follow the table. A dictionary for each such frame, with its
            "sequence", "good_codewords" of 0 and "missed" of 1. The block knows of them only where the samples still
            carry our tags, as behind the `DataChannel`.

    Attributes:
        frames_found: The number of frames found so far.
        first_sequence: The sequence number of the first of them, or None.
        offset_hz: The carrier offset of the latest, Hz; NaN before the first.
        modcods: A dictionary whose keys are the names of the modcods that were found, in order.

    Raises:
        InputError: If the scenario cannot be used, or its synchronisation is ideal.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.warn_of_cut_frame = True
        self.frames_found, self.offset_hz = 0, math.nan
        self.first_sequence: int | None = None
        self.modcods: dict[str, None] = {}
        self._powers: deque[dict[str, Any]] = deque(maxlen=256)
        # Each tagged frame that has not been found yet: its sequence, and the sample by which it should have been.
        self._expected: deque[tuple[int, int]] = deque(maxlen=256)
        self.message_port_register_out(_FRAMES)

    def _take_frame(self, inputs: list[np.ndarray]) -> None:
        """Where our tags are still on the samples, the scenario changes at the very frame, and not when it is told."""
        first, count = self.gateway.nitems_read(0), min(len(inputs[0]), self._inputs[0].items)
        for tag in self._ordered_tags(0, count, POWER_KEY, FRAME_KEY):
            self._follows_tags, revision = True, revision_in(tag.value)
            if tag.offset > first and revision not in (None, self.revision):
                count = tag.offset - first
                break
            self.follow(revision)
            self._expect(tag)
        super()._take_frame([inputs[0][:count]])
        while self._expected and self._expected[0][1] <= first + count and not self._step.finder.inside_frame:
            self._tell_missed(self._expected.popleft()[0])

    def _expect(self, tag: Any) -> None:
        values, form = from_pmt(tag.value), self.format
        # The data channel says how many samples it made of the frame. Behind any other they may be late.
        length = form.samples + math.ceil(self.scenario.delay_samples)
        if pmt.eq(tag.key, POWER_KEY):
            self._powers.append(values)
            length = values.get("items", length)
        if "sequence" in values and not (self._expected and self._expected[-1][0] == values["sequence"]):
            self._expected.append((values["sequence"], tag.offset + length))

    def _finish(self, output: Output, /, *_: Any) -> Output:
        frame = output.frame
        assert frame
        self._note_found(frame.sequence)
        while self._expected and self._expected[0][0] <= frame.sequence:
            self._expected.popleft()
        self.first_sequence = self.first_sequence if self.frames_found else frame.sequence
        self.frames_found, self.offset_hz = self.frames_found + 1, output.facts["offset_hz"]
        self.modcods[str(frame.modcod)] = None
        if not pmt.is_null(self.message_subscribers(_FRAMES)):
            self.message_port_pub(_FRAMES, to_pmt({**frame_values(frame), **output.facts}))
        power: dict[str, Any] = next(
            (each for each in reversed(self._powers) if each.get("sequence") == frame.sequence), {}
        )
        output.facts = {**output.facts, **receiving.handed_on(power, *receiving.POWER_FACTS)}
        return output

    def close(self) -> None:
        if self._step.finder.inside_frame and self.warn_of_cut_frame and not self.run_has_failed():
            warn("the samples ended inside a frame, which is left out")
        super().close()


class Equaliser(_Finder, step=receiving.Equalise):
    """Separates and equalises the spatial streams, and gives their symbols with a noise variance for each.

    It measures the precoded channel on the frame's own pilots, and runs the scenario's `receiver`, ours or a plug-in's.
    The "scalar" receiver divides each antenna's signal by one gain for the whole band and frame, as in equation (14) of
    the paper. The "mmse" receiver combines all Nr antennas on each subcarrier for the minimum mean square error, with
    the interference that it has measured.

    Where frames have a header but synchronisation is ideal, this block reads the header. A frame whose header it cannot
    read gives no output.

    Args:
        scenario: The link's settings.

    Inputs:
        grid: Complex [Nr, subcarriers], in FFT order. One item for each OFDM symbol, from `FromAir` or the
            `Synchroniser`.

    Outputs:
        symbols: Complex. The data symbols, codeword after codeword, on a constellation of unit mean energy. They suit a
            Constellation Sink too.
        noise: Float. The variance of each symbol's noise and interference, linear: 1 / SINR as the receiver estimates
            it.
        feedback: Message. Tells the `AcmController` of frames whose header could not be read, only in a closed loop,
            that is, under HARQ or a policy that does not simply follow the table. A dictionary for each such frame,
            with its "sequence", "good_codewords" of 0 and "missed" of 1.

    Raises:
        InputError: If the scenario cannot be used, for instance because its frame has no room for a codeword.
    """

    def process(self, frame: Frame, /, *arrays: Any) -> Iterable[Output]:
        if outputs := list(super().process(frame, *arrays)):
            self._note_found(frame.sequence)
        else:
            self._tell_missed(frame.sequence)
        return outputs
