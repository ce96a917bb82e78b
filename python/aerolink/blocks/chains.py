"""The ready-made transmitter and receiver, and the partner's pilots with their channel."""

from collections.abc import Iterator, Sequence
from typing import Any

from gnuradio import blocks, gr

from ..link import wiring
from ..link.channel_state import MeasureChannel
from ..link.modem import checked_signal
from ..link.step import Wire
from ..settings.scenario import Scenario
from . import channel, ofdm  # noqa: F401 - these define the blocks of some steps
from .base import Block, Port, live
from .changes import together
from .channel_state import ChannelMeter  # noqa: F401 - as above
from .coding import Decoder
from .detection import Synchroniser
from .ports import check_scenario, port
from .precoding import Precoder
from .stage import Stage, StepBlock

_STATE = {kind: kind for kind in MeasureChannel.outputs}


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
        joined = (point[0] if isinstance(point, tuple) else point for point in points)
        self.parts += [block for block in joined if block is not self and block not in self.parts]

    @live
    def set_scenario(self, scenario: Scenario) -> None:
        """As each of its blocks', which change at the same frame."""
        change_all(self.parts, scenario, with_all=False)


def our_blocks(parts: Sequence[Any]) -> Iterator[Block]:
    """Our own blocks among these, with those inside chains."""
    for part in parts:
        if isinstance(part, Chain):
            yield from our_blocks(part.parts)
        elif isinstance(part, Block):
            yield part


def change_all(parts: Sequence[Any], scenario: Scenario, *, with_all: bool) -> None:
    """Give those of them that have a scenario this one, at the same frame."""
    with together(with_all=with_all) as proposed:
        proposed |= {block: scenario for block in our_blocks(parts) if isinstance(block, Stage)}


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
        for index, (name, kind) in enumerate(outputs.items()):
            size = port(scenario, kind).signature.itemsize
            # GNU Radio cannot join a chain's input straight to its output.
            self.join(sources[name], *([] if wires else [blocks.copy(size)]), (self, index))
            if kind in MeasureChannel.outputs:
                self.join(sources[name], blocks.null_sink(size))

    def _find(self, kind: type[Block]) -> Any:
        return next((block for block in self.parts if isinstance(block, kind)), None)


class ToAir(WiredChain):
    """The grid of the 'sent' signal or the 'sent pilots' to what a channel takes: OFDM, unless it takes subcarriers."""

    def __init__(self, scenario: Scenario, signal: str = "sent") -> None:
        check_scenario(scenario)
        wires = wiring.to_air(scenario, checked_signal(signal, ("sent", "sent pilots")), "signal")
        super().__init__(scenario, wires, {"signal": f"{signal} grid"}, {"signal": f"{signal} on air"})


class FromAir(WiredChain):
    """The 'received' signal or the 'received pilots' to their grid, with the synchronisation that the scenario has."""

    def __init__(self, scenario: Scenario, signal: str = "received") -> None:
        check_scenario(scenario)
        wires = wiring.from_air(scenario, checked_signal(signal, ("received", "received pilots")), "signal")
        super().__init__(scenario, wires, {"signal": f"{signal} on air"}, {"signal": f"{signal} grid"})


class ChannelState(WiredChain):
    """A frame's grid to one item on each output: the receiver's estimate, its SINR on each subcarrier, and the offsets.

    `link.channel_state.MeasureChannel` says what they hold. Outputs may be left unconnected.
    """

    def __init__(self, scenario: Scenario) -> None:
        check_scenario(scenario)
        super().__init__(scenario, [Wire(MeasureChannel, ["grid"], list(_STATE))], {"grid": "received grid"}, _STATE)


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

    Port `frames` is the synchroniser's, and `feedback` the decoder's. With `channel_state`, the three outputs of
    `ChannelState` follow.
    """

    def __init__(self, scenario: Scenario, channel_state: bool = False) -> None:
        check_scenario(scenario)
        outputs = {"symbols": "symbols", "llr": "llr", "decoded": "bytes"} | (_STATE if channel_state else {})
        super().__init__(
            scenario, wiring.receiver(scenario, bool(channel_state)), {"received": "received on air"}, outputs
        )
        self.synchroniser: Synchroniser | None = self._find(Synchroniser)
        for name, block in (("frames", self.synchroniser), ("feedback", self._find(Decoder))):
            self.message_port_register_hier_out(name)
            if block:
                self.msg_connect(block, name, self, name)
