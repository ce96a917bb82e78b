"""The whole link, frame by frame, without the scheduler. It gives the same counts as the flowgraph."""

import math
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..acm.controller import Controller
from ..acm.feedback import outcome_of
from ..kernels.linear import Complex, power
from ..parts.forks import Here
from ..phy.frame import Frame
from ..phy.ofdm import ALL
from ..settings.scenario import Scenario
from . import wiring
from .air import DataChannel
from .counts import Counts
from .frames import format_of
from .metered_receiver import Reception
from .sending import Precode, Radiated, pattern
from .step import Circuit, Signal
from .trainer import Trainer

# The signals that are given out as the steps make them, and the others.
_WIRED = ("payload", "streams", "sent", "received", "symbols", "noise", "llr", "decoded", "received_pilots")
_DERIVED = ("estimate", "channel", "precoder", "good")


@dataclass(frozen=True)
class FrameResult:
    """One frame's outcome, as `Simulation.step` gives it. A figure that the frame does not have is NaN.

    Attributes:
        frame: What was sent: its `number`, `distance_km`, `modcod` and `streams`. In an idle frame `modcod` is None.
        counts: Its `Counts`.
        watts_per_antenna: The radiated power as a mean over the antennas, W.
        estimation_error: The mean squared error of each entry of the transmitter's estimate, for a channel of unit
            gain.
        reported_sinr_db: The receiver's own estimate of the SINR, dB, as [data subcarriers, streams]; or None.
        hottest_antenna_watts: The highest mean power of one antenna, W.
        papr_db: The highest sample's power over its antenna's mean, in one data symbol, dB.
    """

    frame: Frame
    counts: Counts = field(default_factory=Counts)
    watts_per_antenna: float = math.nan
    estimation_error: float = math.nan
    reported_sinr_db: NDArray[np.float32] | None = None
    hottest_antenna_watts: float = math.nan
    papr_db: float = math.nan

    @property
    def radiated(self) -> Radiated:
        """The three figures of the antennas' power.

        :meta private:
        """
        return Radiated(self.watts_per_antenna, self.hottest_antenna_watts, self.papr_db)


class SimulationCore:
    """Sender, air, receiver and meter in one layout of aircraft, under the controller that it is handed."""

    _measures_estimate = True

    def __init__(
        self, scenario: Scenario, controller: Controller, trainer: Trainer | None = None, neighbours_on: slice = ALL
    ) -> None:
        """The `trainer` may be another simulation's, whose frames then teach both."""
        self.scenario, self._form, self._controller = scenario, format_of(scenario), controller
        self._trainer, self._sender = trainer or Trainer(scenario), Circuit(scenario, wiring.modulator(scenario))
        self._air = Circuit(
            scenario, [wire._replace(options={"neighbours_on": neighbours_on}) for wire in wiring.air(scenario)]
        )
        self._channel, self._reception = self._air.find(DataChannel), Here(Reception(scenario))
        self._sender.find(Precode).defers = True

    def carry(self, frame: Frame, signals: dict[str, Any] | None = None) -> FrameResult:
        """One frame. The controller hears how it fared, and `signals` is filled with copies of its arrays."""
        sent, made = self._send(frame)
        result = self._conclude(sent)
        if signals is not None:
            for name in (*_WIRED, *_DERIVED):
                signals.pop(name, None)
            signals.update(self._copies(frame, made | (self._reception(attrgetter("made")) if frame.modcod else {})))
        return result

    def _send(self, frame: Frame) -> tuple[FrameResult, dict[str, Signal]]:
        """Up to the receiver, which is set to work: what is known of the frame so far, and the signals."""
        payload = {"payload": Signal(frame, pattern(self._form, self.scenario.seed, frame))} if frame.modcod else {}
        made = self._air(**self._sender(**self._trainer(frame), **payload))
        if not frame.modcod:
            return FrameResult(frame), made
        received = made["received"]._replace(facts=dict(made["received"].facts))
        self._reception.begin(Reception.take, frame, received, made["labels"].values)
        measures = "estimate" in made and self._measures_estimate
        error = self._error(frame, made["estimate"].values[: self._form.nr]) if measures else math.nan
        watts, hottest, papr_db = (made["sent"].facts[name] for name in Radiated._fields)
        return FrameResult(frame, Counts(), watts, error, None, hottest, papr_db), made

    def _conclude(self, result: FrameResult) -> FrameResult:
        """With the receiver's verdict. Frames come in the order in which they were sent."""
        if not result.frame.modcod:
            return result
        counts, good, repeated_good, reported = self._reception.finish()
        if sent := self._controller.feedback.frame_of(result.frame.sequence):
            outcome = None if good is None else outcome_of(self._form, sent, good, repeated_good, reported)
            self._controller.feedback.received(sent, outcome)
        return replace(result, counts=counts, reported_sinr_db=reported)

    def _error(self, frame: Frame, estimate: Complex) -> float:
        truth = self._channel.paths(frame).responses(self._form.subcarriers)
        truth[..., ~self._form.used] = 0
        if self.scenario.learns:
            # A phase that all of a receive antenna's paths share is of no account to the precoder.
            estimate = estimate * np.exp(1j * np.angle(np.sum(truth * estimate.conj(), axis=(1, 2), keepdims=True)))
        return power(estimate - truth) / float(self._form.used.mean())

    def _copies(self, frame: Frame, made: dict[str, Signal]) -> dict[str, np.ndarray]:
        arrays = {name: made[name].values[:] for name in _WIRED if name in made}
        if "estimate" in made:
            arrays["estimate"] = made["estimate"].values.reshape(
                -1, self._form.nr, self._form.nt, self._form.subcarriers
            )
        if "sent" in made:
            arrays["channel"] = self._channel.paths(frame).responses(self._form.subcarriers)
            arrays["precoder"] = self._sender.find(Precode).beams.T
        if "decoded" in made:
            arrays["good"] = made["decoded"].facts["good"]
        return {name: np.array(values, order="C") for name, values in arrays.items()}
