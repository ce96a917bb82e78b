"""What is counted on a link, and the rates that follow."""

import math
from dataclasses import dataclass, replace
from typing import Any

from typing_extensions import Self

HARQ_FIELDS = ("begun", "first_errors", "transmissions", "latency_seconds", "longest_latency_seconds")
_UNLISTED = ("rate_sum", "bit_error_squares", *HARQ_FIELDS)


@dataclass(frozen=True)
class Counts:
    """Sums over frames; they add.

    A codeword is in error when its bytes are wrong or its CRC fails. A missed frame adds its codewords as errors, and
    its air time, but no bits: none were decoded. `rate_sum` adds the received frames' mean log2(1 + SINR), and
    `bit_error_squares` the square of each codeword's bit errors, for intervals.

    Under HARQ a codeword is counted once it has arrived or been given up, and `HARQ_FIELDS` are in use: the codewords
    that were `begun`, those of them that failed their first transmission, all `transmissions` of codewords, and the
    sum and the longest of the times that the good ones took.
    """

    frames: int = 0
    frames_missed: int = 0
    bits: int = 0
    bit_errors: int = 0
    codewords: int = 0
    codeword_errors: int = 0
    undetected_errors: int = 0
    raw_bits: int = 0
    raw_bit_errors: int = 0
    good_bits: int = 0
    air_seconds: float = 0.0
    rate_sum: float = 0.0
    bit_error_squares: int = 0
    begun: int = 0
    first_errors: int = 0
    transmissions: int = 0
    latency_seconds: float = 0.0
    longest_latency_seconds: float = 0.0

    def __add__(self, other: Self) -> Self:
        sums = [a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True)]
        sums[-1] = max(self.longest_latency_seconds, other.longest_latency_seconds)
        return type(self)(*sums)

    def of_codewords(self) -> Self:
        """Without the frames, their time and what was measured on their symbols."""
        return replace(self, frames=0, frames_missed=0, raw_bits=0, raw_bit_errors=0, air_seconds=0.0, rate_sum=0.0)

    def summary(self) -> dict[str, Any]:
        """The counts and their rates. A rate with nothing to count is NaN."""
        counts = {name: value for name, value in vars(self).items() if name not in _UNLISTED}
        return counts | {
            "ber": ratio(self.bit_errors, self.bits),
            "raw_ber": ratio(self.raw_bit_errors, self.raw_bits),
            "codeword_error_rate": ratio(self.codeword_errors, self.codewords),
            "sinr_db": sinr_db(ratio(self.rate_sum, self.frames - self.frames_missed)),
            "goodput_mbps": self.good_bits / self.air_seconds / 1e6 if self.air_seconds else 0.0,
            **(self.harq_summary() if self.begun else {}),
        }

    def harq_summary(self) -> dict[str, float]:
        """What repeats cost. The latency runs from the start of a codeword's first frame to the arrival of its last."""
        return {
            "first_error_rate": ratio(self.first_errors, self.begun),
            "transmissions_per_codeword": ratio(self.transmissions, self.begun),
            "latency_ms": ratio(1e3 * self.latency_seconds, self.codewords - self.codeword_errors),
            "longest_latency_ms": 1e3 * self.longest_latency_seconds or math.nan,
        }


def ratio(part: float, whole: float) -> float:
    """NaN where there is no whole."""
    return part / whole if whole else math.nan


def sinr_db(rate_bps_hz: float) -> float:
    """The SINR whose Shannon rate this is."""
    return 10 * math.log10(2**rate_bps_hz - 1) if rate_bps_hz > 1e-12 else math.nan
