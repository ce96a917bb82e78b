"""What a node and one start of its partner have told each other: both streams, and the fate of each frame."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..mac.arq import Inbox, Outbox
from ..mac.segments import OFFSETS, unwrapped
from ..phy.frame import Frame
from .control import HISTORY, MOST_HELD, SEQUENCES, Control, failed_groups, good_words
from .modem import Decoded

# Frames that wait for the partner's word. Older ones count as lost.
_MOST_OPEN = 256


class Sent(NamedTuple):
    """A frame's times, its number of codewords, and the frame as the policy knows it, if that chose it."""

    start: int
    end: int
    words: int
    chosen: Frame | None


class Fate(NamedTuple):
    """Whether the partner `found` a frame, or None if it has not said; and, for its latest, the `good` codewords."""

    sent: Sent
    found: bool | None
    good: NDArray[np.bool_] | None = None


class _Latest(NamedTuple):
    sequence: int
    start: int
    found: int
    whole: int
    decoded: Decoded


class Session:
    """With the partner whose number is `partner_epoch`; 0 before any is heard."""

    def __init__(self, partner_epoch: int) -> None:
        self.partner_epoch, self.outbox, self.inbox = partner_epoch, Outbox(), Inbox()
        self._open: dict[int, Sent] = {}
        self._latest: _Latest | None = None

    def byte_counts(self) -> dict[str, int]:
        """Of the stream that is sent, with the fragments' heads."""
        return {"bytes_acknowledged": self.outbox.acknowledged, "bytes_resent": self.outbox.resent_bytes}

    def heard(self, sequence: int, start: int, decoded: Decoded) -> int:
        """One of the partner's frames. It gives the number that were missed just before it."""
        found = whole = step = 0
        if (last := self._latest) and 0 < (step := sequence - last.sequence) <= HISTORY:
            found = (last.found << 1 | 1) << step - 1
            whole = (last.whole << 1 | bool(last.decoded.good.all())) << step - 1
        self._latest = _Latest(sequence, start, found % 2**HISTORY, whole % 2**HISTORY, decoded)
        return step - 1 if 0 < step < SEQUENCES else 0

    def told(self, control: Control, start: int) -> Control:
        """The control data of a frame that begins at `start`, with all that the partner is to know."""
        if not (last := self._latest):
            return control
        return replace(
            control,
            partner_epoch=self.partner_epoch,
            heard=last.sequence % SEQUENCES,
            held=min(max(start - last.start, 0), MOST_HELD),
            found=last.found,
            whole=last.whole,
            failed=failed_groups(last.decoded.good),
            delivered=self.inbox.delivered % OFFSETS,
            sinr_db=last.decoded.sinr_db,
        )

    def sent(self, sequence: int, sent: Sent) -> None:
        """One of our frames, which the outbox has filled."""
        self._open[sequence] = sent
        if len(self._open) > _MOST_OPEN:
            del self._open[oldest := next(iter(self._open))]
            self.outbox.settle(oldest, False)

    def fates(self, control: Control, *, all_had_time: bool) -> Iterator[Fate]:
        """Of the frames that the partner's word settles. With `all_had_time`, later ones than it heard are lost."""
        heard = unwrapped(control.heard, max(self._open, default=0), SEQUENCES)
        for sequence in [each for each in self._open if all_had_time or each <= heard]:
            sent, bit = self._open.pop(sequence), heard - sequence - 1
            if sequence == heard:
                good = good_words(control.failed, sent.words)
                self.outbox.settle(sequence, good.tolist())
                yield Fate(sent, True, good)
            else:
                self.outbox.settle(sequence, bit >= 0 and bool(control.whole >> bit & 1))
                yield Fate(sent, None if bit >= HISTORY else bit >= 0 and bool(control.found >> bit & 1))
        self.outbox.arrived(control.delivered)
