"""Measures the received test pattern."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pmt

from ..errors import RunError
from ..link import meter
from ..link.receiving import Reception
from ..phy.frame import Frame
from ..settings.scenario import Scenario
from .base import Output
from .stage import Stage
from .tags import frame_to_pmt, to_pmt


class Meter(Stage):
    """Counts errors against the pattern, which it makes again from the seed and each frame's number.

    Its inputs are the equaliser's symbols, the demapper's LLRs and the decoder's bytes. Port `report` gives each
    frame's figures; `counts` holds the sums, which it prints at the end if `print_report`. A gap in the frames' numbers
    counts as frames missed, in the mode of the frame after it.
    """

    def __init__(self, scenario: Scenario, print_report: bool = True) -> None:
        super().__init__(scenario, ["symbols", "llr", "bytes"], [])
        self.counts = meter.Counts()
        self._print_report, self._next = print_report, -1
        self.message_port_register_out(pmt.intern("report"))

    def report(self) -> dict[str, Any]:
        """The counts so far, with BER, raw BER, codeword error rate, SINR and goodput."""
        return self.counts.summary()

    def process(self, frame: Frame, symbols: np.ndarray, llr: np.ndarray, payload: np.ndarray) -> Iterable[Output]:
        good, length = self.notes[2].extras["good"].astype(bool), self.scenario.codeword_symbols
        if len(payload) != self.format.capacity_bytes(frame):
            raise RunError("a frame that is not full cannot be the test pattern: the sender has another payload")
        words = len(good)
        counts = meter.measure(
            self.scenario, Reception(frame, symbols, llr.reshape(words, -1, length), payload.reshape(words, -1), good)
        )
        if counts.undetected_errors == good.sum() > 0:
            raise RunError(
                "frames pass their CRCs but are not the test pattern: the sender has another seed or payload"
            )
        if 0 <= self._next < frame.sequence:
            counts += meter.missed(self.scenario, frame, frame.sequence - self._next)
        self._next, self.counts = frame.sequence + 1, self.counts + counts
        self.message_port_pub(pmt.intern("report"), to_pmt(counts.summary(), frame_to_pmt(frame)))
        return ()

    def close(self) -> None:
        if self._print_report:
            self.print_figures(self.report())
