"""Received samples that wait for a node, each with its time."""

import threading
from collections import deque

import numpy as np

from ..kernels.linear import Complex


class Backlog:
    """Holds about `most` samples of each channel. Beyond that the oldest go, and count as `dropped` if never read."""

    def __init__(self, most: int, channels: int) -> None:
        self.dropped = 0
        self._most, self._channels = most, channels
        self._pieces: deque[tuple[int, Complex]] = deque()
        self._held, self._read_to = 0, -(2**62)
        self._changed = threading.Condition()

    def add(self, first: int, samples: Complex) -> None:
        """Keeps this very array, [count, channels]. Its times are later than all before it."""
        with self._changed:
            self._pieces.append((first, samples))
            self._held += len(samples)
            while self._held - len(self._pieces[0][1]) >= self._most:
                begin, end = self._drop_oldest()
                self.dropped += max(end - max(begin, self._read_to), 0)
            self._changed.notify()

    def read(self, start: int, count: int, wait_s: float) -> tuple[int, Complex]:
        """The time of the first samples from `start` on, and up to `count` that follow without a gap."""

        def has_some() -> bool:
            while self._pieces and self._pieces[0][0] + len(self._pieces[0][1]) <= start:
                self._drop_oldest()
            return bool(self._pieces)

        with self._changed:
            self._read_to = max(self._read_to, start)
            parts = [np.empty((0, self._channels), np.complex64)]
            begin = at = max(start, self._pieces[0][0]) if self._changed.wait_for(has_some, wait_s) else start
            for first, samples in self._pieces:
                if first > at or at == begin + count:
                    break
                parts.append(samples[at - first : begin + count - first])
                at += len(parts[-1])
            self._read_to = max(self._read_to, at)
        return begin, np.concatenate(parts)

    def close(self) -> None:
        """Nothing more will be read, so nothing more counts as dropped."""
        self._read_to = 2**62

    def _drop_oldest(self) -> tuple[int, int]:
        first, samples = self._pieces.popleft()
        self._held -= len(samples)
        return first, first + len(samples)
