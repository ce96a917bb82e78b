"""The modcod that is expected to carry most at an SINR that is only roughly known, and the outer loop."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from functools import cache
from statistics import NormalDist

from ..settings.modcod import Modcod
from .harq import REPEAT_COST
from .thresholds import Waterfall

_NORMAL = NormalDist()
# What a symbol carries more for a dB, on the ladder; and half the ladder's usual step.
_BITS_A_DB, _HALF_STEP_DB = 0.3, 0.12
# A report strays by this much from the SINR that decides over its codewords.
_REPORT_DB = 0.1
# What a layer that fails against expectation adds to the offset, and the offset's first value and bounds.
_STEP_DB, _FIRST_OFFSET_DB, _OFFSETS_DB = 0.12, 0.05, (-1.0, 10.0)


class Chooser:
    """For layers of so many `slots`, whose first transmissions may fail at `most_errors`; with `repeats`, if it pays.

    `offset_db` is by how much the reports have turned out too high.
    """

    def __init__(
        self, waterfalls: Mapping[Modcod, Waterfall], most_errors: float, slots: int, *, repeats: bool
    ) -> None:
        # Those that no faster one beats, from the slowest.
        self.modcods: list[Modcod] = []
        for modcod in sorted(waterfalls, key=lambda each: (-each.bits_per_symbol, waterfalls[each].middle_db)):
            if not self.modcods or waterfalls[modcod].middle_db < waterfalls[self.modcods[0]].middle_db:
                self.modcods.insert(0, modcod)
        self._by_name = {modcod.name: waterfalls[modcod] for modcod in waterfalls}
        self._middles_db = [waterfalls[modcod].middle_db for modcod in self.modcods]
        self._widths_db = [waterfalls[modcod].width_db for modcod in self.modcods]
        self._bits = [modcod.bits_per_symbol for modcod in self.modcods]
        self._least_deviations, self._slots, self._repeats = _NORMAL.inv_cdf(1 - most_errors), slots, repeats
        self.offset_db = _FIRST_OFFSET_DB

    def __call__(self, sinr_db: float, variance: float) -> tuple[Modcod, float]:
        """The modcod, and the bits that a symbol is expected to carry: 0 if even the slowest is too fast."""
        sinr_db -= self.offset_db
        near = max(bisect_right(self._middles_db, sinr_db) - 1, 0)
        spread_db = math.sqrt(variance + self._widths_db[near] ** 2)
        margin_db = self._least_deviations * spread_db
        if self._repeats:
            slot_db = self._bits[near] / self._slots / _BITS_A_DB
            deviations = _best_deviations(round(4 * math.log2(slot_db / spread_db)))
            margin_db = max(margin_db, deviations * spread_db + self._widths_db[near] - _HALF_STEP_DB)
        place = bisect_right(self._middles_db, sinr_db - margin_db) - 1
        return (self.modcods[place], self._bits[place]) if place >= 0 else (self.modcods[0], 0.0)

    def correct(self, modcod: str, reported_db: float, failed_share: float) -> None:
        """The outer loop: one layer's acknowledgements, against what its waterfall expects at the reported SINR."""
        if waterfall := self._by_name.get(modcod):
            excess_db = reported_db - self.offset_db - waterfall.middle_db
            expected = _NORMAL.cdf(-excess_db / math.hypot(waterfall.width_db, _REPORT_DB))
            # A failure far from the waterfall shows at least that much to be wrong.
            step_db = max(_STEP_DB, min(excess_db / 4, 0.5)) if failed_share else _STEP_DB
            moved_db = self.offset_db + step_db * (failed_share - expected)
            self.offset_db = min(max(moved_db, _OFFSETS_DB[0]), _OFFSETS_DB[1])


@cache
def _best_deviations(quarter_octaves: int) -> float:
    """The margin, in deviations of the SINR, at which a failure costs what a faster modcod gains.

    A failure costs what was lacking, and about a slot besides, which is 2^(quarter_octaves / 4) deviations.
    """
    slot = 2 ** (quarter_octaves / 4)
    margins = (step / 20 for step in range(80, -20, -1))
    return next((z for z in margins if REPEAT_COST * _NORMAL.cdf(-z) + slot * _NORMAL.pdf(z) >= 1), -1.0)
