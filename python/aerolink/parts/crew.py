"""Several forks of one object, which share out calls that do not depend on each other."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from multiprocessing.connection import wait
from typing import Any

from .forks import Fork

Jobs = Iterable[tuple[Any, ...]]


class Crew:
    """Until `close`. Each fork has up to `depth` calls waiting: 1 shares them best, and more keep it from idling."""

    def __init__(self, subject: Any, count: int, depth: int = 1) -> None:
        with ExitStack() as stack:
            self._given = {stack.enter_context(closing(Fork(subject))): deque[int]() for _ in range(count)}
            self._depth, self.close = depth, stack.pop_all().close

    def unordered(self, function: Callable[..., Any], jobs: Jobs) -> Iterator[tuple[int, Any]]:
        """Each job's number with `function(subject, *job)`, as they are finished."""
        given, numbered = self._given, enumerate(jobs)
        while True:
            while len(given[fork := min(given, key=lambda each: len(given[each]))]) < self._depth and (
                job := next(numbered, None)
            ):
                fork.begin(function, *job[1])
                given[fork].append(job[0])
            if not (busy := [fork for fork in given if given[fork]]):
                return
            ready = wait([fork.connection for fork in busy])
            yield from ((given[fork].popleft(), fork.finish()) for fork in busy if fork.connection in ready)

    def map(self, function: Callable[..., Any], jobs: Jobs) -> Iterator[Any]:
        """The results alone, in the order of the jobs."""
        early, due = dict[int, Any](), 0
        for number, result in self.unordered(function, jobs):
            early[number] = result
            while due in early:
                yield early.pop(due)
                due += 1
