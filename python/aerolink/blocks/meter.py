"""Measures the received test pattern."""

import math
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pmt

from ..errors import AerolinkWarning, RunError
from ..link import meter
from ..link.batches import Batches
from ..link.counts import Counts
from ..link.power import PowerAudit
from ..phy.frame import Frame
from ..planning.verdict import warn_if_missed
from ..settings.scenario import Scenario
from .base import Output
from .stage import Stage
from .tags import frame_to_pmt, to_pmt

_REPORT = pmt.intern("report")


class Meter(Stage):
    """Counts errors against the pattern, which it makes again from the seed and each frame's number.

    Its inputs are the equaliser's symbols, the demapper's LLRs and the decoder's bytes. Port `report` gives each
    frame's figures; `counts` holds the sums, which it prints at the end if `print_report`. A gap in the frames' numbers
    counts as frames missed, in the mode of the frame after it. Behind a `DataChannel` it also shows the power that was
    really radiated, and warns if that breaks the scenario's rule.
    """

    def __init__(self, scenario: Scenario, print_report: bool = True) -> None:
        super().__init__(scenario, ["symbols", "llr", "bytes"], [])
        self.counts, self._meter, self._power = Counts(), meter.Meter(scenario), PowerAudit()
        self._print_report, self._next, self._has_warned = print_report, -1, False
        # The power rule may change with the scenario, so it is checked on the frames since then.
        self.batches, self._recent_power, self._changes = Batches(), PowerAudit(), 0
        self.message_port_register_out(_REPORT)

    def _renew(self) -> None:
        self.counts += self._meter.abandoned()
        self._meter, self._recent_power, self._has_warned = meter.Meter(self.scenario), PowerAudit(), False
        self._changes += bool(self.counts.frames)

    def report(self) -> dict[str, Any]:
        """The counts so far, with BER, raw BER, codeword error rate, SINR, goodput and an antenna's mean power."""
        changes = {"scenario_changes": self._changes} if self._changes else {}
        return self.counts.summary() | self._power.summary() | changes

    def process(self, frame: Frame, symbols: np.ndarray, llr: np.ndarray, payload: np.ndarray) -> Iterable[Output]:
        facts = self.facts
        if len(payload) != self.format.capacity_bytes(frame):
            raise RunError("a frame that is not full cannot be the test pattern: the sender has another payload")
        gap = frame.sequence - self._next if self._next >= 0 else 0
        missed = self._meter.missed_before(frame, gap) if gap > 0 else Counts()
        counts = missed + self._meter.measure(frame, symbols, llr, payload, good := self.crc_results, facts)
        if counts.undetected_errors >= good.sum() > 0:
            raise RunError(
                "frames pass their CRCs but are not the test pattern: the sender has another seed or payload"
            )
        self._next, self.counts = frame.sequence + 1, self.counts + counts
        self.batches.add(counts)
        power = self._power.add(facts)
        self._recent_power.add(facts)
        # Making the message takes a tenth of this block's time.
        if not pmt.is_null(self.message_subscribers(_REPORT)):
            self.message_port_pub(_REPORT, to_pmt(counts.summary() | power, frame_to_pmt(frame)))
        if not self._has_warned and (breach := self._recent_power.breach(len(self.format.carriers))):
            self._warn_of_power(*breach)
        return ()

    def _warn_of_power(self, radiated: float, allowed: float) -> None:
        self._has_warned = True
        text = (
            f"an antenna radiates {radiated:.3g} W where the power rule {self.scenario.power!r} allows "
            f"{allowed:.3g} W: these figures gain up to {10 * math.log10(radiated / allowed):.1f} dB of signal unfairly"
        )
        warnings.warn(text, AerolinkWarning, stacklevel=1)

    def close(self) -> None:
        if self._print_report:
            self.print_figures(report := self.report())
            if not self._changes:
                warn_if_missed(self.scenario, report)
