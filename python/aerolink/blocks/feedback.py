"""Explicit feedback between separate radios: the receiver reports the sounding, and the sender precodes with it."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pmt

from ..errors import InputError
from ..link.estimation import Estimator, estimate_result
from ..link.knowledge import Observation
from ..link.reports import Reporter, ReportReader, open_loop_channel
from ..phy.estimation import Estimate
from ..phy.frame import Frame
from ..settings.scenario import Scenario
from .base import Output, live
from .ports import CLOCK, check_scenario
from .stage import Stage
from .tags import pdu_bytes, to_pdu


def _check(scenario: Scenario) -> None:
    check_scenario(scenario)
    if not (scenario.sounds and scenario.acquires):
        raise InputError("channel reports need a scenario with profile 'radio' and csi 'feedback', in the time domain")


class ChannelReporter(Stage):
    """Takes the synchroniser's frames, and gives a report of the sounding in each as a PDU on port `reports`."""

    def __init__(self, scenario: Scenario) -> None:
        _check(scenario)
        super().__init__(scenario, ["received grid"], [])
        self._renew()
        self.message_port_register_out(pmt.intern("reports"))

    def _renew(self) -> None:
        self._reporter = Reporter(self.format)

    def deliver(self, report: bytes) -> None:
        """Pass one on."""
        self.message_port_pub(pmt.intern("reports"), to_pdu(report))

    def process(self, frame: Frame, grid: np.ndarray) -> Iterable[Output]:
        # The frame's timing follows the precoded signal, and so the last report: the sounding needs its own.
        self.deliver(self._reporter(grid[self.format.sounding], centre=self.scenario.taps // 2))
        return ()


class ReportedChannel(Stage):
    """Gives each frame of the clock the estimate in the latest report on port `reports`; until one comes, open loop."""

    def __init__(self, scenario: Scenario) -> None:
        _check(scenario)
        super().__init__(scenario, [CLOCK], ["estimate"])
        self.reports = 0
        self._renew()
        self.message_port_register_in(pmt.intern("reports"))
        self.set_msg_handler(pmt.intern("reports"), self.handle_report)

    def _renew(self) -> None:
        scenario = self.scenario
        self._open_loop = Estimate(open_loop_channel(self.format)[None], 0.0, 0.0, 0.0)
        # A precoder inverts the channel, and would send early by the delay that the reporter added.
        self._reader = ReportReader(self.format, centre=scenario.taps // 2)
        self._estimator = Estimator(scenario, self.format, scenario.taps)
        self._latest: Observation | None = None

    @live
    def handle_report(self, message: Any) -> None:
        """A PDU from a `ChannelReporter`."""
        self.take(pdu_bytes(message))

    @live
    def take(self, report: bytes) -> None:
        """A report's bytes, from any thread."""
        self._latest, self.reports = self._reader(report), self.reports + 1

    def process(self, frame: Frame, _: np.ndarray) -> Iterable[Output]:
        estimate = self._estimator(frame, self._latest) if self._latest else self._open_loop
        if frame.modcod and estimate:
            yield Output(*estimate_result(frame, estimate))
