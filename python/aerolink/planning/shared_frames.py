"""A simulation on several cores, with the same counts: each core takes whole frames, and no signal is handed over."""

from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from multiprocessing.connection import wait

from ..link.roughness import may_be_rough
from ..link.simulation import FrameResult, SimulationCore
from ..parts.forks import Fork
from ..settings.choices import is_open_loop, parts_of
from ..settings.scenario import Scenario
from .memory import fits_well, simulation_needs
from .pipeline import Pipeline

# Frames that a process has waiting, so that it never idles; and how many more it may get ahead of a slower one.
_WAITING, _LEAD = 3, 8


def has_independent_frames(scenario: Scenario) -> bool:
    """Whether a frame needs nothing of those before it: nothing is learned, fed back, or found in a stream.

    Neighbours with their own timing reach into the next frame, and each process would warn of a rough channel.
    """
    learns = scenario.trains and (scenario.learns or scenario.sounds)
    remembers = learns or scenario.acquires or scenario.asynchronous or may_be_rough(scenario)
    return is_open_loop(scenario) and not (remembers or any(part.keeps_state for part in parts_of(scenario)))


class SharedFrames(Pipeline):
    """For independent frames. Inside `spread`, this process only chooses them and collects their results."""

    @contextmanager
    def spread(self) -> Iterator[None]:
        import loky

        needs, cores = simulation_needs(self.scenario), loky.cpu_count()
        count = next((count for count in range(cores, 1, -1) if fits_well((count + 1) * needs)), 1)
        with ExitStack() as stack:
            self._forks = [stack.enter_context(closing(Fork(self))) for _ in range(count)]
            yield

    def results(self, frames: int) -> Iterator[FrameResult]:
        """Only inside `spread`."""
        given, done, chosen = {fork: deque[int]() for fork in self._forks}, dict[int, FrameResult](), 0
        for number in range(frames):
            while number not in done:
                last = min(frames, number + (_WAITING + _LEAD) * len(given))
                while chosen < last and len(given[fork := min(given, key=lambda each: len(given[each]))]) < _WAITING:
                    fork.begin(SimulationCore.carry, self._next_frame()[0])
                    given[fork].append(chosen)
                    chosen += 1
                ready = wait([fork.connection for fork in given if given[fork]])
                done |= {given[fork].popleft(): fork.finish() for fork in given if fork.connection in ready}
            yield done.pop(number)
