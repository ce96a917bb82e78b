"""Encoder and mapper, soft demapper and decoder."""

from typing import Any

from ..link import receiving, sending
from ..settings.choices import is_open_loop
from ..settings.scenario import Scenario
from .base import Output
from .stage import StepBlock
from .tags import FEEDBACK, to_pmt


class Encoder(StepBlock, step=sending.Encode):
    """Frames of payload bytes to constellation labels: CRC, scrambling, LDPC and bit interleaving."""


class Mapper(StepBlock, step=sending.Map):
    """Labels to the frame's grid of streams, with its pilots and, in `radio`, its preamble and header."""


class Demapper(StepBlock, step=receiving.Demap):
    """Equalised symbols and their noise variances to LLRs, ordered by codeword, then bit, then symbol."""


class Decoder(StepBlock, step=receiving.Decode):
    """LLRs to payload bytes. The frame's tag gains `good`, one CRC result for each codeword.

    Under HARQ, and any policy but the table's, port `feedback` tells the ACM controller how each frame fared.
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
