"""Searches received training pilots for their carrier offset, over the delays at which they may arrive."""

import numpy as np
from scipy import fft

from ..kernels.linear import Complex
from . import ofdm
from .array_cache import array_cache
from .frame import FrameFormat

_MAX_SENDERS = 8
# Delays are tried a few at a time, so that the copies of the pilots have no more values than this.
_MOST_VALUES = 1 << 22


def search_pilots(
    samples: Complex, form: FrameFormat, slot: int, delays: range, pairs: int, limit: float
) -> tuple[float, bool]:
    """The offset of a slot's strongest path, in cycles a sample within `limit`, and whether it is far above the noise.

    Each of about so many `pairs` of antennas in samples [symbols, antennas, length] adds its correlation's power, which
    finds a line of sight far below the noise of one antenna.
    """
    block = max(b for b in (1, 2, 4, 8, 16) if samples[:, 0].size % b == 0 and (b == 1 or b * limit < 0.2))
    senders, count = min(form.training_tx, _MAX_SENDERS), samples[:, 0].size
    lines = samples[:, : max(pairs // senders, 1)].transpose(1, 0, 2)
    lines = lines.reshape(len(lines), count // block, block).transpose(1, 0, 2)
    bins, step = fft.next_fast_len(2 * len(lines)), max(_MOST_VALUES // (count * senders), 1)
    offsets, peaks, mean = np.fft.fftfreq(bins, block), [], 0.0
    for some in (delays[first : first + step] for first in range(0, len(delays), step)):
        sums = lines @ _copies(form, slot, some, block)
        parts = fft.fft(sums.reshape(len(sums), -1), bins, axis=0).view(np.float32).reshape(bins, -1, 2 * len(some))
        strengths = np.einsum("bpd,bpd->bd", parts, parts).reshape(bins, -1, 2).sum(axis=2)
        peak, delay = np.unravel_index(np.argmax(strengths * (np.abs(offsets) <= limit)[:, None]), strengths.shape)
        peaks.append((peak, *np.sqrt(strengths[:, delay].take([peak - 1, peak, peak + 1], mode="wrap"))))
        mean += strengths.mean() * len(some) / len(delays)
    peak, before, at, after = max(peaks, key=lambda each: each[2])
    between = np.clip((after - before) / (2 * curve), -1, 1) if (curve := 2 * at - before - after) > 0 else 0
    is_clear = at**2 > mean * (3 + 30 / np.sqrt(parts.shape[1]))
    return float(offsets[peak] + between / bins / block), bool(is_clear)


@array_cache(16, 1 << 28)
def _copies(form: FrameFormat, slot: int, delays: range, block: int) -> Complex:
    """The conjugate of a slot's samples at each delay, [blocks, block, senders x delays]."""
    ports = slot * form.training_symbols + np.arange(min(form.training_tx, _MAX_SENDERS))
    lines = ofdm.modulate(form.training.ports(ports), form.prefix).transpose(1, 0, 2).reshape(len(ports), -1)
    copies = lines.conj().take(np.arange(lines.shape[1]) - np.array(delays)[:, None], axis=1, mode="wrap")
    return np.ascontiguousarray(copies.reshape(len(ports) * len(delays), -1, block).transpose(1, 2, 0))
