"""Which timed bursts were late, and how far ahead the next must be. Times are seconds on the device's clock."""

from collections import deque
from typing import NamedTuple

_MOST_PENDING = 4096
# Time stamps are rounded on their way through a driver.
_ROUNDING_S = 1e-6
_GROWTH, _LONGEST_LEAD_S, _HALF_LIFE_S = 1.5, 1.0, 60.0


class _Pending(NamedTuple):
    number: int
    start: float
    end: float


class BurstLedger:
    """A USRP reports each late packet of each channel, and names no burst. This makes bursts of those reports.

    It takes them in order, with the acknowledgements of bursts that have left. `late` holds the late bursts' numbers.
    """

    def __init__(self) -> None:
        self.late: list[int] = []
        self._pending: deque[_Pending] = deque(maxlen=_MOST_PENDING)
        self._acknowledges = False

    def add(self, number: int, start: float, end: float) -> None:
        """A burst on its way to the device."""
        self._pending.append(_Pending(number, start, end))

    def acknowledged(self, time: float) -> None:
        """A burst ended then."""
        while self._pending and (self._pending[0].start + self._pending[0].end) / 2 < time:
            self._pending.popleft()
            self._acknowledges = True

    def found_late(self, time: float) -> None:
        """The device met a late packet then. So each burst that was due by then, and has not left, is late."""
        due = [burst for burst in self._pending if burst.start <= time + _ROUNDING_S]
        # Without acknowledgements the earlier ones may have left long ago.
        for burst in due if self._acknowledges else due[-1:]:
            self._pending.remove(burst)
            self.late.append(burst.number)

    def is_settled(self, count: int) -> bool:
        """Whether the fate of the first `count` bursts is known."""
        return not self._pending or self._pending[0].number >= count


class Lead:
    """How far ahead of the device's clock a burst must be. Lateness raises it, and it then sinks slowly to `least`."""

    def __init__(self, least: float) -> None:
        self._least = self._peak = least
        self._since = 0.0

    def at(self, time: float) -> float:
        """Its value then."""
        return self._least + (self._peak - self._least) * 0.5 ** (max(time - self._since, 0) / _HALF_LIFE_S)

    def grow(self, time: float) -> None:
        """A burst was late."""
        self._peak, self._since = min(self.at(time) * _GROWTH, _LONGEST_LEAD_S), time
