"""When a node sends: in turns on one frequency, or whenever it has something on two. Times are in samples."""

from abc import ABC, abstractmethod

from ..radio.bursts import Radio

# A leader that has called so often in vain waits once more as long each time, up to so many times as long.
_CALLS, _MOST_PATIENCE = 4, 4
_FOREVER = 1 << 62


class Turns(ABC):
    """`longest` is a whole burst, and `round_trip` the way there and back at the link's farthest."""

    # Whether the node hears nothing while it sends. What the partner has then not heard of is lost, and not on its way.
    is_half_duplex: bool

    def __init__(self, radio: Radio, leads: bool, longest: int, round_trip: int, turnaround: int) -> None:
        self._radio, self._leads, self._turnaround = radio, leads, turnaround
        self._longest, self._round_trip = longest, round_trip
        # The end of the node's latest burst, and the longest that the partner has lately taken to answer one.
        self._free_at, self._answer = 0, 0.0

    @property
    def patience(self) -> int:
        """How long after the end of a burst the longest answer would have ended."""
        return round(max(self._round_trip + self._turnaround, 1.5 * self._answer)) + self._longest

    def answered(self, samples: int) -> None:
        """The time from the end of a burst to the start of the frame that spoke of it."""
        self._answer = max(min(samples, 8 * self.patience), 0.99 * self._answer)

    @abstractmethod
    def heard(self, end: int, has_data: bool) -> None:
        """A burst of the partner's has ended."""

    @abstractmethod
    def wait(self, now: int, inside_frame: bool, has_data: bool) -> int:
        """How much longer to listen before the next burst is made."""

    @abstractmethod
    def start(self, now: int) -> int:
        """When that burst leaves."""

    def sent(self, end: int) -> None:
        """It has been handed to the radio."""
        self._free_at = end


class TimeDivision(Turns):
    """Each node answers its partner's frame with one of its own, so the guard is just the way through the air.

    The one that `leads` also sends when no answer has come. The other never speaks first.
    """

    is_half_duplex = True
    _due: int | None = None
    _calls = _lead = 0

    def heard(self, end: int, has_data: bool) -> None:
        self._due, self._calls = end + self._turnaround, 0

    def wait(self, now: int, inside_frame: bool, has_data: bool) -> int:
        if self._due is not None:
            return 0
        if inside_frame or not self._leads:
            return _FOREVER
        # The partner's radio is taken to need as long as ours for a burst.
        patience = self.patience * min(1 + self._calls // _CALLS, _MOST_PATIENCE) + self._lead
        return max(self._free_at + patience - now, 0) if self._free_at else 0

    def start(self, now: int) -> int:
        earliest = self._radio.earliest()
        self._lead = earliest - now
        return max(self._due or 0, earliest, self._free_at)

    def sent(self, end: int) -> None:
        super().sent(end)
        self._due, self._calls = None, self._calls + 1


class FrequencyDivision(Turns):
    """A node sends while it has data or acknowledgements, and else once in the time of a long frame."""

    is_half_duplex = False
    _owes = False

    def heard(self, end: int, has_data: bool) -> None:
        self._owes |= has_data

    def wait(self, now: int, inside_frame: bool, has_data: bool) -> int:
        due = self._free_at + (0 if has_data or self._owes or not self._free_at else self._longest)
        return max(due - self._earliest(now), 0)

    def start(self, now: int) -> int:
        return max(self._free_at, self._earliest(now))

    def sent(self, end: int) -> None:
        super().sent(end)
        self._owes = False

    def _earliest(self, now: int) -> int:
        """A radio without timed bursts is given no more samples than its receiver gives."""
        return self._radio.earliest() if self._radio.timed else now


DUPLEX: dict[str, type[Turns]] = {"time": TimeDivision, "frequency": FrequencyDivision}
