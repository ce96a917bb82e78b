"""The bases of blocks that belong to a scenario and name their signals."""

from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

from ..link.frames import format_of
from ..link.step import Facts, Step
from ..settings.scenario import Scenario
from .base import Block, Output, Port
from .ports import check_scenario, port


class Stage(Block):
    """A block whose ports are signals of `ports.port`, or ports given outright."""

    def __init__(self, scenario: Scenario, inputs: Sequence[str | Port], outputs: Sequence[str | Port]) -> None:
        check_scenario(scenario)
        self.scenario, self.format = scenario, format_of(scenario)
        ins, outs = ([port(scenario, s) if isinstance(s, str) else s for s in side] for side in (inputs, outputs))
        super().__init__(ins, outs)

    @property
    def facts(self) -> Facts:
        """During `process`: what the tags of all inputs add to their frame."""
        return {key: value for tag in self.frame_tags if tag for key, value in tag.facts.items()}


class StepBlock(Stage):
    """Runs one step of the link, which a subclass names: `class Encoder(StepBlock, step=Encode)`."""

    # Each step's block, for the hierarchical blocks.
    of_step: ClassVar[dict[type[Step], type["StepBlock"]]] = {}
    _step_class: ClassVar[type[Step]]

    def __init_subclass__(cls, step: type[Step] | None = None) -> None:
        if step:
            cls._step_class, StepBlock.of_step[step] = step, cls

    def __init__(self, scenario: Scenario) -> None:
        self._wrap(scenario)

    def _wrap(self, scenario: Scenario, **options: Any) -> None:
        check_scenario(scenario)
        self._step: Any = self._step_class(scenario, **options)
        Stage.__init__(self, scenario, self._step.inputs, self._step.outputs)
        self._step.output_buffer = self.output_buffer

    def process(self, frame: Any, /, *arrays: Any) -> Iterable[Output]:
        for result in self._step(frame, self.facts, *arrays):
            items = [array.reshape(-1, *each.shape) for array, each in zip(result.arrays, self._outputs, strict=True)]
            yield self._finish(Output(result.frame, items, result.facts), *arrays)

    def _finish(self, output: Output, /, *inputs: Any) -> Output:
        """For what a block does beyond its step."""
        return output
