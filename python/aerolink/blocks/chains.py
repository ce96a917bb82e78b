"""The ready-made transmitter and receiver, and the partner's pilots with their channel."""

from collections.abc import Iterator, Sequence
from typing import Any

from gnuradio import gr

from ..link import wiring
from ..link.step import Wire
from ..settings.scenario import Scenario
from . import channel, ofdm  # noqa: F401 - these define the blocks of some steps
from .base import Block, Port
from .coding import Decoder
from .detection import Synchroniser
from .ports import check_scenario, port
from .precoding import Precoder
from .stage import StepBlock


def _signature(ports: Sequence[Port]) -> Any:
    return gr.io_signaturev(len(ports), len(ports), [each.signature.itemsize for each in ports])


class Chain(gr.hier_block2):
    """A hierarchical block that keeps its `parts`."""

    def __init__(self, inputs: Sequence[Port], outputs: Sequence[Port]) -> None:
        super().__init__(f"aerolink {type(self).__name__}", _signature(inputs), _signature(outputs))
        self.parts: list[Any] = []

    def join(self, *points: Any) -> None:
        """Connect blocks, or (block, port) pairs, in a row."""
        self.connect(*points)
        blocks = (point[0] if isinstance(point, tuple) else point for point in points)
        self.parts += [block for block in blocks if block is not self and block not in self.parts]


def our_blocks(parts: Sequence[Any]) -> Iterator[Block]:
    """Our own blocks among these, with those inside chains."""
    for part in parts:
        if isinstance(part, Chain):
            yield from our_blocks(part.parts)
        elif isinstance(part, Block):
            yield part


class WiredChain(Chain):
    """A block for each step of some of the link's wiring. Inputs and outputs map signals' names to their kinds."""

    def __init__(
        self, scenario: Scenario, wires: Sequence[Wire], inputs: dict[str, str], outputs: dict[str, str]
    ) -> None:
        super().__init__(*([port(scenario, kind) for kind in side.values()] for side in (inputs, outputs)))
        sources: dict[str, tuple[Any, int]] = {name: (self, index) for index, name in enumerate(inputs)}
        for wire in wires:
            block = StepBlock.of_step[wire.step](scenario, **wire.options)
            for index, name in enumerate(wire.reads):
                self.join(sources[name], (block, index))
            sources |= {name: (block, index) for index, name in enumerate(wire.writes)}
        for index, name in enumerate(outputs):
            self.join(sources[name], (self, index))

    def _find(self, kind: type[Block]) -> Any:
        return next((block for block in self.parts if isinstance(block, kind)), None)


class Training(WiredChain):
    """The frame clock to the pilots that the transmitter receives: pilot source, OFDM and the pilot channel."""

    def __init__(self, scenario: Scenario) -> None:
        check_scenario(scenario)
        super().__init__(scenario, wiring.training(scenario), {"clock": "clock"}, {"pilots": "received pilots on air"})


class Transmitter(WiredChain):
    """Frames of payload and received pilots to the antennas' signal. With `csi` 'none' it takes no pilots."""

    def __init__(self, scenario: Scenario) -> None:
        check_scenario(scenario)
        inputs = {"payload": "bytes"} | ({"pilots": "received pilots on air"} if scenario.trains else {})
        super().__init__(scenario, wiring.sender(scenario), inputs, {"sent": "sent on air"})
        self.precoder: Precoder = self._find(Precoder)


class Receiver(WiredChain):
    """The antennas' signal to equalised symbols, LLRs and payload bytes: the three inputs of `Meter`.

    Port `frames` is the synchroniser's, and `feedback` the decoder's.
    """

    def __init__(self, scenario: Scenario) -> None:
        check_scenario(scenario)
        outputs = {"symbols": "symbols", "llr": "llr", "decoded": "bytes"}
        super().__init__(scenario, wiring.receiver(scenario), {"received": "received on air"}, outputs)
        self.synchroniser: Synchroniser | None = self._find(Synchroniser)
        for name, block in (("frames", self.synchroniser), ("feedback", self._find(Decoder))):
            self.message_port_register_hier_out(name)
            if block:
                self.msg_connect(block, name, self, name)
