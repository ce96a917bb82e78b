"""Encoder and mapper, soft demapper and decoder."""

from typing import Any

from ..link import receiving, sending
from ..settings.choices import is_open_loop
from ..settings.scenario import Scenario
from .base import Output
from .stage import StepBlock
from .tags import FEEDBACK, to_pmt


class Encoder(StepBlock, step=sending.Encode):
    """Encodes each frame's payload with the LDPC codes of 5G NR (3GPP TS 38.212), in that frame's modcod.

    It adds a 24-bit CRC to each code block, scrambles, encodes and interleaves the bits, and groups them into labels. A
    label is the number of a constellation point. A frame that is not full is padded first. Under HARQ the block keeps
    each payload for as long as it may be repeated, and encodes the repeats that a frame's tag asks for.

    Args:
        scenario: The link's settings.

    Inputs:
        bytes: Byte. Frames from a payload block, such as the `PatternSource`, each with at most as many bytes as its
            mode can carry.

    Outputs:
        labels: Short (uint16). One label for each constellation symbol, codeword after codeword. A label's most
            significant bit is the symbol's first.

    Raises:
        InputError: If the scenario cannot be used, for instance because its frame has no room for a codeword.

    Example:
        >>> from gnuradio import aerolink, blocks, gr
        >>> scenario = aerolink.Scenario(nt=8, nr=2, modcod="qpsk-0.5")
        >>> clock = aerolink.DistanceSource(scenario, frames=1), aerolink.AcmController(scenario)
        >>> top, labels = gr.top_block(), blocks.vector_sink_s()
        >>> top.connect(*clock, aerolink.PatternSource(scenario), aerolink.Encoder(scenario), labels)
        >>> top.run()
        >>> len(labels.data()) == scenario.data_symbols * scenario.nr * scenario.subcarriers
        True
        >>> sorted(set(labels.data()))
        [0, 1, 2, 3]
    """


class Mapper(StepBlock, step=sending.Map):
    """Maps labels to constellation symbols of unit mean energy, and lays out the frame in time and frequency.

    It adds the pilots from which the receiver measures the precoded channel. In the radio and sky profiles it also adds
    the preamble, the header and the tones on which the receiver tracks the phase.

    Args:
        scenario: The link's settings.

    Inputs:
        labels: Short (uint16). One label for each constellation symbol, from the `Encoder`.

    Outputs:
        streams: Complex [Nr, subcarriers], in FFT order. One item for each OFDM symbol of the frame, with a row for
            each spatial stream. The rows of streams that are not in use are zero.

    Raises:
        InputError: If the scenario cannot be used, for instance because its frame has no room for a codeword.
    """


class Demapper(StepBlock, step=receiving.Demap):
    """Turns equalised symbols into soft decisions: a log-likelihood ratio (LLR) for each coded bit.

    The value is 32 ln(P(0) / P(1)), so a positive one favours a 0. It follows the log-MAP rule, in which the
    probability of a bit's value is the sum of exp(-d^2 / v) over the constellation points that have it. Here d is a
    point's distance from the symbol, and v is the symbol's noise variance. For the fast decoder the rule is closely
    approximated, and the values are whole numbers from -960 to 960.

    Args:
        scenario: The link's settings.

    Inputs:
        symbols: Complex. The equalised symbols, from the `Equaliser`.
        noise: Float. The variance of each symbol's noise and interference, linear, against a constellation of unit mean
            energy.

    Outputs:
        llr: Short (int16), or float where the scenario's `decoder` is "exact". One LLR for each coded bit, ordered as
            [codewords, bits of a symbol, symbols]: all first bits of a codeword's symbols come before all second bits.

    Raises:
        InputError: If the scenario cannot be used, for instance because its frame has no room for a codeword.
    """


class Decoder(StepBlock, step=receiving.Decode):
    """Decodes each LDPC codeword to payload bytes, and checks its CRCs.

    The scenario's `decoder` chooses between the fast decoder, in fixed point, and the exact one, which is belief
    propagation in floating point. The bytes of a codeword that fails are passed on as they are, so read the CRC results
    in the tag.

    Under HARQ it combines each repeat with the earlier transmissions of its codeword. The output stream then holds
    first transmissions only. The repeated codewords travel in the tag, as "repeated" and "repeated_good", where the
    `Meter`, the `FileSink` and the `PduSink` find them.

    Args:
        scenario: The link's settings.

    Inputs:
        llr: Short (int16), or float where the scenario's `decoder` is "exact". The log-likelihood ratios from the
            `Demapper`, one for each coded bit.

    Outputs:
        bytes: Byte. Each frame's payload, without any padding that the `Encoder` added. The frame's tag gains "good", a
            flag for each new codeword that says whether its CRCs held.
        feedback: Message. For the `AcmController`, and sent only in a closed loop, that is, under HARQ or a policy that
            does not simply follow the table. A dictionary for each frame: its "sequence", the number of
            "good_codewords", the flags "good" and any "repeated_good", and "sinr_db", the receiver's estimate of the
            SINR by stream and then subcarrier, dB.

    Raises:
        InputError: If the scenario cannot be used, for instance because its frame has no room for a codeword.

    Example:
        Some bytes go through the code and back, with no channel between the two ends.

        >>> from gnuradio import aerolink, blocks, gr
        >>> scenario = aerolink.Scenario(nt=8, nr=2, modcod="qpsk-0.5")
        >>> top, framer, decoded = gr.top_block(), aerolink.StreamFramer(scenario), blocks.vector_sink_b()
        >>> equaliser, demapper = aerolink.Equaliser(scenario), aerolink.Demapper(scenario)
        >>> top.connect(aerolink.DistanceSource(scenario, frames=1), aerolink.AcmController(scenario), framer)
        >>> top.connect(blocks.vector_source_b(list(b"air to air")), (framer, 1))
        >>> top.connect(framer, aerolink.Encoder(scenario), aerolink.Mapper(scenario), equaliser)
        >>> top.connect(equaliser, demapper, aerolink.Decoder(scenario), decoded)
        >>> top.connect((equaliser, 1), (demapper, 1))
        >>> top.run()
        >>> bytes(decoded.data())
        b'air to air'
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.message_port_register_out(FEEDBACK)
        self._reports = not is_open_loop(scenario)

    def _renew(self) -> None:
        super()._renew()
        self._reports = not is_open_loop(self.scenario)

    def _finish(self, output: Output, /, *_: Any) -> Output:
        frame, facts = output.frame, dict(output.facts)
        assert frame
        # Stock blocks may have lost the demapper's SINR, and HARQ can do without.
        sinr_db = facts.pop("sinr_db", None)
        if self._reports:
            values = {"sequence": frame.sequence, "good_codewords": facts["good"].sum(), "sinr_db": sinr_db}
            values |= receiving.handed_on(facts, "good", "repeated_good")
            self.message_port_pub(FEEDBACK, to_pmt(values))
        return Output(frame, [output.arrays[0][: frame.payload_bytes or None]], facts)
