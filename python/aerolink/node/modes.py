"""A node's choice of each frame's mode and length."""

import numpy as np
from numpy.typing import NDArray

from ..acm.choosing import Chooser
from ..acm.controller import Controller
from ..acm.feedback import RealFeedback, outcome_of
from ..acm.lookup import ladder_for
from ..errors import InputError, warn
from ..link.frames import format_of, node_format
from ..mac.segments import HEAD_BYTES
from ..phy.frame import Frame, FrameFormat
from ..phy.layers import Layer
from ..planning.tables import table_source
from ..settings.scenario import Scenario

# After so many frames in a row that lost half their codewords, a table's mode is held down for so many.
_MOST_FAILED, _HELD_FRAMES = 3, 64
# The variance, in dB squared, that is allowed for on the SINR which then sets the mode.
_DOUBT = 0.5
# A codeword must hold a segment's head and at least as much again.
_LEAST_WORD_BYTES = 2 * HEAD_BYTES


class Modes:
    """The policy decides. Where it cannot or gives none, the `slowest` mode keeps the contact."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._form = scenario, node_format(scenario)
        form = format_of(scenario)
        self._controller = Controller(
            scenario.replace(listen_frames=0), form, table_source(scenario), path=RealFeedback
        )
        self._choose = Chooser(ladder_for(form), scenario.target_error_rate, 1, repeats=False)
        shortest, ladder = self._form.lengths[0], self._choose.modcods
        modcod = next((each for each in ladder if shortest.codec(each).payload_bytes >= _LEAST_WORD_BYTES), ladder[-1])
        if not form.codewords(1):
            raise InputError("a node calls its partner on one stream, and a codeword does not fit: raise data_symbols")
        self.slowest = Frame(0, np.nan, modcod, 1, layers=(Layer(modcod),) * form.is_layered)
        self._guards = self._controller.traits.follows_table and not scenario.modcod
        self.frames_held_down = self._failed = self._held = 0

    def chosen(self, distance_km: float, start_s: float) -> Frame | None:
        """The policy's frame, at the longest length. Nearer than the least safe separation counts as that."""
        self._held = max(self._held - 1, 0)
        self._controller.ceiling = self._controller.ceiling if self._held else None
        self.frames_held_down += self._held > 0
        frame = self._controller(min(max(distance_km, self._scenario.min_distance_km), 20000), start_s)
        return frame if frame.modcod else None

    def capacity(self, frame: Frame, form: FrameFormat | None = None) -> int:
        """The bytes of segments that a frame of this mode holds, at that length or the longest."""
        form = form or self._form
        return form.capacity_bytes(frame) - HEAD_BYTES * form.codewords(frame.streams)

    def length(self, frame: Frame, wanted_bytes: int, most_share: float = 1.0) -> FrameFormat:
        """The shortest that holds so much, or else the longest within that share. It always has a codeword."""
        forms = [form for form in self._form.lengths if form.codewords(frame.streams)]
        allowed = [form for form in forms if self.share(form) <= most_share] or forms[:1]
        return next((form for form in allowed if self.capacity(frame, form) >= wanted_bytes), allowed[-1])

    def share(self, form: FrameFormat) -> float:
        """Its data symbols over the longest's."""
        return form.waveform.data_symbols / self._form.waveform.data_symbols

    def missed(self, chosen: Frame) -> None:
        """The partner never found one of the policy's frames."""
        self._controller.feedback.note(chosen, None)

    def fared(self, chosen: Frame, good: NDArray[np.bool_], sinr_db: tuple[float, ...]) -> None:
        """The partner's word on one that it found: its codewords, and each stream's SINR."""
        form = self._form.of(chosen)
        levels = np.repeat(np.array(sinr_db[: chosen.streams], np.float32), len(form.carriers))
        outcome = outcome_of(form, chosen, good, None, levels)
        self._controller.feedback.note(chosen, outcome)
        self._failed = self._failed + 1 if 2 * good.sum() <= len(good) else 0
        if self._guards and self._failed >= _MOST_FAILED:
            text = "the table's mode fails on this channel, so the node steps down; policy adaptive would suit better"
            warn(text)
            self._controller.ceiling = self._choose(min(outcome.layer_sinr_db), _DOUBT)[0]
            self._failed, self._held = 0, _HELD_FRAMES

    def goodput_bps(self, frame: Frame) -> float:
        """What the one-way link carries in this mode: full frames, with no wait for the partner."""
        form = format_of(self._scenario)
        return 8 * form.capacity_bytes(frame) / form.air_seconds
