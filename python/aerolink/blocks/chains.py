"""The ready-made transmitter and receiver, and the partner's pilots with their channel."""

from collections.abc import Iterator, Sequence
from typing import Any

from gnuradio import blocks, gr

from ..errors import InputError
from ..link import wiring
from ..link.channel_state import MeasureChannel
from ..link.modem import checked_signal
from ..link.step import Wire
from ..planning.memory import check_fit
from ..settings.scenario import Scenario
from . import channel, ofdm  # noqa: F401 - these define the blocks of some steps
from .base import Block, Port, live
from .buffers import buffer_items
from .changes import together
from .channel_state import ChannelMeter
from .coding import Decoder
from .detection import Equaliser, Synchroniser
from .memory import reception_needs, transmitter_needs
from .ports import check_scenario, port
from .precoding import Precoder
from .stage import Stage, StepBlock

_STATE = {kind: kind for kind in MeasureChannel.outputs}


def _signature(ports: Sequence[Port]) -> Any:
    return gr.io_signaturev(len(ports), len(ports), [each.carrier().signature.itemsize for each in ports] or [0])


def _copier(carrier: Port) -> Any:
    block = blocks.copy(carrier.signature.itemsize)
    block.set_min_output_buffer(0, buffer_items(carrier.signature.itemsize, 4))
    return block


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
            carrier = port(scenario, kind).carrier()
            # GNU Radio cannot join a chain's input straight to its output.
            self.join(sources[name], *([] if wires else [_copier(carrier)]), (self, index))
            if kind in MeasureChannel.outputs:
                self.join(sources[name], blocks.null_sink(carrier.signature.itemsize))

    def _find(self, kind: type[Block]) -> Any:
        return next((block for block in self.parts if isinstance(block, kind)), None)

    def _mark_unused(self, unused_db: float | None) -> None:
        if not isinstance(unused_db, int | float | None):
            raise InputError(f"unused_db = {unused_db!r}: must be a number or None")
        if meter := self._find(ChannelMeter):
            meter.unused_db = unused_db

    def _lead_out(self, name: str, *kinds: type[Block]) -> None:
        """Joins the message ports of that name, of those blocks that it has, to one of its own."""
        self.message_port_register_hier_out(name)
        for block in filter(None, map(self._find, kinds)):
            self.msg_connect(block, name, self, name)


class ToAir(WiredChain):
    """The grid of the 'sent' signal or the 'sent pilots' to what a channel takes: OFDM, unless it takes subcarriers."""

    def __init__(self, scenario: Scenario, signal: str = "sent") -> None:
        check_scenario(scenario)
        wires = wiring.to_air(scenario, checked_signal(signal, ("sent", "sent pilots")), "signal")
        super().__init__(scenario, wires, {"signal": f"{signal} grid"}, {"signal": f"{signal} on air"})


class FromAir(WiredChain):
    """The 'received' signal or the 'received pilots' to their grid, with the synchronisation that the scenario has.

    Port `feedback` is the synchroniser's.
    """

    def __init__(self, scenario: Scenario, signal: str = "received") -> None:
        check_scenario(scenario)
        wires = wiring.from_air(scenario, checked_signal(signal, ("received", "received pilots")), "signal")
        super().__init__(scenario, wires, {"signal": f"{signal} on air"}, {"signal": f"{signal} grid"})
        self._lead_out("feedback", Synchroniser)


class ChannelState(WiredChain):
    """A frame's grid to one item on each output: the receiver's estimate, its SINR on each subcarrier, and the offsets.

    `link.channel_state.MeasureChannel` says what they hold. Outputs may be left unconnected. `unused_db` replaces the
    NaN that is the SINR of a stream not in use: after one NaN, a Qt Vector Sink never draws that stream again.
    """

    def __init__(self, scenario: Scenario, unused_db: float | None = None) -> None:
        check_scenario(scenario)
        super().__init__(scenario, [Wire(MeasureChannel, ["grid"], list(_STATE))], {"grid": "received grid"}, _STATE)
        self._mark_unused(unused_db)


class Training(WiredChain):
    """The frame clock to the pilots that the transmitter receives: pilot source, OFDM and the pilot channel."""

    def __init__(self, scenario: Scenario) -> None:
        check_scenario(scenario)
        super().__init__(scenario, wiring.training(scenario), {"clock": "clock"}, {"pilots": "received pilots on air"})


class Transmitter(WiredChain):
    """Frames of payload and received pilots to the antennas' signal. With `csi` 'none' it takes no pilots."""

    def __init__(self, scenario: Scenario) -> None:
        check_scenario(scenario)
        check_fit("the transmitter", transmitter_needs(scenario))
        inputs = {"payload": "bytes"} | ({"pilots": "received pilots on air"} if scenario.trains else {})
        super().__init__(scenario, wiring.sender(scenario), inputs, {"sent": "sent on air"})
        self.precoder: Precoder = self._find(Precoder)


class Receiver(WiredChain):
    """The antennas' signal to equalised symbols, LLRs and payload bytes: the three inputs of `Meter`.

    Port `frames` is the synchroniser's, and `feedback` tells how each frame fared, found or not. With `channel_state`,
    the three outputs of `ChannelState` follow, and `unused_db` is as there.
    """

    def __init__(self, scenario: Scenario, channel_state: bool = False, unused_db: float | None = None) -> None:
        check_scenario(scenario)
        check_fit("the receiver", reception_needs(scenario))
        outputs = {"symbols": "symbols", "llr": "llr", "decoded": "bytes"} | (_STATE if channel_state else {})
        super().__init__(
            scenario, wiring.receiver(scenario, bool(channel_state)), {"received": "received on air"}, outputs
        )
        self.synchroniser: Synchroniser | None = self._find(Synchroniser)
        self._mark_unused(unused_db)
        self._lead_out("frames", Synchroniser)
        self._lead_out("feedback", Synchroniser, Equaliser, Decoder)
