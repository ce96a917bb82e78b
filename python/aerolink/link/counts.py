"""What is counted on a link, and the rates that follow."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from typing_extensions import Self

from ..files.display import data_frame, html_figures

if TYPE_CHECKING:
    import pandas

HARQ_FIELDS = ("begun", "first_errors", "transmissions", "latency_seconds", "longest_latency_seconds")
_UNLISTED = ("rate_sum", "bit_error_squares", *HARQ_FIELDS)


@dataclass(frozen=True)
class Counts:
    """What was counted over some frames. Two of them add with `+`, and `summary` gives the rates.

    A codeword is in error when its bytes are wrong or its CRC fails. A missed frame adds its codewords as errors, and
    its air time, but no bits, since none were decoded.

    Under HARQ a codeword is counted once it has arrived or been given up. The last five fields are in use only then.

    Attributes:
        frames: Frames that were sent.
        frames_missed: Those of them that the receiver did not find, or whose header it could not read.
        bits: Payload bits that were decoded.
        bit_errors: Those of them that were wrong.
        codewords: Codewords that were sent.
        codeword_errors: Those of them that were in error.
        undetected_errors: Codewords that were wrong, but passed their CRC.
        raw_bits: Coded bits that were demapped.
        raw_bit_errors: Those of them that were wrong before decoding.
        good_bits: Payload bits in the codewords that were not in error.
        air_seconds: The frames' time on the air, with the overheads that the scenario charges for, seconds.
        rate_sum: The sum over received frames of each one's mean log2(1 + SINR), bit/s/Hz.
        bit_error_squares: The sum over codewords of the square of each one's bit errors, for intervals.
        begun: Codewords that had their first transmission.
        first_errors: Those of them that failed it.
        transmissions: All transmissions of codewords, repeats included.
        latency_seconds: The sum of the times that the good codewords took, seconds.
        longest_latency_seconds: The longest of those times, seconds.

    Example:
        >>> total = Counts(bits=1000, bit_errors=1) + Counts(bits=3000, bit_errors=1)
        >>> total.summary()["ber"]
        0.0005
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
        """Without the frames, their time and what was measured on their symbols.

        :meta private:
        """
        return replace(self, frames=0, frames_missed=0, raw_bits=0, raw_bit_errors=0, air_seconds=0.0, rate_sum=0.0)

    def summary(self) -> dict[str, Any]:
        """Gives the counts with the rates that follow from them. A rate with nothing to count is NaN.

        Returns:
            The counts by name, and `ber`, `raw_ber`, `codeword_error_rate`, `sinr_db` and `goodput_mbps`. Under HARQ it
            also has the keys of `harq_summary`. The SINR is the steady one that has the same Shannon rate.
        """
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
        """Tells what repeats cost.

        A latency runs from the start of a codeword's first frame to the arrival of its last.

        Returns:
            A dictionary of `first_error_rate`, `transmissions_per_codeword`, `latency_ms` and `longest_latency_ms`.
        """
        return {
            "first_error_rate": ratio(self.first_errors, self.begun),
            "transmissions_per_codeword": ratio(self.transmissions, self.begun),
            "latency_ms": ratio(1e3 * self.latency_seconds, self.codewords - self.codeword_errors),
            "longest_latency_ms": 1e3 * self.longest_latency_seconds or math.nan,
        }

    def to_pandas(self) -> "pandas.DataFrame":
        """The `summary` as a frame, so that several runs can be joined with `pandas.concat`. It needs pandas.

        Returns:
            One row.
        """
        return data_frame([self.summary()])

    def _repr_html_(self) -> str:
        return html_figures(self.summary())


def ratio(part: float, whole: float) -> float:
    """NaN where there is no whole."""
    return part / whole if whole else math.nan


def sinr_db(rate_bps_hz: float) -> float:
    """The SINR whose Shannon rate this is."""
    return 10 * math.log10(2**rate_bps_hz - 1) if rate_bps_hz > 1e-12 else math.nan
