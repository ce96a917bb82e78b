"""Learns a line of sight whose gains turn from frame to frame, as those of sites far apart on a moving airframe do."""

import numpy as np

from ..kernels.linear import Complex, power
from .estimation import MEMORY_FRAMES

_TINY = 1e-30
# A direction is kept if its power passes the edge of pure noise's by this factor.
_CLEAR = 1.1


class SubspaceLearner:
    """For one link. Only the directions at the transmitter's antennas are averaged; the gains are the latest frame's.

    Scatter is taken for noise, since it will have moved before the data are sent.
    """

    def __init__(self) -> None:
        self._frames = 0
        self._signal = self._others = np.zeros((1, 1), np.complex64)
        # The mean noise in them, and the variance that it leaves on an entry of their difference.
        self._noise = self._doubt = 0.0

    def update(self, taps: Complex, empty: Complex, noise: float, frames: int = 1) -> float:
        """Takes in taps [Nr, Nt, L], which may be the mean of some `frames`; gives the power that is left out of them.

        `empty` [count, Nt] are taps that hold noise and interference alone. Without any, that is white, of `noise`.
        """
        flat = taps.reshape(-1, taps.shape[-1])
        # A path between two samples lies in several taps, in the same shares at all antennas.
        self._shape = np.linalg.eigh(flat.conj().T @ flat)[1][:, -1]
        self._rows = rows = taps @ self._shape
        others = _gram(empty) if len(empty) else np.eye(rows.shape[1], dtype=np.complex64) * np.float32(noise / frames)
        level = float(np.trace(others).real) / len(others)
        self._frames += frames
        step = min(frames / min(self._frames, MEMORY_FRAMES), 1)
        self._signal = self._signal + np.float32(step) * (_gram(rows) - self._signal)
        self._others = self._others + np.float32(step) * (others - self._others)
        self._noise += step * (level - self._noise)
        chance = 1 / len(rows) + (1 / len(empty) if len(empty) else 0)
        self._doubt = (1 - step) ** 2 * self._doubt + (step * level) ** 2 * chance
        self._level, self._has_empty = level, len(empty) > 0
        return max(power(taps) * taps.shape[-1] - power(rows) - level * (taps.shape[-1] - 1), 0.0)

    def estimate(self) -> Complex:
        """The latest taps, with each direction shrunk by its share of noise and interference."""
        antennas, noise = len(self._signal), self._noise + _TINY
        powers, directions = np.linalg.eigh(self._signal - self._others)
        # Few samples lift the strongest eigenvalues of noise too, up to the edge of Marchenko and Pastur's law.
        lift = antennas * self._doubt / noise
        kept = powers > _CLEAR * (2 * np.sqrt(antennas * self._doubt) + lift)
        kept[-1] = True
        powers, directions = np.maximum(powers[kept] - lift, 1e-3 * noise), directions[:, kept]
        others = np.sum(directions.conj() * (self._others @ directions), axis=0).real * (self._level / noise)
        rows = (self._rows @ directions * (powers / (powers + others))) @ directions.conj().T
        return (rows[..., None] * self._shape.conj()).astype(np.complex64)

    def directions(self, count: int) -> Complex:
        """The strongest, [Nt, count]. The channel's rows lie in the span of their conjugates."""
        return np.linalg.eigh(self._signal - self._others)[1][:, : -count - 1 : -1]

    def white_share(self) -> float:
        """The share of the latest noise that comes from all directions, so that no receiver rejects its like."""
        if not self._has_empty:
            return 1.0
        return float(np.median(np.linalg.eigvalsh(self._others))) / (self._level + _TINY)


def _gram(rows: Complex) -> Complex:
    return rows.conj().T @ rows / np.float32(len(rows))
