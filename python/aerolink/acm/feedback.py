"""What the receiver tells the sender about each frame, and when that arrives."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..channel import budget
from ..parts.context import Acknowledgement, Report
from ..phy.frame import Frame, FrameFormat
from ..phy.layers import groups_of
from ..settings.groups import LIGHT_M_S
from ..settings.scenario import Scenario

_REMEMBERED = 256
_SINR_STEP_DB, _LOWEST_STEP = 0.25, -64
# A message has a CRC, and for each layer an SINR. For each transmission it says that all groups arrived, or none, or
# which.
_CRC_BITS, _SINR_BITS, _KIND_BITS = 11, 8, 2
# The uplink is taken to lie 3 dB from capacity, and to lose 3 dB as it would between two polarisations.
_UPLINK_LOSS = 4.0
# The sender pauses while the feedback is later than this many frames.
MOST_BACKLOG = 4


def round_trip_frames(form: FrameFormat, distance_km: float) -> int:
    """Frames that leave between the end of a measured one and the arrival of its report."""
    return math.ceil(2e3 * distance_km / LIGHT_M_S / form.air_seconds)


def feedback_bits(scenario: Scenario, form: FrameFormat, distance_km: float) -> float:
    """What a frame's feedback symbols carry, by the link budget: unprecoded, over a line of sight of rank one."""
    noise = 1 / budget.snr(scenario, distance_km) + form.nt * budget.mean_interference(scenario, distance_km)
    return form.feedback_symbols * len(form.carriers) * math.log2(1 + form.nt * form.nr / noise / _UPLINK_LOSS)


class Outcome(NamedTuple):
    """The receiver's word on a frame that it found.

    `failed` has, for each layer, the bits of the groups that failed: of its new codewords, and of those it repeated.
    """

    good_codewords: int
    failed: tuple[tuple[int, int], ...]
    layer_sinr_db: tuple[float, ...] = ()
    # [data subcarriers, streams]
    sinr_db: NDArray[np.float32] | None = None


def reported_levels_db(sinr_db: np.ndarray) -> NDArray[np.float64]:
    """The steady SINR with the mean Shannon rate along the last axis, as a message can hold it."""
    nats = np.log1p(10 ** (sinr_db.astype(float) / 10)).mean(axis=-1)
    return levels_of(level_steps(10 * np.log10(np.expm1(nats) + 1e-12)))


def level_steps(sinr_db: np.ndarray) -> NDArray[np.uint8]:
    """SINRs as a message holds them."""
    return np.clip(np.nan_to_num(np.rint(sinr_db / _SINR_STEP_DB)) - _LOWEST_STEP, 0, 2**_SINR_BITS - 1).astype("u1")


def levels_of(steps: NDArray[np.uint8]) -> NDArray[np.float64]:
    """The reverse, in dB."""
    return (steps.astype(float) + _LOWEST_STEP) * _SINR_STEP_DB


def outcome_of(
    form: FrameFormat, frame: Frame, good: np.ndarray, repeated_good: np.ndarray | None, sinr_db: np.ndarray | None
) -> Outcome:
    """From the decoder's CRC results, and the SINR by stream and then subcarrier."""
    failed, results, again = [], good.astype(bool), np.zeros(0, bool) if repeated_good is None else repeated_good
    for layer, count in zip(form.layers(frame), form.new_words(frame), strict=True):
        words = form.repeated(layer)[0] if layer.repeat else np.zeros(0, np.int64)
        wrong = np.flatnonzero(~results[:count]), np.delete(words, np.flatnonzero(again[: len(words)]))
        failed.append((groups_of(wrong[0], form.groups), groups_of(wrong[1], form.groups)))
        results, again = results[count:], again[len(words) :]
    if sinr_db is None or sinr_db.size % frame.streams:
        return Outcome(int(good.sum()), tuple(failed))
    levels = tuple(reported_levels_db(sinr_db.reshape(len(failed), -1)).tolist())
    return Outcome(int(good.sum()), tuple(failed), levels, sinr_db.reshape(frame.streams, -1).T)


class FeedbackPath:
    """Holds each frame's outcome back for the way there and back. It loses nothing.

    Where the frame has symbols for feedback, a message takes as many frames as they need for it. Else it is free.
    """

    def __init__(self, scenario: Scenario, form: FrameFormat) -> None:
        self._form = form
        self._room = lru_cache(4)(lambda distance_km: feedback_bits(scenario, form, distance_km))
        self._on_the_way: deque[Frame] = deque(maxlen=4096)
        self._outcomes: dict[int, Outcome | None] = {}
        self._reports: deque[Report] = deque(maxlen=_REMEMBERED)
        self._acknowledgements: deque[Acknowledgement] = deque(maxlen=_REMEMBERED)
        # The time, in frames, at which the uplink has sent all the messages that have been delivered.
        self._free_at = 0.0
        self.was_read = self.was_fed = False

    def sent(self, frame: Frame) -> None:
        """A frame has left."""
        self._on_the_way.append(frame)

    def frame_of(self, sequence: int) -> Frame | None:
        """The frame with this number in its header, if it still waits for its feedback."""
        return next((frame for frame in reversed(list(self._on_the_way)) if frame.sequence == sequence), None)

    def received(self, heard: Frame, outcome: Outcome | None) -> None:
        """The receiver's word on a frame that was sent; None if it never found it. Earlier silent ones are lost."""
        self.was_fed = True
        for frame in list(self._on_the_way):
            if frame.number < heard.number:
                self._outcomes.setdefault(frame.number, None)
        self._outcomes[heard.number] = outcome

    def awaits(self, number: int) -> bool:
        """Whether frame `number` should know of an earlier one that the receiver has not yet spoken of."""
        silent = next((frame for frame in self._on_the_way if frame.number not in self._outcomes), None)
        return silent is not None and self._earliest(silent) < number

    def is_behind(self, number: int) -> bool:
        """Whether the uplink has fallen so far behind that frame `number` must stay empty."""
        waiting = self._on_the_way[0] if self._on_the_way else None
        return bool(waiting and waiting.number in self._outcomes and self._earliest(waiting) + MOST_BACKLOG < number)

    def deliver(self, number: int) -> Iterator[tuple[Frame, Outcome | None]]:
        """Lets all arrive that is back before frame `number` leaves, and gives it."""
        while self._on_the_way and (frame := self._on_the_way[0]).number in self._outcomes:
            earliest, outcome = self._earliest(frame), self._outcomes[frame.number]
            done = max(self._free_at, earliest) + self._frames_for(frame, outcome)
            if earliest >= number or done > number:
                return
            self._free_at = done
            del self._outcomes[self._on_the_way.popleft().number]
            self.note(frame, outcome)
            yield frame, outcome

    def read(self) -> tuple[Sequence[Report], Sequence[Acknowledgement]]:
        """All that has arrived."""
        self.was_read = True
        return self._reports, self._acknowledgements

    def _earliest(self, frame: Frame) -> int:
        return frame.number + round_trip_frames(self._form, frame.distance_km)

    def _frames_for(self, frame: Frame, outcome: Outcome | None) -> float:
        form = self._form
        if not (outcome and form.feedback_symbols):
            return 0.0
        bits = _CRC_BITS
        for layer, words, (new, again) in zip(form.layers(frame), form.new_words(frame), outcome.failed, strict=True):
            groups = min(words, form.groups)
            bits += _SINR_BITS + _KIND_BITS + groups * (0 < new.bit_count() < groups)
            if layer.repeat:
                bits += _KIND_BITS + layer.repeat.groups.bit_count() * (0 < again < layer.repeat.groups)
        return bits / max(self._room(frame.distance_km), 1e-9)

    def note(self, frame: Frame, outcome: Outcome | None) -> None:
        """A frame's outcome has reached the sender."""
        form = self._form.of(frame)
        new = form.new_words(frame)
        shares = [1.0] * len(new)
        if outcome:
            shares = [own.bit_count() / min(n, form.groups) for n, (own, _) in zip(new, outcome.failed, strict=True)]
        errors, names = sum(new) - (outcome.good_codewords if outcome else 0), tuple(map(str, frame.modcods))
        self._acknowledgements.append(
            Acknowledgement(frame.number, names[0], frame.streams, sum(new), max(errors, 0), names, tuple(shares))
        )
        if outcome and outcome.sinr_db is not None:
            self._reports.append(
                Report(frame.number, frame.distance_km, frame.streams, outcome.sinr_db, outcome.layer_sinr_db)
            )


class RealFeedback(FeedbackPath):
    """For a sender whose feedback comes through the air: nothing is held back, and it calls `note` itself."""

    def sent(self, frame: Frame) -> None:
        pass
