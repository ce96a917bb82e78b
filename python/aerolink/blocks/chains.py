"""The ready-made transmitter and receiver, and the partner's pilots with their channel."""

from collections.abc import Iterator, Sequence
from typing import Any

from gnuradio import gr

from ..settings.scenario import Scenario
from .base import Block, Port
from .channel import PilotChannel
from .coding import Decoder, Demapper, Encoder, Mapper
from .detection import Equaliser, Synchroniser
from .ofdm import OfdmDemodulator, OfdmModulator
from .ports import CLOCK, port
from .precoding import ChannelEstimator, PilotSource, PilotSynchroniser, Precoder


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


class Training(Chain):
    """The frame clock to the pilots that the transmitter receives: pilot source, OFDM and the pilot channel."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__([CLOCK], [port(scenario, "received pilots on air")])
        modulator = [OfdmModulator(scenario, "sent pilots")] if scenario.domain == "time" else []
        self.join(self, PilotSource(scenario), *modulator, PilotChannel(scenario), self)


class Transmitter(Chain):
    """Frames of payload and received pilots to the antennas' signal. With `csi` 'none' it takes no pilots."""

    def __init__(self, scenario: Scenario) -> None:
        inputs = [port(scenario, "bytes"), port(scenario, "received pilots on air")]
        super().__init__(inputs[:1] if scenario.csi == "none" else inputs, [port(scenario, "sent on air")])
        self.precoder = Precoder(scenario, modulate=scenario.domain == "time")
        self.join(self, Encoder(scenario), Mapper(scenario), self.precoder, self)
        if scenario.csi != "none":
            front: list[Block] = [PilotSynchroniser(scenario)] if scenario.sync == "acquired" else []
            front += [OfdmDemodulator(scenario, "received pilots")] if scenario.domain == "time" else []
            self.join((self, 1), *front, ChannelEstimator(scenario), (self.precoder, 1))


class Receiver(Chain):
    """The antennas' signal to equalised symbols, LLRs and payload bytes: the three inputs of `Meter`."""

    def __init__(self, scenario: Scenario) -> None:
        outputs = [port(scenario, signal) for signal in ("symbols", "llr", "bytes")]
        super().__init__([port(scenario, "received on air")], outputs)
        self.message_port_register_hier_out("frames")
        equaliser, demapper = Equaliser(scenario), Demapper(scenario)
        self.synchroniser = Synchroniser(scenario) if scenario.sync == "acquired" else None
        if self.synchroniser:
            self.join(self, self.synchroniser, equaliser)
            self.msg_connect(self.synchroniser, "frames", self, "frames")
        else:
            self.join(self, *([OfdmDemodulator(scenario)] if scenario.domain == "time" else []), equaliser)
        self.join(equaliser, demapper, Decoder(scenario), (self, 2))
        self.join((equaliser, 1), (demapper, 1))
        self.join(equaliser, (self, 0))
        self.join(demapper, (self, 1))
