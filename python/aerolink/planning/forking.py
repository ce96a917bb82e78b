"""Whether a scenario's work may go on in forks of this process, and in how many."""

import time
from collections.abc import Callable, Generator
from contextlib import closing
from typing import Any

import threadpoolctl

from ..parts.crew import Crew
from ..parts.forks import can_fork
from ..settings.choices import parts_of
from ..settings.scenario import Scenario
from .memory import Need, fits_well
from .progress import is_silent

# Work that has so many seconds left is worth the forks.
_SLOW_S = 1.0


def has_spare_cores() -> bool:
    """Whether this process can use them through forks. A worker has none, since other workers have them."""
    return can_fork() and not is_silent()


def may_fork(scenario: Scenario) -> bool:
    """A user's part stays in the user's process, with whatever it prints or keeps. A policy always does."""
    return all(part.built_in or part.kind == "policy" for part in parts_of(scenario)) and has_spare_cores()


def forks_that_fit(needs: list[Need]) -> int:
    """One for each core, as far as they fit in the memory beside this process, and at least one."""
    import loky

    return next((count for count in range(loky.cpu_count(), 1, -1) if fits_well((count + 1) * needs)), 1)


def in_forks_if_slow(
    scenario: Scenario, needs: list[Need], work: Callable[[int], Any], numbers: range
) -> Generator[Any, None, None]:
    """The work's result for each number in turn. The first is made here, which loads the kernels and shows the pace."""
    start, rest = time.monotonic(), numbers[1:]
    first = work(numbers[0])
    is_slow = (time.monotonic() - start) * len(rest) > _SLOW_S
    if not (is_slow and may_fork(scenario)) or (count := min(forks_that_fit(needs), len(rest))) == 1:
        yield first
        yield from map(work, rest)
        return
    with threadpoolctl.threadpool_limits(1, "blas"), closing(Crew(work, count, 2)) as crew:
        yield first
        yield from crew.map(_call, zip(rest))


def _call(work: Callable[[int], Any], number: int) -> Any:
    return work(number)
