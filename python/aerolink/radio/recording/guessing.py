"""Tells from bytes which type of samples they hold. It only advises: no file is read by a guess.

Read as its own type, a radio's signal is close to Gaussian and leaves some of the range unused. So the likeliest type
is the one in which a Gaussian model needs the fewest bits for each byte.
"""

import numpy as np

from .sample_types import SampleType, sample_type

_COMMON = tuple(map(sample_type, ("cf32", "ci16", "ci8", "cu8", "cu16", "cf64", "ci32", "cf32_be", "ci16_be")))
_WIDEST_BYTES = max(kind.size for kind in _COMMON)
# Each block has a level of its own, so that bursts and the pauses between them fit alike.
_BLOCK_BYTES, _LEAST_BLOCKS, _MOST_BLOCKS = 1024, 8, 64
# In bits for each byte. Random bytes need 8 in any type.
_MOST_BITS, _MARGIN_BITS = 7.7, 0.25


def signal_blocks(data: bytes | bytearray, start: int = 0) -> np.ndarray | None:
    """Some rows that are not silence, of a stream's bytes from `start` on; None if there are too few to judge by."""
    data = data[-start % _WIDEST_BYTES :]
    blocks = np.frombuffer(data, np.uint8, len(data) // _BLOCK_BYTES * _BLOCK_BYTES).reshape(-1, _BLOCK_BYTES)
    blocks = blocks[(blocks[:, _WIDEST_BYTES:] != blocks[:, :-_WIDEST_BYTES]).any(axis=1)]
    return blocks[:: -(-len(blocks) // _MOST_BLOCKS)].copy() if len(blocks) >= _LEAST_BLOCKS else None


def likeliest_type(blocks: np.ndarray) -> SampleType | None:
    """None if they look like no signal in any."""
    best = min(_COMMON, key=lambda kind: _bits(blocks, kind))
    return best if _bits(blocks, best) < _MOST_BITS else None


def likelier_type(blocks: np.ndarray, stated: SampleType) -> SampleType | None:
    """One that fits clearly better than the stated type."""
    bits = _bits(blocks, stated)
    if stated.part.kind == "f" and bits < 8:
        return None  # other bytes hardly ever make floats of one size
    if stated.part.kind != "f":
        # A narrower converter leaves the low bits empty, which another type would take for a weak signal.
        used = int(np.bitwise_or.reduce(blocks.view(stated.part), axis=None))
        bits -= ((used & -used).bit_length() - 1) / stated.part.itemsize
    best = likeliest_type(blocks)
    return best if best and _bits(blocks, best) < bits - _MARGIN_BITS else None


def _bits(blocks: np.ndarray, kind: SampleType) -> float:
    with np.errstate(all="ignore"):
        parts = blocks.view(kind.part)
        values = parts.astype(float) - kind.zero
        spread = np.sqrt(2 * np.pi * np.e * np.mean(values**2, axis=1, keepdims=True))
        steps = np.where(parts == 0, spread, np.spacing(np.abs(parts))) if kind.part.kind == "f" else 1
        bits = np.log2(1 + spread / steps).mean(axis=1) / kind.part.itemsize
    return float(np.median(np.where(np.isfinite(bits), bits, 64)))
