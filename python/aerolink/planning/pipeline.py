"""A simulation on several cores, with the same counts: receiver, neighbours and pilots each get a process."""

from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from ..link.counts import Counts
from ..link.simulation import FrameResult
from ..parts.forks import MOST_CALLS
from ..phy.frame import Frame
from ..settings.scenario import Scenario
from .forking import may_fork
from .memory import fits_well, simulation_needs
from .simulation import Simulation


def suits_pipeline(scenario: Scenario) -> bool:
    """Whether it may have four processes. That of the pilots is small."""
    return may_fork(scenario) and fits_well(3 * simulation_needs(scenario))


class Pipeline(Simulation):
    """Inside `spread`, `results` has several frames under way, as far as the feedback allows.

    It leaves out the estimate's error, which no report of a link has.
    """

    _measures_estimate = False
    # So many frames may wait to be sent, and as many to be received.
    _ahead = 1

    @contextmanager
    def spread(self) -> Iterator[None]:
        """The state of the forks ends with this, so nothing can be run after it."""
        self._ahead = MOST_CALLS - 2
        with ExitStack() as stack:
            self._reception = stack.enter_context(closing(self._reception.forked()))
            for work in filter(None, (self._channel.others, self._trainer.pilots)):
                work.place = stack.enter_context(closing(work.place.forked()))
            yield

    def run(self, frames: int) -> Counts:
        return sum((result.counts for result in self.results(frames)), Counts())

    def results(self, frames: int) -> Iterator[FrameResult]:
        """Those of the next frames at the scenario's distance."""
        controller, others, pilots = self._controller, self._channel.others, self._trainer.pilots
        chosen, sent = deque[tuple[Frame, FrameResult | None]](), deque[FrameResult]()
        while frames or chosen or sent:
            # Pilots need not wait for the frame's mode.
            while pilots and pilots.expected < min(frames + len(chosen), self._ahead):
                pilots.expect(Frame(controller.number - len(chosen) + pilots.expected, self.scenario.distance_km))
            may_choose = frames and len(chosen) < self._ahead
            if may_choose and not ((chosen or sent) and controller.feedback.awaits(controller.number)):
                frames -= 1
                chosen.append(self._next_frame())
                if others and chosen[-1][0].modcod:
                    others.expect(chosen[-1][0])
            elif chosen and len(sent) < self._ahead:
                frame, declined = chosen.popleft()
                result = self._send(frame)[0]
                sent.append(declined or result)
            else:
                yield self._conclude(sent.popleft())
