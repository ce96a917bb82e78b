"""The channel report that a receiver sends back when the radios are not reciprocal."""

import struct

import numpy as np

from ..errors import InputError
from ..kernels.linear import Complex

_HEAD = struct.Struct(">4sBHHHfff")
_MAGIC, VERSION = b"AERF", 1


def pack_report(taps: Complex, error: float, noise: float) -> bytes:
    """Taps [Nr, Nt, L] at 8 bits a part, with their error's variance and the noise, in the same units."""
    parts = np.ascontiguousarray(taps, np.complex64).view(np.float32)
    step = max(float(np.abs(parts).max()) / 127, 1e-30)
    head = _HEAD.pack(_MAGIC, VERSION, *taps.shape, step, error, noise)
    return head + np.rint(parts / step).astype(np.int8).tobytes()


def unpack_report(report: bytes) -> tuple[Complex, float, float]:
    """The taps, the error with the rounding added, and the noise."""
    if len(report) < _HEAD.size or not report.startswith(_MAGIC):
        raise InputError("not a channel report")
    _, version, nr, nt, count, step, error, noise = _HEAD.unpack_from(report)
    if version != VERSION:
        raise InputError(f"channel report version {version}; this release reads {VERSION}")
    if len(report) != _HEAD.size + 2 * nr * nt * count or not all(0 <= value < 1e30 for value in (step, error, noise)):
        raise InputError("a damaged channel report")
    parts = np.frombuffer(report, np.int8, offset=_HEAD.size).astype(np.float32) * np.float32(step)
    return parts.view(np.complex64).reshape(nr, nt, count), error + count * step**2 / 6, noise
