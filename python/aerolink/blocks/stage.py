"""The bases of blocks that belong to a scenario and name their signals."""

import warnings
from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

import numpy as np

from ..errors import AerolinkWarning, InputError
from ..link.frames import format_of
from ..link.step import Facts, Result, Step
from ..planning.memory_limits import in_turn_if_short
from ..settings.live import check_live, is_same_link
from ..settings.scenario import Scenario
from .base import Block, Output, Port, live
from .changes import together
from .ports import check_scenario, frame_layout, port


class Stage(Block):
    """A block whose ports are signals of `ports.port`, or ports given outright.

    Its scenario may change between frames. A subclass that derives anything from it says so in `_try` and `_renew`.
    """

    def __init__(self, scenario: Scenario, inputs: Sequence[str | Port], outputs: Sequence[str | Port]) -> None:
        check_scenario(scenario)
        self.scenario, self.format, self._signals = scenario, format_of(scenario), inputs
        self._held: deque[tuple[int, Scenario]] = deque()
        super().__init__(self._ports(inputs), self._ports(outputs))

    def _ports(self, signals: Sequence[str | Port]) -> list[Port]:
        return [port(self.scenario, each) if isinstance(each, str) else each for each in signals]

    @live
    def set_scenario(self, scenario: Scenario) -> None:
        """Works in another scenario from the next frame on.

        A change that the block cannot take, or that would alter the frame's layout or the seed in this block alone,
        gives an `AerolinkWarning` and is ignored. `change_scenario` changes all blocks at once.

        Args:
            scenario: The new settings.
        """
        with together(with_all=False) as proposed:
            proposed[self] = scenario

    def check_change(self, scenario: Scenario, *, with_all: bool) -> None:
        """As `changes.Changeable`."""
        check_scenario(scenario)
        check_live(self.scenario, scenario)
        if not with_all and frame_layout(scenario) != frame_layout(self.scenario):
            raise InputError("the frame would change in one block alone: use a Scenario block, or change_scenario")
        if not is_same_link(self.scenario, scenario):
            self._try(scenario)

    def hold_change(self, revision: int, scenario: Scenario) -> None:
        """As `changes.Changeable`."""
        self._held.append((revision, scenario))

    def follow(self, revision: int | None) -> None:
        super().follow(revision)
        old = self.scenario
        while self._held and self._held[0][0] <= self.revision:
            self.scenario = self._held.popleft()[1]
        if self.scenario is old:
            return
        for name, own in self._own_settings().items():
            if (value := getattr(self.scenario, name)) not in (getattr(old, name), own):
                text = f"the scenario's {name} = {value!r} has no effect, since the {type(self).__name__} has its own"
                warnings.warn(text, AerolinkWarning, stacklevel=1)
        if not is_same_link(old, self.scenario):
            self.format, self._inputs = format_of(self.scenario), self._ports(self._signals)
            self._renew()

    def _own_settings(self) -> dict[str, Any]:
        """The values that the block uses in place of the scenario's."""
        return {}

    def _try(self, scenario: Scenario) -> None:
        """Raise what `_renew` would, while the change can still be refused."""

    def _renew(self) -> None:
        """The scenario has changed."""

    @property
    def facts(self) -> Facts:
        """During `process`: what the tags of all inputs add to their frame."""
        return {key: value for tag in self.frame_tags if tag for key, value in tag.facts.items()}

    @property
    def crc_results(self) -> np.ndarray:
        """During `process`: whether each codeword passed its CRC."""
        if (good := self.facts.get("good")) is None:
            raise InputError(
                "its bytes lack the Decoder's CRC results: give their Reframer the Decoder as its reference"
            )
        return good.astype(bool)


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
        self._options = options
        self._step: Any = self._try(scenario)
        Stage.__init__(self, scenario, self._step.inputs, self._step.outputs)

    def _try(self, scenario: Scenario) -> Any:
        step = self._step_class(scenario, **self._options)
        step.output_buffer = self.output_buffer
        return step

    def _renew(self) -> None:
        old, self._step = self._step, self._try(self.scenario)
        self._step.take_over(old)

    def process(self, frame: Any, /, *arrays: Any) -> Iterable[Output]:
        with in_turn_if_short():
            return [self._finish(self._output(result), *arrays) for result in self._step(frame, self.facts, *arrays)]

    def _output(self, result: Result) -> Output:
        items = [array.reshape(-1, *each.shape) for array, each in zip(result.arrays, self._outputs, strict=True)]
        return Output(result.frame, items, result.facts)

    def _finish(self, output: Output, /, *inputs: Any) -> Output:
        """For what a block does beyond its step."""
        return output
