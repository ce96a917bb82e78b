"""From training pilots to precoded frames."""

from typing import Any

from ..link import alignment, estimation, pilots, sending
from ..link.report import SentFrames
from ..link.sending import Radiated
from ..phy.frame import Frame
from ..settings.scenario import Scenario
from .base import Output
from .stage import StepBlock


class PilotSource(StepBlock, step=pilots.SendPilots):
    """The training pilots of every frame of the clock, idle or not, as subcarriers."""


class PilotSynchroniser(StepBlock, step=alignment.AlignPilots):
    """Removes the offsets of timing, carrier and clock from received pilots. With ideal sync it passes them on."""


class ChannelEstimator(StepBlock, step=estimation.Estimate):
    """Received pilots to the channel estimate of each frame that is sent."""


class Precoder(StepBlock, step=sending.Precode):
    """The grid of streams and the estimate to the antennas' subcarriers or, with `modulate`, straight to their samples.

    With `csi` 'none' it has no second input. The frame's tag gains `watts_per_antenna`,
    `hottest_antenna_watts` and `papr_db`.
    """

    def __init__(self, scenario: Scenario, modulate: bool = False) -> None:
        self._wrap(scenario, modulate=modulate)
        self.sent = SentFrames()

    def _finish(self, output: Output, /, *_: Any) -> Output:
        assert output.frame
        self.sent.add(output.frame, Radiated(*(output.facts[name] for name in Radiated._fields)))
        return output

    @property
    def frames_sent(self) -> int:
        """So far."""
        return self.sent.count

    @property
    def watts_sum(self) -> float:
        """The sum over those frames of an antenna's mean power."""
        return self.sent.watts_sum

    @property
    def last_frame(self) -> Frame | None:
        """The latest that was sent."""
        return self.sent.last

    @property
    def modcods(self) -> dict[str, None]:
        """The names of those used, in order."""
        return self.sent.modcods
