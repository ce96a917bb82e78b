"""Makes samples fit a converter: oversampling, back-off and clipping."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..kernels.compiler import kernel
from ..kernels.linear import Complex
from ..kernels.memory import empty, flat
from ..phy import ofdm
from ..settings.scenario import Scenario


def check_oversample(scenario: Scenario, oversample: int) -> int:
    """The factor, if the scenario leaves the receiver's filter room at the band's edges."""
    if oversample not in range(1, 9):
        raise InputError(f"oversample = {oversample}: must be a whole number from 1 to 8")
    if oversample > 1 and scenario.guard_subcarriers < (least := scenario.subcarriers // 12):
        raise InputError(
            f"oversample = {oversample} needs guard_subcarriers of {least} or more for the receiver's filter"
        )
    return oversample


def oversampled(samples: Complex, prefix: int, factor: int) -> Complex:
    """OFDM symbols [symbols, antennas, length] at `factor` times the rate and the same level, as sums of sinusoids."""
    if factor == 1:
        return samples
    grid = ofdm.demodulate(samples, prefix)
    advances = ofdm.delay_responses(-np.arange(factor) / factor, grid.shape[2])
    phases = np.stack([ofdm.modulate(grid * advance, prefix) for advance in advances], axis=-1)
    return phases.reshape(*samples.shape[:2], -1)


class Limiter:
    """Scales samples so that an RMS of `level` lies `backoff_db` under full scale, and holds I and Q within 1."""

    def __init__(self, backoff_db: float) -> None:
        self.level = 1.0
        self.set_backoff_db(backoff_db)
        self._count = self._clipped = 0
        self._energy = self._peak = 0.0

    def set_backoff_db(self, backoff_db: float) -> None:
        """Takes effect at once."""
        if not 0 <= backoff_db <= 100:
            raise InputError(f"backoff_db = {backoff_db}: must be a number from 0 to 100")
        self._gain = 10 ** (-backoff_db / 20)

    def __call__(self, samples: Complex, out: Complex | None = None) -> Complex:
        """One antenna's samples, of any shape, as a flat copy; in `out`, if that is given."""
        out = np.empty(samples.size, np.complex64) if out is None else out
        out.reshape(samples.shape)[...] = samples
        count, clipped, energy, peak = _limit(out.view(np.float32), np.float32(self._gain / self.level))
        self._count, self._clipped, self._energy = self._count + count, self._clipped + clipped, self._energy + energy
        self._peak = max(self._peak, peak)
        return out

    def report(self) -> dict[str, Any]:
        """The highest peak over the mean before clipping, and the share of samples clipped. Silence is left out."""
        mean = self._energy / self._count if self._energy else math.nan
        return {
            "papr_db": 10 * math.log10(self._peak / mean) if self._energy else math.nan,
            "rms_dbfs": 10 * math.log10(mean),
            "clipped_fraction": self._clipped / max(self._count, 1),
        }


def _plain_limit(parts: NDArray[np.float32], gain: np.float32) -> tuple[int, int, float, float]:
    scaled = parts.reshape(-1, 2) * gain
    powers = np.sum(scaled.astype(float) ** 2, axis=1)
    parts[:] = np.clip(scaled, -1, 1).ravel()
    return int(np.sum(powers > 0)), int(np.any(np.abs(scaled) > 1, axis=1).sum()), powers.sum(), powers.max(initial=0)


@kernel(twin=_plain_limit)
def _limit(parts: NDArray[np.float32], gain: np.float32) -> tuple[int, int, float, float]:
    one, block = np.float32(1), 1024
    count, clipped, energy, peak = 0, 0, 0.0, np.int32(0)
    sizes = empty(block, np.float32)
    # Non-negative floats order as their bits do, and an integer maximum vectorises.
    bits = flat(sizes, np.int32)
    for start in range(0, parts.size, 2 * block):
        own = parts[start : start + 2 * block]
        over, heard, total = np.int32(0), np.int32(0), np.float32(0)
        for i in range(own.size // 2):
            x, y = own[2 * i] * gain, own[2 * i + 1] * gain
            sizes[i] = x * x + y * y
            over = np.int32(over + ((abs(x) > one) | (abs(y) > one)))
        for i in range(own.size // 2):
            heard, total, peak = np.int32(heard + (sizes[i] > 0)), total + sizes[i], max(peak, bits[i])
        for i in range(own.size):
            own[i] = min(max(own[i] * gain, -one), one)
        count, clipped, energy = count + int(heard), clipped + int(over), energy + float(total)
    bits[0] = peak
    return count, clipped, energy, float(sizes[0])
