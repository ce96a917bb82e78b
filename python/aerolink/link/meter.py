"""Counts what arrived against the known pattern."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..coding.constellation import wrong_bits
from ..kernels.compiler import kernel
from ..kernels.linear import Complex
from ..phy.frame import Frame, layout_of
from ..settings.scenario import Scenario
from .receiving import Reception
from .sending import encode, pattern

_ONES = np.array([byte.bit_count() for byte in range(256)])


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


def count_words(sent: NDArray[np.uint8], payload: NDArray[np.uint8], good: NDArray[np.bool_]) -> dict[str, int]:
    """The bit and codeword counts of payloads [words, bytes]."""
    errors, squares, failed, undetected = _word_errors(sent, payload, good)
    return {
        "bits": 8 * sent.size,
        "bit_errors": errors,
        "bit_error_squares": squares,
        "codewords": len(sent),
        "codeword_errors": failed,
        "undetected_errors": undetected,
    }


@kernel(nogil=False)
def _word_errors(sent: NDArray[np.uint8], payload: NDArray[np.uint8], good: NDArray[np.bool_]) -> tuple[int, ...]:
    if sent.shape != payload.shape or len(good) != len(sent):
        raise ValueError("the payloads differ in size")
    errors = squares = failed = undetected = 0
    for word in range(len(sent)):
        differs, wrong = np.uint8(0), 0
        for i in range(sent.shape[1]):
            differs = np.uint8(differs | (sent[word, i] ^ payload[word, i]))
        for i in range(sent.shape[1] if differs else 0):
            wrong += _ONES[sent[word, i] ^ payload[word, i]]
        errors, squares = errors + wrong, squares + wrong**2
        failed, undetected = failed + (wrong > 0 or not good[word]), undetected + (wrong > 0 and good[word])
    return errors, squares, failed, undetected


def measure(scenario: Scenario, reception: Reception) -> Counts:
    """One received frame of the test pattern."""
    frame, layout = reception.frame, layout_of(scenario)
    sent = pattern(scenario, frame)
    labels = encode(scenario, frame, sent)
    words = count_words(sent.reshape(reception.payload.shape), reception.payload, reception.good)
    points = layout.codec(frame.modcod).constellation.points
    return Counts(
        frames=1,
        raw_bits=reception.llr.size,
        raw_bit_errors=wrong_bits(reception.llr, labels),
        good_bits=(words["codewords"] - words["codeword_errors"]) * layout.credited_bits(frame.modcod),
        air_seconds=layout.air_seconds,
        rate_sum=_rate(reception.symbols.reshape(-1), labels.reshape(-1), points, frame.streams, len(layout.carriers)),
        **words,
    )


def missed(scenario: Scenario, frame: Frame, count: int = 1) -> Counts:
    """Frames like this one that were sent and never found."""
    layout = layout_of(scenario)
    words = count * layout.codewords(frame.streams)
    return Counts(count, count, codewords=words, codeword_errors=words, air_seconds=count * layout.air_seconds)


@kernel()
def _rate(symbols: Complex, labels: NDArray[np.uint16], points: Complex, streams: int, carriers: int) -> float:
    """The mean over streams of log2(1 + SINR). A stream's signal is the part in line with what was sent."""
    cross, sent, error = np.zeros(streams, np.complex128), np.zeros(streams), np.zeros(streams)
    known = np.empty(carriers, np.complex64)
    for row in range(-(-symbols.size // carriers)):
        own = labels[row * carriers : (row + 1) * carriers]
        for i in range(own.size):
            known[i] = points[own[i]]
        x, y = known.view(np.float32), symbols[row * carriers : (row + 1) * carriers].view(np.float32)
        real = imag = energy = rest = np.float32(0)
        for i in range(own.size):
            a, b = x[2 * i], x[2 * i + 1]
            c, d = y[2 * i] - a, y[2 * i + 1] - b
            real, imag, energy, rest = (
                real + c * a + d * b,
                imag + d * a - c * b,
                energy + a * a + b * b,
                rest + c * c + d * d,
            )
        if np.isfinite(rest):
            cross[row % streams] += complex(real, imag)
            sent[row % streams] += energy
            error[row % streams] += rest
    seen = sent > 0
    cross, sent, error = cross[seen], sent[seen], error[seen]
    signal = np.abs(sent + cross) ** 2 / sent
    noise = np.maximum(error - np.abs(cross) ** 2 / sent, 1e-14 * sent)
    return np.log2(1 + signal / noise).sum() / max(seen.sum(), 1)
