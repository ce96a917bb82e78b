"""What a node counts and measures of its frames."""

import math
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from ..acm.feedback import reported_levels_db
from ..link.batches import Batches
from ..link.counts import Counts
from .modem import Decoded

_COUNTS = (
    *("contacts", "partner_restarts", "frames_sent", "frames_at_slowest", "frames_heard", "frames_missed"),
    *("codewords", "codeword_errors"),
)


class Figures:
    """`measured` has the Shannon rates of the frames that came in the policy's mode and decoded whole."""

    def __init__(self) -> None:
        self.counts, self.measured = Counter(dict.fromkeys(_COUNTS, 0)), Batches()
        self._estimated, self._partner_sinr_db = Counts(), math.nan
        self._measure: Callable[[], float] | None = None

    def heard(self, decoded: Decoded, missed: int, *, is_settled: bool) -> None:
        """A frame of the partner's, which came behind so many that were missed."""
        errors = int((~decoded.good).sum())
        self.counts.update(frames_heard=1, frames_missed=missed, codewords=len(decoded.good), codeword_errors=errors)
        if is_settled:
            rates = np.log2(1 + 10 ** (np.array(decoded.sinr_db) / 10))
            self._estimated += Counts(frames=1, rate_sum=float(rates.mean()))
        self.catch_up()
        self._measure = decoded.measure

    def catch_up(self) -> None:
        """Measures the latest frame, which need not hold up the answer to it."""
        if self._measure:
            self.measured.add(Counts(frames=1, rate_sum=self._measure()))
        self._measure = None

    def told(self, sinr_db: tuple[float, ...]) -> None:
        """The partner's estimate for each stream of one of our frames."""
        self._partner_sinr_db = float(reported_levels_db(np.array(sinr_db)))

    def sinrs_db(self) -> dict[str, Any]:
        """As the report names them."""
        self.catch_up()
        return {
            "sinr_db": sum(self.measured.counts, Counts()).summary()["sinr_db"],
            "estimated_sinr_db": self._estimated.summary()["sinr_db"],
            "partner_sinr_db": self._partner_sinr_db,
        }
