"""What our decoder needs: measured waterfalls in white noise, and their use on a channel that varies."""

import csv
from functools import cache
from importlib.resources import files
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..coding.constellation import LLR_SCALE, constellation
from ..settings.modcod import MODULATION_BITS, SHAPED_BITS, UNIFORM_BITS, VERSAFEC_EBN0_DB, Modcod
from .table import PAPER_TABLES

LENGTHS = (256, 1024, 2048, 8192)
COLUMNS = ("modcod", "codeword_symbols", "middle_db", "width_db", "codewords")

# Code rates in thousandths: about 0.1 bit a symbol apart, over the span where each modulation can be the best.
_RATES = {
    "bpsk": range(200, 351, 50),
    "qpsk": range(200, 881, 40),
    "8qam": range(480, 781, 30),
    "16qam": range(375, 901, 25),
    "32qam": range(660, 841, 30),
    "64qam": range(520, 921, 20),
    "256qam": range(630, 931, 15),
    "1024qam": range(690, 931, 15),
}
LADDER = tuple(
    sorted(
        {Modcod(modulation, rate / 1000) for modulation, rates in _RATES.items() for rate in rates}
        | {mode.modcod for table in PAPER_TABLES.values() for mode in table.modes}
        | set(VERSAFEC_EBN0_DB),
        key=lambda modcod: (modcod.bits_per_symbol, modcod.name),
    )
)
# The shaped modcods are for a closed loop, and no table is designed with them. They are about 0.08 bit apart.
_SHAPED_RATES = {
    "16nuc": range(360, 681, 20),
    "32nuc": range(560, 657, 16),
    "64nuc": range(546, 729, 13),
    "128nuc": range(627, 760, 11),
    "256nuc": range(670, 711, 10),
    "1024nuc": range(576, 745, 8),
    "4096nuc": range(623, 778, 7),
    "4096nucb": range(784, 890, 7),
}
SHAPED_LADDER = tuple(Modcod(name, rate / 1000) for name, rates in _SHAPED_RATES.items() for rate in rates)
SHAPED_LENGTH = 8192
_LOWEST_DB, _STEP_DB = -25, 0.5
_SNR_DB = np.arange(_LOWEST_DB, 50.1, _STEP_DB)


class Waterfall(NamedTuple):
    """The codeword error rate at an Es/N0 of x dB is about Q((x - middle_db) / width_db)."""

    middle_db: float
    width_db: float

    def required_db(self, error_rate: float, spread_db: NDArray[np.float64] | float = 0.0) -> NDArray[np.float64]:
        """The mean SINR that gives this error rate when the SINR is normal in dB with that standard deviation."""
        return self.middle_db + NormalDist().inv_cdf(1 - error_rate) * np.hypot(self.width_db, spread_db)


def thresholds_text() -> str:
    """The measured data, as `aerolink thresholds` writes it."""
    return files(__package__).joinpath("thresholds.csv").read_text()


@cache
def waterfalls(codeword_symbols: int, shaped: bool = False) -> dict[Modcod, Waterfall]:
    """The ladder's waterfalls at the longest measured length that is no longer than this one, give or take 2%.

    `shaped` adds the shaped ladder's, if they were measured at that length.
    """
    length = max(length for length in LENGTHS if length <= 1.02 * codeword_symbols)
    rows = csv.DictReader(line for line in thresholds_text().splitlines() if not line.startswith("#"))
    measured = {
        Modcod.parse(row["modcod"]): Waterfall(float(row["middle_db"]), float(row["width_db"]))
        for row in rows
        if int(row["codeword_symbols"]) == length
    }
    return {modcod: waterfall for modcod, waterfall in measured.items() if shaped or not modcod.is_shaped}


@cache
def waterfall_of(modcod: Modcod, codeword_symbols: int) -> Waterfall:
    """A code rate that was not measured needs information in proportion to the nearest that was."""
    measured = waterfalls(codeword_symbols, shaped=modcod.is_shaped)
    if modcod in measured:
        return measured[modcod]
    others = [each for each in measured if each.modulation == modcod.modulation]
    if not others:
        return _shifted_waterfall(modcod, codeword_symbols)
    nearest = min(others, key=lambda each: abs(each.rate - modcod.rate))
    bits = information_bits(modcod.modulation, measured[nearest].middle_db) * modcod.rate / nearest.rate
    return measured[nearest]._replace(middle_db=steady_sinr_db(modcod.modulation, bits))


def _shifted_waterfall(modcod: Modcod, codeword_symbols: int) -> Waterfall:
    """A shaped modcod loses as much to a shorter codeword as the largest uniform modulation that is no larger."""
    fitting = [name for name, bits in UNIFORM_BITS.items() if bits <= MODULATION_BITS[modcod.modulation]]
    uniform = Modcod(fitting[-1], modcod.rate)
    short, long = waterfall_of(uniform, codeword_symbols), waterfall_of(uniform, SHAPED_LENGTH)
    middle_db = waterfall_of(modcod, SHAPED_LENGTH).middle_db + short.middle_db - long.middle_db
    return Waterfall(middle_db, short.width_db)


@cache
def needed_bits(modcod: Modcod, codeword_symbols: int) -> float:
    """The information a symbol with which 99% of the codewords arrive."""
    return information_bits(modcod.modulation, float(waterfall_of(modcod, codeword_symbols).required_db(0.01)))


def information_bits(modulation: str, sinr_db: float) -> float:
    """The bitwise mutual information of a symbol."""
    curve = _information(modulation)
    place = min(max((sinr_db - _LOWEST_DB) / _STEP_DB, 0), len(curve) - 1.000001)
    below = int(place)
    return curve[below] + (curve[below + 1] - curve[below]) * (place - below)


def mean_information_bits(modulation: str, sinr_db: NDArray[np.float64]) -> NDArray[np.float64]:
    """The same as the mean along the last axis."""
    return np.interp(sinr_db, _SNR_DB, _information(modulation)).mean(axis=-1)


def steady_sinr_db(modulation: str, bits: float) -> float:
    """The reverse."""
    return float(np.interp(bits, _information(modulation), _SNR_DB))


@cache
def _information(modulation: str) -> list[float]:
    return (MODULATION_BITS[modulation] - _lost_bits(modulation)).tolist()


def effective_sinr_db(modulation: str, sinr_db: NDArray[np.float64]) -> NDArray[np.float64]:
    """The steady SINR that carries as much through this constellation as the SINRs along the last axis do."""
    lost = _lost_bits(modulation)
    mean = np.mean(np.exp(np.interp(sinr_db, _SNR_DB, np.log(lost))), axis=-1)
    # Past the constellation's ceiling all SINRs look alike; the weakest is then a safe figure.
    return np.maximum(np.interp(-np.log(mean), -np.log(lost), _SNR_DB), sinr_db.min(axis=-1))


@cache
def _lost_bits(modulation: str) -> NDArray[np.float64]:
    """Bits a symbol, less the bitwise mutual information, at each of _SNR_DB; by Gauss-Hermite quadrature."""
    shape = constellation(modulation)
    nodes, weights = np.polynomial.hermite.hermgauss(10)
    noise, weights = (nodes[:, None] + 1j * nodes).ravel(), np.outer(weights, weights).ravel() / np.pi
    # Where a constellation has two axes they are alike, so the first stands for both.
    points, positions = shape.levels[0], shape.positions[0]
    signs = 1 - 2 * (np.arange(len(points)) >> np.arange(len(positions))[::-1, None] & 1)
    if modulation in SHAPED_BITS:
        # Its quadrants mirror each other, and one alone takes a quarter of the time.
        first = (points.real > 0) & (points.imag >= 0)
        points, signs = points[first], signs[:, first]
    variance = np.repeat(10 ** (-_SNR_DB / 10)[:, None], len(points) * len(noise), axis=1).astype(np.float32)
    symbols = (np.repeat(points, len(noise)) + np.sqrt(variance) * np.tile(noise, len(points))).astype(np.complex64)
    llr = shape.demap(symbols, variance)[:, positions].reshape(len(_SNR_DB), *signs.shape, -1) / LLR_SCALE
    lost = len(shape.levels) * (np.logaddexp(0, -signs[..., None] * llr) @ weights).mean(axis=2).sum(axis=1) / np.log(2)
    return np.minimum.accumulate(lost) * np.linspace(1, 0.9999, len(lost))
