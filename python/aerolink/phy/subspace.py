"""Learns a line of sight whose gains turn from frame to frame, as those of sites far apart on a moving airframe do."""

import numpy as np
from numpy.typing import NDArray

from ..kernels.linear import Complex, power
from .estimation import MEMORY_FRAMES

_TINY = 1e-30
# A direction is kept if its power passes the edge of pure noise's by this factor.
_CLEAR = 1.1


class SubspaceLearner:
    """For one link. Only the directions at the transmitter's antennas are averaged; the gains are the latest frame's.

    Scatter is taken for noise, since it will have moved before the data are sent. All choices are made after the
    interference has been whitened, since one neighbour's beam may be far stronger than the pilots.
    """

    def __init__(self) -> None:
        self._frames = 0
        # The share of the latest noise that comes from all directions, so that no receiver rejects its like.
        self.white_share = 1.0
        self._signal = self._others = np.zeros((1, 1), np.complex64)
        # The mean noise in them, and the variances that it leaves on an entry of each.
        self._noise = self._signal_doubt = self._others_doubt = 0.0

    def update(self, taps: Complex, empty: Complex, noise: float, frames: int = 1) -> float:
        """Takes in taps [Nr, Nt, L], which may be the mean of some `frames`; gives the power that is left out of them.

        `empty` [count, Nt] are taps that hold noise and interference alone. Without any, that is white, of `noise`.
        """
        antennas, level = taps.shape[1], power(empty) if len(empty) else noise / frames
        self._frames += frames
        step = min(frames / min(self._frames, MEMORY_FRAMES), 1)
        self._noise += step * (level - self._noise)
        if len(empty):
            self._others = self._others + np.float32(step) * (_gram(empty) - self._others)
            self._others_doubt = (1 - step) ** 2 * self._others_doubt + step**2 / len(empty)
            self._whiten()
        else:
            self._white = self._noise + _TINY
            self._whitener = np.eye(antennas, dtype=np.complex64) * np.float32(self._white**-0.5)
            self._colourer = np.eye(antennas, dtype=np.complex64) * np.float32(self._white**0.5)
        flat = (taps.swapaxes(1, 2) @ self._whitener).swapaxes(1, 2).reshape(-1, taps.shape[-1])
        # A path between two samples lies in several taps, in the same shares at all antennas.
        self._shape = np.linalg.eigh(flat.conj().T @ flat)[1][:, -1]
        self._rows = rows = taps @ self._shape
        self._signal = self._signal + np.float32(step) * (_gram(rows) - self._signal)
        # The latest noise over the mean, once whitened.
        self._level = 1.0 if len(empty) else level / self._white
        self._signal_doubt = (1 - step) ** 2 * self._signal_doubt + (step * level) ** 2 / len(rows)
        self.white_share = self._white * self._level / (level + _TINY)
        return max(power(taps) * taps.shape[-1] - power(rows) - level * (taps.shape[-1] - 1), 0.0)

    def _whiten(self) -> None:
        """Only the directions that stand out of chance count as interference; the rest is white."""
        powers, vectors = np.linalg.eigh(self._others)
        is_white = powers <= np.median(powers) * _edge(len(powers) * self._others_doubt) * _CLEAR
        self._white = float(powers[is_white].mean()) + _TINY if is_white.any() else _TINY
        if self._white <= 0 or len(powers) * self._others_doubt > 2:
            # With far fewer samples than antennas the median is rounding alone. All power lies in the strongest.
            rank = min(round(1 / self._others_doubt), len(powers))
            level = np.median(powers[-rank:]) * rank / len(powers)
            is_white = powers <= level * _edge(len(powers) * self._others_doubt) * _CLEAR
            self._white = max(float(powers[is_white].mean()), 0.0) + _TINY
        roots = np.sqrt(np.where(is_white, self._white, np.maximum(powers, _TINY))).astype(np.float32)
        self._whitener, self._colourer = vectors / roots, (vectors * roots).conj().T

    def _spikes(self) -> tuple[NDArray[np.float32], Complex, float]:
        """The whitened signal's powers and directions, weakest first, and its antennas over its independent samples."""
        powers, vectors = np.linalg.eigh(self._whitener.conj().T @ self._signal @ self._whitener)
        return powers, vectors, len(powers) * self._signal_doubt / (self._noise**2 + _TINY)

    def estimate(self) -> Complex:
        """The latest taps, with each direction shrunk by its share of noise and interference."""
        powers, vectors, ratio = self._spikes()
        kept = powers > _edge(ratio) * _CLEAR
        kept[-1] = True
        powers, vectors = np.maximum(powers[kept] - 1 - ratio, 1e-3), vectors[:, kept]
        shrunk = self._rows @ self._whitener @ vectors * (powers / (powers + self._level))
        return ((shrunk @ vectors.conj().T @ self._colourer)[..., None] * self._shape.conj()).astype(np.complex64)

    def directions(self, count: int) -> Complex:
        """The strongest, [Nt, count]. The channel's rows lie in the span of their conjugates."""
        return self._colourer.conj().T @ self._spikes()[1][:, : -count - 1 : -1]


def _edge(ratio: float) -> float:
    """How far few samples lift the strongest eigenvalue of white noise, by Marchenko and Pastur's law."""
    return (1 + ratio**0.5) ** 2


def _gram(rows: Complex) -> Complex:
    return rows.conj().T @ rows / np.float32(len(rows))
