"""The range to the partner, from round trips."""

import statistics
from collections import deque

from ..settings.groups import LIGHT_M_S
from .control import MOST_HELD

_ROUND_TRIPS = 5


class Ranging:
    """The median of the latest few. A signal spends `radio_delay` samples inside the two radios on its way."""

    def __init__(self, sample_rate_hz: float, radio_delay: float) -> None:
        self._km_a_sample, self._radio_delay = LIGHT_M_S / 1e3 / sample_rate_hz, radio_delay
        self._ranges_km, self._is_stale = deque[float](maxlen=_ROUND_TRIPS), False

    @property
    def range_km(self) -> float | None:
        """None until one has been measured."""
        return statistics.median(self._ranges_km) if self._ranges_km else None

    def add(self, round_trip: int, held: int) -> None:
        """The samples from the start of a frame to that of its answer, and those of them that the partner took."""
        if self._is_stale:
            self._ranges_km.clear()
            self._is_stale = False
        if held < MOST_HELD:
            self._ranges_km.append(max((round_trip - held) / 2 - self._radio_delay, 0) * self._km_a_sample)

    def forget(self) -> None:
        """The partner has been lost. Its last range stands until the next is measured, and is no part of that."""
        self._is_stale = True
