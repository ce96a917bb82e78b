"""The base of blocks that belong to a scenario and name their signals."""

from ..link.frames import format_of
from ..settings.scenario import Scenario
from .base import Block, Port
from .ports import check_scenario, port


class Stage(Block):
    """A block whose ports are signals of `ports.port`, or ports given outright."""

    def __init__(self, scenario: Scenario, inputs: list[str | Port], outputs: list[str | Port]) -> None:
        check_scenario(scenario)
        self.scenario, self.format = scenario, format_of(scenario)
        ins, outs = ([port(scenario, s) if isinstance(s, str) else s for s in side] for side in (inputs, outputs))
        super().__init__(ins, outs)
