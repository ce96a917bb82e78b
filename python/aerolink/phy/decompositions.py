"""Keeps a channel's decompositions while it is precoded for one number of streams after another."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

_Value = TypeVar("_Value")
_kept: ContextVar[dict[Hashable, tuple[np.ndarray, Any]] | None] = ContextVar("kept", default=None)


@contextmanager
def reusing() -> Iterator[None]:
    """Inside, nobody writes to a channel that has been precoded, so it is known by its place in memory."""
    token = _kept.set({} if (kept := _kept.get()) is None else kept)
    try:
        yield
    finally:
        _kept.reset(token)


def reused(channel: np.ndarray, name: Hashable, make: Callable[[], _Value]) -> _Value:
    """What `make` gives. Inside `reusing` it is made once for each channel and name, and must not be changed."""
    if (kept := _kept.get()) is None:
        return make()
    if (key := (name, channel.ctypes.data, channel.shape, channel.strides)) not in kept:
        # The channel is held, so that no other can take its place.
        kept[key] = channel, make()
    return kept[key][1]
