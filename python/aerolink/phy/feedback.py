"""The channel report that a receiver sends back when the radios are not reciprocal."""

import struct

import numpy as np

from ..errors import InputError
from ..kernels.linear import Complex

_HEAD = struct.Struct(">4sBHHHfff")
_MAGIC = b"AERF"
# Version 1 has 8 bits a part. Version 2 has fewer, and says how many in one more byte.
_FULL, _SHORT = 1, 2
# Sums of such powers over all taps and antennas are still finite in float32.
_MOST_POWER = 1e26
# The step of the best uniform quantiser for a unit Gaussian, for 1 to 7 bits (Max, 1960).
_STEPS = (1.596, 0.996, 0.586, 0.335, 0.188, 0.104, 0.057)


def report_bits(values: int, bits: int) -> int:
    """The size of a report of that many taps over all antennas, at that many bits a part."""
    return 8 * (_HEAD.size + (bits < 8) + -(-2 * values * bits // 8))


def pack_report(taps: Complex, error: float, noise: float, bits: int = 8) -> bytes:
    """Taps [Nr, Nt, L] at up to 8 bits a part, with their error's variance and the noise, in the same units."""
    parts = np.ascontiguousarray(taps, np.complex64).view(np.float32)
    if bits == 8:
        step = max(float(np.abs(parts).max()) / 127, 1e-30)
        return _HEAD.pack(_MAGIC, _FULL, *taps.shape, step, error, noise) + np.rint(parts / step).astype("i1").tobytes()
    step, half = max(_STEPS[bits - 1] * float(np.sqrt(np.mean(parts[..., :2] ** 2))), 1e-30), 2 ** (bits - 1)
    levels = np.clip(np.floor(parts / step), -half, half - 1)
    error += float(np.sum(((levels + 0.5) * step - parts) ** 2)) / taps[..., 0].size
    body = np.packbits(np.unpackbits((levels + half).astype(np.uint8).reshape(-1, 1), axis=1)[:, 8 - bits :])
    return _HEAD.pack(_MAGIC, _SHORT, *taps.shape, step, error, noise) + bytes([bits]) + body.tobytes()


def fitted_report(taps: Complex, error: float, noise: float, most_bits: float) -> bytes | None:
    """The most exact report within that size: with fewer bits, fewer taps or both. None if there is none."""
    pairs, reports = taps[..., 0].size, []
    for count in range(taps.shape[2], 0, -1):
        if bits := next((bits for bits in range(8, 0, -1) if report_bits(pairs * count, bits) <= most_bits), 0):
            dropped = float(np.sum(np.abs(taps[..., count:]) ** 2)) / pairs
            reports.append(pack_report(taps[..., :count], error + dropped, noise, bits))
        if bits == 8:
            break
    return min(reports, key=lambda report: unpack_report(report)[1], default=None)


def unpack_report(report: bytes) -> tuple[Complex, float, float]:
    """The taps, the error with the rounding added, and the noise."""
    if len(report) <= _HEAD.size or not report.startswith(_MAGIC):
        raise InputError("not a channel report")
    _, version, nr, nt, count, step, error, noise = _HEAD.unpack_from(report)
    if version not in (_FULL, _SHORT):
        raise InputError(f"channel report version {version}; this release reads up to {_SHORT}")
    bits = 8 if version == _FULL else report[_HEAD.size]
    fits = 8 * len(report) == report_bits(nr * nt * count, bits) and (version == _FULL or 0 < bits < 8)
    if not (fits and nr * nt * count and all(0 <= value < _MOST_POWER for value in (step * abs(step), error, noise))):
        raise InputError("a damaged channel report")
    if version == _FULL:
        levels, error = np.frombuffer(report, np.int8, offset=_HEAD.size), error + count * step**2 / 6
    else:
        digits = np.unpackbits(np.frombuffer(report, np.uint8, offset=_HEAD.size + 1))[: 2 * nr * nt * count * bits]
        levels = digits.reshape(-1, bits) @ 2 ** np.arange(bits)[::-1] - (2 ** (bits - 1) - 0.5)
    return (levels.astype(np.float32) * np.float32(step)).view(np.complex64).reshape(nr, nt, count), error, noise
