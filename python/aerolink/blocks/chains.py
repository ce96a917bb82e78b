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
        """Connect blocks, or (block, port) pairs, in a row.

        :meta private:
        """
        self.connect(*points)
        joined = (point[0] if isinstance(point, tuple) else point for point in points)
        self.parts += [block for block in joined if block is not self and block not in self.parts]

    @live
    def set_scenario(self, scenario: Scenario) -> None:
        """Gives all the blocks inside another scenario, at the same frame.

        A change that they cannot take, or that would alter the frame's layout or the seed in these blocks alone, gives
        an `AerolinkWarning` and is ignored. `change_scenario` changes a whole flowgraph.

        Args:
            scenario: The new settings.
        """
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
    """Brings a grid of subcarriers into the form that the simulated channel takes.

    In the time domain it is an `OfdmModulator`. In the frequency domain, where the channel takes subcarriers, it passes
    the grid on as it is. So one flowgraph works with either value of the scenario's `domain`.

    Args:
        scenario: The link's settings.
        signal: "sent" for the data frames, on Nt antennas, or "sent pilots" for the training pilots.

    Inputs:
        grid: Complex [antennas, subcarriers], in FFT order. One item for each OFDM symbol, from the `Precoder` or the
            `PilotSource`.

    Outputs:
        air: Complex [antennas, prefix + subcarriers] in the time domain, or [antennas, subcarriers] in the frequency
            domain. One item for each OFDM symbol, for the `DataChannel` or the `PilotChannel`.

    Raises:
        InputError: If the scenario cannot be used, or `signal` is none of these names.
    """

    def __init__(self, scenario: Scenario, signal: str = "sent") -> None:
        check_scenario(scenario)
        wires = wiring.to_air(scenario, checked_signal(signal, ("sent", "sent pilots")), "signal")
        super().__init__(scenario, wires, {"signal": f"{signal} grid"}, {"signal": f"{signal} on air"})


class FromAir(WiredChain):
    """Brings a channel's output back to a grid of subcarriers, with the synchronisation that the scenario calls for.

    With ideal synchronisation it is an `OfdmDemodulator`, or nothing at all in the frequency domain. For an acquiring
    receiver (the scenario's `sync` is "acquired", as in the radio and sky profiles) the data go through a
    `Synchroniser`, and the training pilots through a `PilotSynchroniser` and an `OfdmDemodulator`. So one flowgraph
    works in every profile and domain.

    Args:
        scenario: The link's settings.
        signal: "received" for the data frames, on Nr antennas, or "received pilots" for the training pilots.

    Inputs:
        air: Complex [antennas, prefix + subcarriers] in the time domain, or [antennas, subcarriers] in the frequency
            domain. It comes from the `DataChannel` or the `PilotChannel`. The data for an acquiring receiver are bare
            samples instead, complex [Nr].

    Outputs:
        grid: Complex [antennas, subcarriers], in FFT order. One item for each OFDM symbol, for the `Equaliser` or the
            `ChannelEstimator`.
        feedback: Message. Tells the `AcmController` of frames that the `Synchroniser` did not find, only in a closed
            loop, that is, under HARQ or a policy that does not simply follow the table.

    Raises:
        InputError: If the scenario cannot be used, or `signal` is none of these names.
    """

    def __init__(self, scenario: Scenario, signal: str = "received") -> None:
        check_scenario(scenario)
        wires = wiring.from_air(scenario, checked_signal(signal, ("received", "received pilots")), "signal")
        super().__init__(scenario, wires, {"signal": f"{signal} on air"}, {"signal": f"{signal} grid"})
        self._lead_out("feedback", Synchroniser)


class ChannelState(WiredChain):
    """Shows what the receiver makes of each frame's channel: its estimate, each subcarrier's SINR, and the offsets.

    Each output has one item for each frame that is received, which suits a Vector Sink, a file or the
    `ChannelStateSink`. Any may be left unconnected. The block takes about as much time as the `Equaliser`.

    The subcarriers ascend in frequency. NaN marks what was not measured: streams that are not in use, subcarriers
    without data, and the offsets where synchronisation is ideal. The "scalar" receiver has one figure for the whole
    band.

    Args:
        scenario: The link's settings.
        unused_db: The SINR to give for a stream that is not in use, dB, or None for NaN. Give a number for a Qt Vector
            Sink, which never draws a stream again after one NaN.

    Inputs:
        grid: Complex [Nr, subcarriers], in FFT order. One item for each OFDM symbol, as the `Equaliser` takes it.

    Outputs:
        estimate: Complex [Nr streams, Nr, subcarriers]. The channel from each stream to each receive antenna, precoder
            included, as the equaliser has it at the frame's start.
        sinr: Float [Nr streams, subcarriers]. The equaliser's own estimate of each stream's SINR, dB.
        offsets: Float [3]. The carrier offset, Hz; the sample clock's offset, ppm; and the frame's first sample, modulo
            the length of a frame.

    Raises:
        InputError: If the scenario cannot be used, or `unused_db` is neither a number nor None.
    """

    def __init__(self, scenario: Scenario, unused_db: float | None = None) -> None:
        check_scenario(scenario)
        super().__init__(scenario, [Wire(MeasureChannel, ["grid"], list(_STATE))], {"grid": "received grid"}, _STATE)
        self._mark_unused(unused_db)


class Training(WiredChain):
    """Simulates the training pilots from which the transmitter learns the channel.

    It is the `PilotSource`, `ToAir` and the `PilotChannel` in one block. A link where the scenario's `csi` is "none"
    does not need it.

    Args:
        scenario: The link's settings.

    Inputs:
        clock: Float. The frame clock from the `AcmController`: 1024 items a frame, tagged with the frame's mode.

    Outputs:
        pilots: Complex [antennas, prefix + subcarriers] in the time domain, or [antennas, subcarriers] in the frequency
            domain. The pilots as they arrive, for the `Transmitter`: one item for each of their OFDM symbols. They
            arrive on Nt antennas, or on Nr where the scenario's `csi` is "feedback".

    Raises:
        InputError: If the scenario cannot be used, for instance because its frame has no room for a codeword.
    """

    def __init__(self, scenario: Scenario) -> None:
        check_scenario(scenario)
        super().__init__(scenario, wiring.training(scenario), {"clock": "clock"}, {"pilots": "received pilots on air"})


class Transmitter(WiredChain):
    """The whole transmitter, from frames of payload to the signal on each of its Nt antennas.

    The payload goes through the `Encoder`, the `Mapper` and the `Precoder`, which in the time domain also does the OFDM
    modulation. The received pilots go through `FromAir` and the `ChannelEstimator`, whose estimate steers the precoder.

    Args:
        scenario: The link's settings.

    Inputs:
        bytes: Byte. Frames from a payload block, such as the `PatternSource`.
        pilots: Complex [antennas, prefix + subcarriers] in the time domain, or [antennas, subcarriers] in the frequency
            domain. The training pilots as they were received, from the `Training` block. This port is absent where the
            scenario's `csi` is "none".

    Outputs:
        antennas: Complex [Nt, prefix + subcarriers] in the time domain, or [Nt, subcarriers] in the frequency domain.
            One item for each OFDM symbol. A mean power of 1 stands for the scenario's `tx_power_w`.

    Attributes:
        precoder: The `Precoder` inside, which counts the frames that were sent and their power.

    Raises:
        InputError: If the scenario cannot be used, or the transmitter would not fit in the memory.
    """

    def __init__(self, scenario: Scenario) -> None:
        check_scenario(scenario)
        check_fit("the transmitter", transmitter_needs(scenario))
        inputs = {"payload": "bytes"} | ({"pilots": "received pilots on air"} if scenario.trains else {})
        super().__init__(scenario, wiring.sender(scenario), inputs, {"sent": "sent on air"})
        self.precoder: Precoder = self._find(Precoder)


class Receiver(WiredChain):
    """The whole receiver, from the signal on its Nr antennas to payload bytes.

    It is `FromAir` (a `Synchroniser` or an `OfdmDemodulator`), the `Equaliser`, the `Demapper` and the `Decoder` in one
    block. Its first three outputs are the three inputs of the `Meter`. Give any of those three that you do not use a
    Null Sink.

    Args:
        scenario: The link's settings.
        channel_state: Whether to add the three outputs of `ChannelState`, as stream ports 3 to 5. They have one item
            for each frame, with the subcarriers ascending in frequency and NaN for what was not measured, and may be
            left unconnected.
        unused_db: The SINR to give for a stream that is not in use, dB, or None for NaN. Give a number for a Qt Vector
            Sink, which never draws a stream again after one NaN.

    Inputs:
        antennas: Complex. The output of the `DataChannel` or the `RadioInput`. For an acquiring receiver (the
            scenario's `sync` is "acquired", as in the radio and sky profiles) an item is one sample of each antenna,
            [Nr]. Otherwise it is an OFDM symbol: [Nr, prefix + subcarriers] in the time domain, or [Nr, subcarriers] in
            the frequency domain.

    Outputs:
        symbols: Complex. The equalised symbols, on a constellation of unit mean energy.
        llr: Short (int16), or float where the scenario's `decoder` is "exact". One value of 32 ln(P(0) / P(1)) for each
            coded bit.
        bytes: Byte. Each frame's payload. Its tag has "good", the CRC result of each new codeword.
        frames: Message. The dictionary that the `Synchroniser` gives for each frame that it finds. With ideal
            synchronisation there are none.
        feedback: Message. Tells the `AcmController` how each frame fared, whether it was found or not. It is sent only
            in a closed loop, that is, under HARQ or a policy that does not simply follow the table.
        estimate: Complex [Nr streams, Nr, subcarriers]. The channel from each stream to each receive antenna, precoder
            included, as the equaliser has it at the frame's start. Only with `channel_state`.
        sinr: Float [Nr streams, subcarriers]. The equaliser's own estimate of each stream's SINR, dB. Only with
            `channel_state`.
        offsets: Float [3]. The carrier offset, Hz; the sample clock's offset, ppm; and the frame's first sample, modulo
            the length of a frame. Only with `channel_state`.

    Attributes:
        synchroniser: The `Synchroniser` inside, or None with ideal synchronisation.

    Raises:
        InputError: If the scenario cannot be used, the receiver would not fit in the memory, or `unused_db` is neither
            a number nor None.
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
