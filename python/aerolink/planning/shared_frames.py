"""A simulation on several cores, with the same counts: each core takes whole frames, and no signal is handed over."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from ..link.roughness import may_be_rough
from ..link.simulation import FrameResult, SimulationCore
from ..parts.crew import Crew
from ..settings.choices import is_open_loop, parts_of
from ..settings.scenario import Scenario
from .forking import forks_that_fit
from .memory import simulation_needs
from .pipeline import Pipeline

# Frames that a process has waiting, so that it never idles.
_WAITING = 3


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
        with closing(Crew(self, forks_that_fit(simulation_needs(self.scenario)), _WAITING)) as self._crew:
            yield

    def results(self, frames: int) -> Iterator[FrameResult]:
        """Only inside `spread`."""
        return self._crew.map(SimulationCore.carry, (self._next_frame()[:1] for _ in range(frames)))
