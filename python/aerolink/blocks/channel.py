"""The simulated air in both directions."""

from typing import Any

from ..link import air
from ..link.power import PowerProbe
from ..settings.scenario import Scenario
from .base import Output
from .stage import StepBlock
from .tags import POWER_KEY, FrameTag, to_pmt


class PilotChannel(StepBlock, step=air.PilotChannel):
    """Carries the training pilots, with the other links' pilots and noise. It is reciprocal with `DataChannel`."""


class DataChannel(StepBlock, step=air.DataChannel):
    """Carries frames to the receiver, with interferers and noise. For an acquiring receiver it gives bare samples.

    It measures the power that it is handed, and tags that for the meter.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._probe = PowerProbe(self._step)

    def _renew(self) -> None:
        super()._renew()
        self._probe = PowerProbe(self._step)

    def _finish(self, output: Output, /, *inputs: Any) -> Output:
        assert output.frame
        output.facts = {**output.facts, **self._probe(output.frame, self.facts, inputs[0])}
        return output

    def tag_frame(self, port: int, offset: int, tag: FrameTag) -> None:
        if self._outputs[port].tagged:
            super().tag_frame(port, offset, tag)
        else:
            values = {"sequence": tag.frame.sequence, "revision": tag.revision, "items": tag.items, **tag.facts}
            self.add_item_tag(port, offset, POWER_KEY, to_pmt(values))
