"""The sizes of GNU Radio's buffers, and the padding that keeps them in proportion to a frame.

GNU Radio rounds a buffer up until it holds both whole items and whole pages. An OFDM symbol of an odd number of
antennas, with an odd prefix, then gets a buffer of 512 symbols however short the frame is. Items of whole pages need no
rounding, but only our own blocks can read them: a frame's values lie end to end, with all the padding behind them.
"""

import math
import mmap
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

from ..errors import warn
from ..planning import memory_limits

# In the environment, 1 pads in every flowgraph, and 0 in none.
PAD = "AEROLINK_PAD"
# GNU Radio's own size for a buffer.
_LEAST_BYTES = 1 << 16
# The least buffer from which padding is worth while, and from which a user is told of it.
_WASTEFUL_BYTES, _ALARMING_BYTES = 32 << 20, 512 << 20
# What a small flowgraph takes beside those buffers.
_REST = memory_limits.Memory(0.5e9, 1.5e9)
_warn_once = cache(warn)
_only_ours = ContextVar("only_ours", default=False)


@contextmanager
def only_our_blocks() -> Iterator[None]:
    """No stock block will read the symbols of the blocks that are made inside, so those may be padded."""
    token = _only_ours.set(True)
    try:
        yield
    finally:
        _only_ours.reset(token)


def buffer_items(item_bytes: int, items: int) -> int:
    """The buffer that GNU Radio makes for at least so many items. It warns unless it is asked for just that."""
    step = mmap.ALLOCATIONGRANULARITY // math.gcd(item_bytes, mmap.ALLOCATIONGRANULARITY)
    return -(-max(items, _LEAST_BYTES // item_bytes) // step) * step


def padded_bytes(item_bytes: int, streams: int) -> int:
    """The size that such an item has in so many streams. A user's flowgraph pads it only if they would not fit."""
    least, wish = buffer_items(item_bytes, 1) * item_bytes, os.environ.get(PAD)
    padded = -(-item_bytes // mmap.ALLOCATIONGRANULARITY) * mmap.ALLOCATIONGRANULARITY
    if least < _WASTEFUL_BYTES or wish == "0":
        return item_bytes
    if wish or _only_ours.get() or padded == item_bytes:
        return padded
    most, cause = (
        memory_limits.limits(),
        f"GNU Radio rounds each buffer of these OFDM symbols up to {memory_limits.size_text(least)}",
    )
    if streams * least > min(most.resident - _REST.resident, (most.mapped - _REST.mapped) / 2):
        _warn_once(
            f"{cause}, which would not fit. They are padded instead, and a stock block cannot read them: for that, "
            "make prefix a multiple of 32"
        )
        return padded
    if least >= _ALARMING_BYTES:
        _warn_once(f"{cause}: make prefix a multiple of 32, or set {PAD}=1 if only our blocks read them")
    return item_bytes
