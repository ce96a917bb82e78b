"""When a node sends: in turns on one frequency, or whenever it has something on two. Times are in samples."""

from abc import ABC, abstractmethod

from ..radio.bursts import Radio

# After so many calls in vain a leader allows for any partner. With each so many more it waits that long again.
_CALLS, _MOST_PATIENCE = 4, 4
# An answer may take this many times as long as it lately did, and may always have this share of the longest's data.
_SLOWER, _LEAST_SHARE = 1.5, 0.15
_FOREVER = 1 << 62


class Turns(ABC):
    """`bursts` are the shortest and the longest, and `round_trip` the way there and back at the link's farthest."""

    # Whether the node hears nothing while it sends. What the partner has then not heard of is lost, and not on its way.
    is_half_duplex: bool

    def __init__(self, radio: Radio, leads: bool, bursts: tuple[int, int], round_trip: int, turnaround: int) -> None:
        self._radio, self._leads, self._turnaround = radio, leads, turnaround
        (self._shortest, self._longest), self._round_trip = bursts, round_trip
        # The end of the node's latest burst, and the longest that the partner has lately taken to answer one.
        self._free_at, self._answer = 0, 0.0

    @property
    def patience(self) -> int:
        """How long after the end of a burst the longest answer from the farthest partner would have ended."""
        return round(max(self._round_trip + self._turnaround, _SLOWER * self._answer)) + self._longest

    @property
    def most_share(self) -> float:
        """Of the longest frame's data, what the next may have."""
        return 1.0

    def told_share(self, wanted: float) -> float:
        """What the next frame tells the partner, if the node would like that share."""
        return wanted

    def answered(self, samples: int) -> None:
        """The time from the end of a burst to the start of the frame that spoke of it."""
        self._answer = max(min(samples, 8 * self.patience), 0.99 * self._answer)

    @abstractmethod
    def heard(self, end: int, has_data: bool, share: float) -> None:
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

    The one that `leads` also sends when no answer has come. The other never speaks first, and no longer than it is
    allowed: so the leader knows how long to keep quiet for an answer that it may have missed.
    """

    is_half_duplex = True
    _due: int | None = None
    _calls = _lead = 0
    _share = _LEAST_SHARE

    @property
    def most_share(self) -> float:
        return 1.0 if self._leads else self._share

    def told_share(self, wanted: float) -> float:
        return self._share if self._leads else wanted

    def heard(self, end: int, has_data: bool, share: float) -> None:
        self._due, self._calls = end + self._turnaround, 0
        self._share = min(max(2 * share, _LEAST_SHARE), 1) if self._leads else share

    def wait(self, now: int, inside_frame: bool, has_data: bool) -> int:
        if self._due is not None:
            return 0
        if inside_frame or not self._leads:
            return _FOREVER
        patience = round(_SLOWER * self._answer + self._shortest + self._share * self._longest)
        if self._calls >= _CALLS or not self._answer:
            # The partner's radio is taken to need as long as ours for a burst.
            patience = self.patience * min(max(self._calls // _CALLS, 1), _MOST_PATIENCE) + self._lead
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

    def heard(self, end: int, has_data: bool, share: float) -> None:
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
