"""One step of the link, and the wiring of several. `SimulationCore` runs them in turn; a block runs one."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from typing_extensions import Self

from ..phy.frame import Frame
from ..settings.scenario import Scenario
from .frames import format_of

Facts = Mapping[str, Any]
NO_FACTS: Facts = MappingProxyType({})


class Result(NamedTuple):
    """A frame's array for each output, and the facts that travel with them. In a flowgraph those are in its tag."""

    frame: Frame | None
    arrays: Sequence[np.ndarray]
    facts: Facts = NO_FACTS


class Step:
    """`inputs` and `outputs` name the kinds of signal that it takes and gives."""

    inputs: Sequence[str] = ()
    outputs: Sequence[str] = ()

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.format = scenario, format_of(scenario)
        # Given a number of items and an output's index, it may offer an array to write into, which spares a copy.
        self.output_buffer: Callable[[int, int], np.ndarray | None] = lambda _items, _index: None

    def __call__(self, frame: Any, facts: Facts, /, *arrays: Any) -> Iterable[Result]:
        """The results for one frame: usually one. `facts` are those of all inputs."""
        raise NotImplementedError

    def take_over(self, old: Self) -> None:
        """Keep what must outlast a change of scenario. Most steps start afresh."""


class Wire(NamedTuple):
    """A step, the names of the signals that it reads and writes, and its options. A name may be written again."""

    step: type[Step]
    reads: Sequence[str]
    writes: Sequence[str]
    options: Mapping[str, Any] = NO_FACTS


class Signal(NamedTuple):
    """One output of a step."""

    frame: Frame | None
    values: np.ndarray
    facts: Facts = NO_FACTS


class Circuit:
    """Runs wired steps on one frame. A step that lacks an input, as in an idle frame, is left out."""

    def __init__(self, scenario: Scenario, wires: Sequence[Wire]) -> None:
        self._steps = [(wire.step(scenario, **wire.options), wire) for wire in wires]

    def find(self, kind: type[Step]) -> Any:
        """Its step of this class."""
        return next(step for step, _ in self._steps if isinstance(step, kind))

    def __call__(self, **signals: Signal) -> dict[str, Signal]:
        """The given signals, with all that the steps make of them."""
        for step, wire in self._steps:
            if all(name in signals for name in wire.reads):
                given = [signals[name] for name in wire.reads]
                facts = {key: value for signal in given for key, value in signal.facts.items()}
                for frame, arrays, more in step(given[0].frame, facts, *(signal.values for signal in given)):
                    signals |= {name: Signal(frame, a, more) for name, a in zip(wire.writes, arrays, strict=True)}
        return signals
