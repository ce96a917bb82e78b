"""A run's counts as stretches of frames, whose spread gives intervals, in memory that does not grow."""

from .counts import Counts

MOST_BATCHES = 64


class Batches:
    """`counts` has the sums of `length` consecutive additions each; the last may have fewer."""

    def __init__(self) -> None:
        self.counts: list[Counts] = []
        self.length, self._added = 1, 0

    def add(self, counts: Counts) -> None:
        """The next frame. When the list is full, neighbours are joined."""
        if self._added == MOST_BATCHES * self.length:
            self.counts = [a + b for a, b in zip(self.counts[::2], self.counts[1::2], strict=True)]
            self.length *= 2
        if self._added % self.length:
            self.counts[-1] += counts
        else:
            self.counts.append(counts)
        self._added += 1
