"""Counts what arrived against the known pattern."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..coding.constellation import wrong_bits
from ..coding.scoring import count_words, measured_rate
from ..kernels.linear import Complex
from ..phy.frame import Frame
from ..settings.choices import part_of
from ..settings.scenario import Scenario
from .frames import format_of
from .sending import encode, pattern

_CELL_VALUES = 16


@dataclass(frozen=True)
class Counts:
    """Sums over frames; they add.

    A codeword is in error when its bytes are wrong or its CRC fails. A missed frame adds its codewords as errors, and
    its air time, but no bits: none were decoded. `rate_sum` adds the received frames' mean log2(1 + SINR), and
    `bit_error_squares` the square of each codeword's bit errors, for intervals.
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

    def __add__(self, other: Self) -> Self:
        return type(self)(*(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True)))

    def summary(self) -> dict[str, Any]:
        """The counts and their rates. A rate with nothing to count is NaN."""
        counts = {name: value for name, value in vars(self).items() if name not in ("rate_sum", "bit_error_squares")}
        return counts | {
            "ber": ratio(self.bit_errors, self.bits),
            "raw_ber": ratio(self.raw_bit_errors, self.raw_bits),
            "codeword_error_rate": ratio(self.codeword_errors, self.codewords),
            "sinr_db": sinr_db(ratio(self.rate_sum, self.frames - self.frames_missed)),
            "goodput_mbps": self.good_bits / self.air_seconds / 1e6 if self.air_seconds else 0.0,
        }


def ratio(part: float, whole: float) -> float:
    """NaN where there is no whole."""
    return part / whole if whole else math.nan


def sinr_db(rate_bps_hz: float) -> float:
    """The SINR whose Shannon rate this is."""
    return 10 * math.log10(2**rate_bps_hz - 1) if rate_bps_hz > 1e-12 else math.nan


class Meter:
    """Makes the pattern again from the seed, and counts a frame against it."""

    def __init__(self, scenario: Scenario) -> None:
        form = format_of(scenario)
        self._form, self._seed = form, scenario.seed
        # The SINR is taken as finely as the receiver weighs its symbols: for the whole band and frame, or locally.
        symbols = min(form.waveform.data_symbols, _CELL_VALUES)
        whole = part_of(scenario, "receiver").traits.band_gains
        self._cell = (
            (form.waveform.data_symbols, len(form.carriers)) if whole else (symbols, -(-_CELL_VALUES // symbols))
        )

    def measure(
        self, frame: Frame, symbols: Complex, llr: np.ndarray, payload: NDArray[np.uint8], good: NDArray[np.bool_]
    ) -> Counts:
        """One received frame: its equalised symbols, LLRs and payload in any shape, and each codeword's CRC result."""
        form, words = self._form, len(good)
        sent = pattern(form, self._seed, frame)
        labels, points = encode(form, frame, sent), form.codec(frame.modcod).constellation.points
        counted = count_words(sent.reshape(words, -1), payload.reshape(words, -1), good)
        return Counts(
            frames=1,
            raw_bits=llr.size,
            raw_bit_errors=wrong_bits(llr.reshape(words, -1, labels.shape[1]), labels),
            good_bits=(words - counted["codeword_errors"]) * 8 * form.codec(frame.modcod).payload_bytes,
            air_seconds=form.air_seconds,
            rate_sum=measured_rate(
                symbols.ravel(), labels.ravel(), points, frame.streams, len(form.carriers), self._cell
            ),
            **counted,
        )

    def missed(self, frame: Frame, count: int = 1) -> Counts:
        """Frames like this one that were sent and never found."""
        words = count * self._form.codewords(frame.streams)
        return Counts(count, count, codewords=words, codeword_errors=words, air_seconds=count * self._form.air_seconds)

    def declined(self, count: int = 1) -> Counts:
        """Frames in which a policy chose to send nothing. Their time counts against its goodput."""
        return Counts(air_seconds=count * self._form.air_seconds)
