"""Selective repeat over a stream of bytes. What is lost is cut anew, so the mode may change between two tries."""

from collections.abc import Iterator, Sequence

from .packets import padding
from .ranges import Ranges, Run
from .segments import HEAD_BYTES, Kind, Segment, unwrapped

# A sender is never further than this ahead of what has arrived in order, so both ends keep no more.
WINDOW_BYTES = 1 << 23
# More holes than this are never the channel's doing.
_MOST_RUNS = 1 << 14


class Outbox:
    """The sender's end. All before `acknowledged` has arrived, and `written` is the stream's length."""

    def __init__(self) -> None:
        self.acknowledged = self.written = self.resent_bytes = 0
        self._kept, self._unsent, self._lost = bytearray(), 0, Ranges()
        self._on_the_way: dict[int, list[list[Run]]] = {}

    @property
    def waiting_bytes(self) -> int:
        """What the next frames could take."""
        return self._lost.size + self._sendable

    def room(self, wanted_bytes: int) -> int:
        """How much more to write for that much to be waiting."""
        waiting = self._lost.size + self.written - self._unsent
        return min(wanted_bytes - waiting, WINDOW_BYTES - len(self._kept))

    def write(self, data: bytes) -> None:
        """Add to the stream."""
        self._kept += data
        self.written += len(data)

    def fill(self, sequence: int, word_bytes: Sequence[int], report: bytes = b"") -> bytes:
        """The payload of frame `sequence`, with codewords of these sizes: a report, what was lost, and what is new."""
        words, at = list[bytes](), 0
        self._on_the_way[sequence] = runs = []
        for size in word_bytes:
            word, own = b"", list[Run]()
            if piece := report[at : at + max(size - HEAD_BYTES, 0)]:
                word, at = Segment(Kind.REPORT, at, piece).pack(), at + len(piece)
            while run := self._next_run(size - len(word) - HEAD_BYTES):
                data = self._kept[run[0] - self.acknowledged : run[1] - self.acknowledged]
                word += Segment(Kind.STREAM, run[0], bytes(data)).pack()
                own.append(run)
            words.append(word + padding(size - len(word), sequence, len(words)))
            runs.append(own)
        return b"".join(words)

    def settle(self, sequence: int, good: Sequence[bool] | bool) -> None:
        """Which codewords of a frame have arrived, or that all or none have. The others' bytes are sent again."""
        for index, runs in enumerate(self._on_the_way.pop(sequence, ())):
            for run in () if (good if isinstance(good, bool) else good[index]) else runs:
                self._lost.add(*run)
        self._lost.drop_below(self.acknowledged)

    def arrived(self, low_bits: int) -> None:
        """The partner has all before this offset. Call it after `settle`, with the same frame's word."""
        if self.acknowledged < (offset := unwrapped(low_bits, self.acknowledged)) <= self._unsent:
            del self._kept[: offset - self.acknowledged]
            self.acknowledged = offset
            self._lost.drop_below(offset)
        on_the_way = (run for words in self._on_the_way.values() for runs in words for run in runs)
        if not any(first <= self.acknowledged < end for first, end in (*self._lost.runs[:1], *on_the_way)):
            # The partner acknowledged a codeword that it has not kept.
            self._lost.add(self.acknowledged, self._unsent)

    @property
    def _sendable(self) -> int:
        return min(self.written, self.acknowledged + WINDOW_BYTES) - self._unsent

    def _next_run(self, room: int) -> Run | None:
        if room > 0 and self._lost.runs:
            first, end = self._lost.runs[0]
            self._lost.drop_below(end := min(end, first + room))
            self.resent_bytes += end - first
            return first, end
        if (count := min(room, self._sendable)) <= 0:
            return None
        self._unsent += count
        return self._unsent - count, self._unsent


class Inbox:
    """The receiver's end. It has given out all before `delivered`, each byte once and in order."""

    def __init__(self) -> None:
        self.delivered, self._kept, self._held = 0, bytearray(), Ranges()

    def add(self, segment: Segment) -> Iterator[bytes]:
        """What a segment of the stream lets out. One outside the window is passed over."""
        first = unwrapped(segment.offset, self.delivered) - self.delivered
        data, first = segment.data[max(-first, 0) :], max(first, 0)
        end = first + len(data)
        if not data or end > WINDOW_BYTES or (first and len(self._held.runs) >= _MOST_RUNS):
            return
        self._kept += bytes(max(end - len(self._kept), 0))
        self._kept[first:end] = data
        self._held.add(self.delivered + first, self.delivered + end)
        if not first:
            count = self._held.runs.pop(0)[1] - self.delivered
            whole, self.delivered = bytes(self._kept[:count]), self.delivered + count
            del self._kept[:count]
            yield whole
