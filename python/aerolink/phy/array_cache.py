"""A cache for arrays whose sizes differ a thousandfold between scenarios, so that a count alone does not bound it."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

_Value = TypeVar("_Value")


def array_cache(count: int, most_bytes: int) -> Callable[[Callable[..., _Value]], Callable[..., _Value]]:
    """As `lru_cache`, for a function that gives an array or a tuple of them. The latest is kept whatever its size."""

    def decorate(function: Callable[..., _Value]) -> Callable[..., _Value]:
        kept: OrderedDict[tuple[Any, ...], _Value] = OrderedDict()
        lock = threading.Lock()

        @wraps(function)
        def cached(*arguments: Any) -> _Value:
            with lock:
                if arguments not in kept:
                    kept[arguments] = function(*arguments)
                    while len(kept) > count or (len(kept) > 1 and sum(map(_bytes, kept.values())) > most_bytes):
                        kept.popitem(last=False)
                kept.move_to_end(arguments)
                return kept[arguments]

        return cached

    return decorate


def _bytes(value: Any) -> int:
    return sum(map(_bytes, value)) if isinstance(value, tuple) else value.nbytes
