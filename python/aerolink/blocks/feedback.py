"""Explicit feedback between separate radios: the receiver reports the sounding, and the sender precodes with it."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pmt

from ..errors import InputError
from ..link.precoding import beams_for
from ..link.training import Estimator
from ..phy.estimation import Estimate
from ..phy.frame import Frame
from ..phy.ofdm import delay_responses
from ..settings.scenario import Scenario
from .base import Output, live
from .ports import CLOCK, check_scenario
from .precoding import estimate_output
from .stage import Stage
from .tags import pdu_bytes, to_pdu


def _estimator(scenario: Scenario) -> Estimator:
    check_scenario(scenario)
    if scenario.csi != "feedback" or scenario.sync != "acquired":
        raise InputError("channel reports need a scenario with profile 'radio' and csi 'feedback', in the time domain")
    return Estimator(scenario)


class ChannelReporter(Stage):
    """Takes the synchroniser's frames, and gives a report of the sounding in each as a PDU on port `reports`."""

    def __init__(self, scenario: Scenario) -> None:
        self._estimator = _estimator(scenario)
        super().__init__(scenario, ["received grid"], [])
        self.message_port_register_out(pmt.intern("reports"))

    def deliver(self, report: bytes) -> None:
        """Pass one on."""
        self.message_port_pub(pmt.intern("reports"), to_pdu(report))

    def process(self, frame: Frame, grid: np.ndarray) -> Iterable[Output]:
        # The frame's timing follows the precoded signal, and so the last report: the sounding needs its own.
        self.deliver(self._estimator.report(grid[self.format.sounding], centre=self.scenario.taps // 2))
        return ()


class ReportedChannel(Stage):
    """Gives each frame of the clock the estimate in the latest report on port `reports`; until one comes, open loop."""

    def __init__(self, scenario: Scenario) -> None:
        self._estimator = _estimator(scenario)
        super().__init__(scenario, [CLOCK], ["estimate"])
        self.reports = 0
        self._estimate = Estimate(beams_for(scenario, None, scenario.nr).conj()[None] * self.format.used, 0.0, 0.0, 0.0)
        self._advance = delay_responses(-(scenario.taps // 2), scenario.subcarriers)
        self.message_port_register_in(pmt.intern("reports"))
        self.set_msg_handler(pmt.intern("reports"), self.handle_report)

    @live
    def handle_report(self, message: Any) -> None:
        """A PDU from a `ChannelReporter`."""
        self.take(pdu_bytes(message))

    @live
    def take(self, report: bytes) -> None:
        """A report's bytes, from any thread."""
        estimate = self._estimator.from_report(report)
        # A precoder inverts the channel, and would send early by the delay that the reporter added.
        estimate.channels[...] *= self._advance
        self._estimate, self.reports = estimate, self.reports + 1

    def process(self, frame: Frame, _: np.ndarray) -> Iterable[Output]:
        if frame.modcod:
            yield estimate_output(frame, self._estimate)
