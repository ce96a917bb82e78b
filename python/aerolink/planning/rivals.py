"""One layout under several policies. What is the same for them all is worked out once."""

from typing import Any

from ..acm.table import AcmTable
from ..link.frames import format_of
from ..link.simulation import FrameResult
from ..link.trainer import Trainer
from ..phy.frame import Frame
from ..settings.choices import closes_loop, part_of
from ..settings.scenario import Scenario
from .simulation import Simulation


class Rival(Simulation):
    """It counts what a `Simulation` does. The one `before` it is done with, and differs only in its policy."""

    _measures_estimate = False

    def __init__(self, scenario: Scenario, table: AcmTable | None, before: "Rival | None") -> None:
        is_alike = before and format_of(before.scenario) is format_of(scenario) and not closes_loop(scenario)
        self._before = before if is_alike else None
        # The first frame's result in each mode that has been tried.
        self._firsts: dict[Frame, FrameResult] = self._before._firsts if self._before else {}
        super().__init__(scenario, table)
        self._before = None

    def _trained(self, scenario: Scenario) -> Trainer | None:
        """An estimator of a user's may look at the mode."""
        latest = self._before._trainer.latest if self._before else None
        is_first = latest and latest.modcod and latest.number == scenario.learning_frames
        return self._before._trainer if self._before and is_first and part_of(scenario, "estimator").built_in else None

    def carry(self, frame: Frame, signals: dict[str, Any] | None = None) -> FrameResult:
        """Only a policy that has read no feedback stops at its first frame, so only that can skip it."""
        is_last = not (self._controller.feedback.was_read or closes_loop(self.scenario))
        if frame.number != self.scenario.learning_frames or not is_last:
            return super().carry(frame, signals)
        if frame not in self._firsts:
            self._firsts[frame] = super().carry(frame, signals)
        return self._firsts[frame]
