"""Work for a frame that can be done before the frame itself, and in another process."""

import operator
from collections.abc import Callable
from typing import Generic, TypeVar

from ..parts.forks import Here
from ..phy.frame import Frame

_Made = TypeVar("_Made")


class Ahead(Generic[_Made]):
    """What `make` gives for each frame. No earlier frame's data go into it, so its `place` may work ahead."""

    def __init__(self, make: Callable[[Frame], _Made]) -> None:
        self.place, self.expected = Here(make), 0

    def expect(self, frame: Frame) -> None:
        """It will be asked for this frame, after those that it already expects."""
        self.place.begin(operator.methodcaller("__call__", frame))
        self.expected += 1

    def __call__(self, frame: Frame) -> _Made:
        """The result, whose arrays last until the next call or expectation."""
        if not self.expected:
            self.expect(frame)
        self.expected -= 1
        return self.place.finish(borrow=True)
