"""What the receiver tells the sender about each frame, and when that arrives."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..parts.context import Acknowledgement, Report
from ..phy.frame import Frame, FrameFormat
from ..settings.groups import LIGHT_M_S

_REMEMBERED = 256


def round_trip_frames(form: FrameFormat, distance_km: float) -> int:
    """Frames that leave between the end of a measured one and the arrival of its report."""
    return math.ceil(2e3 * distance_km / LIGHT_M_S / form.air_seconds)


class FeedbackPath:
    """Holds each frame's outcome back for the way there and back. It takes no air time, and loses nothing."""

    def __init__(self, form: FrameFormat) -> None:
        self._form = form
        self._on_the_way: deque[Frame] = deque(maxlen=4096)
        self._outcomes: dict[int, tuple[int, NDArray[np.float32] | None]] = {}
        self._reports: deque[Report] = deque(maxlen=_REMEMBERED)
        self._acknowledgements: deque[Acknowledgement] = deque(maxlen=_REMEMBERED)
        self.was_read = self.was_fed = False

    def sent(self, frame: Frame) -> None:
        """A frame has left."""
        self._on_the_way.append(frame)

    def received(self, sequence: int, good_codewords: int, sinr_db: NDArray[np.float32] | None) -> None:
        """The receiver's word on a frame, with its SINR by stream and then subcarrier. Earlier silent ones are lost."""
        self.was_fed = True
        frames = (frame for frame in reversed(self._on_the_way) if frame.sequence == sequence)
        if heard := next(frames, None):
            for frame in self._on_the_way:
                if frame.number < heard.number:
                    self._outcomes.setdefault(frame.number, (0, None))
            self._outcomes[heard.number] = (good_codewords, sinr_db)

    def awaits(self, number: int) -> bool:
        """Whether frame `number` should know of an earlier one that the receiver has not yet spoken of."""
        silent = next((frame for frame in self._on_the_way if frame.number not in self._outcomes), None)
        return silent is not None and self._is_due(silent, number)

    def deliver(self, number: int) -> None:
        """Let all arrive that is back before frame `number` leaves."""
        while self._on_the_way and self._on_the_way[0].number in self._outcomes:
            if not self._is_due(frame := self._on_the_way[0], number):
                break
            good, sinr_db = self._outcomes.pop(self._on_the_way.popleft().number)
            words = self._form.codewords(frame.streams)
            errors = max(words - good, 0)
            self._acknowledgements.append(
                Acknowledgement(frame.number, str(frame.modcod), frame.streams, words, errors)
            )
            if sinr_db is not None and sinr_db.size % frame.streams == 0:
                cells = sinr_db.reshape(frame.streams, -1).T
                self._reports.append(Report(frame.number, frame.distance_km, frame.streams, cells))

    def read(self) -> tuple[Sequence[Report], Sequence[Acknowledgement]]:
        """All that has arrived."""
        self.was_read = True
        return self._reports, self._acknowledgements

    def _is_due(self, frame: Frame, number: int) -> bool:
        return frame.number + round_trip_frames(self._form, frame.distance_km) < number
