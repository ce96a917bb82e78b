"""Explicit feedback between separate radios: the receiver reports the sounding, and the sender precodes with it."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pmt

from ..errors import InputError
from ..link.csi_reports import Reporter, ReportReader, open_loop_channel
from ..link.estimation import Estimator, estimate_result
from ..link.knowledge import Observation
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
    """At the receiver, measures the channel on each frame's sounding and reports it to the transmitter.

    With a `ReportedChannel` at the other end, it lets a transmitter precode where the two are separate radios. The
    sounding is the pilots that the transmitter sends from each of its antennas after the data. The scenario's `csi`
    must be "feedback", in the radio or sky profile in the time domain.

    Args:
        scenario: The link's settings.

    Inputs:
        grid: Complex [Nr, subcarriers], in FFT order. One item for each OFDM symbol, from the `Synchroniser`.

    Outputs:
        reports: Message. A PDU of bytes for each frame, with the channel's taps between all antennas at 8 bits for each
            real and imaginary part. Carry it to the `ReportedChannel` in any way, such as through a Socket PDU block.

    Raises:
        InputError: If the scenario cannot be used, its channel knowledge is not "feedback", or its receiver does not
            acquire.
    """

    def __init__(self, scenario: Scenario) -> None:
        _check(scenario)
        super().__init__(scenario, ["received grid"], [])
        self._renew()
        self.message_port_register_out(pmt.intern("reports"))

    def _renew(self) -> None:
        self._reporter = Reporter(self.format)

    def deliver(self, report: bytes) -> None:
        """Pass one on.

        :meta private:
        """
        self.message_port_pub(pmt.intern("reports"), to_pdu(report))

    def process(self, frame: Frame, grid: np.ndarray) -> Iterable[Output]:
        # The frame's timing follows the precoded signal, and so the last report: the sounding needs its own.
        self.deliver(self._reporter(grid[self.format.sounding], centre=self.scenario.taps // 2))
        return ()


class ReportedChannel(Stage):
    """At the transmitter, gives the `Precoder` the channel in the latest report from a `ChannelReporter`.

    It takes the place of the `ChannelEstimator`. Until the first report arrives, the streams go out unprecoded. The
    scenario's `csi` must be "feedback", in the radio or sky profile in the time domain.

    Args:
        scenario: The link's settings.

    Inputs:
        clock: Float. The frame clock from the `AcmController`: 1024 items a frame, tagged with the frame's mode.
        reports: Message. The PDUs from a `ChannelReporter`. One that cannot be read is ignored, with a warning.

    Outputs:
        estimate: Complex [Nt, subcarriers], in FFT order. For each frame that is sent, one item for each of the Nr
            receive antennas.

    Attributes:
        reports: The number of reports taken so far.

    Raises:
        InputError: If the scenario cannot be used, its channel knowledge is not "feedback", or its receiver does not
            acquire.
    """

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
        """A PDU from a `ChannelReporter`.

        :meta private:
        """
        self.take(pdu_bytes(message))

    @live
    def take(self, report: bytes) -> None:
        """Takes a report without the message port, from any thread.

        One that cannot be read gives an `AerolinkWarning`, and the last one stays.

        Args:
            report: The bytes of one PDU from a `ChannelReporter`.
        """
        self._latest, self.reports = self._reader(report), self.reports + 1

    def process(self, frame: Frame, _: np.ndarray) -> Iterable[Output]:
        estimate = self._estimator(frame, self._latest) if self._latest else self._open_loop
        if frame.modcod and estimate:
            yield Output(*estimate_result(frame, estimate))
