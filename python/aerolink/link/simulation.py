"""The whole link, frame by frame, without the scheduler. It gives the same counts as the flowgraph."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..acm.controller import Controller
from ..acm.feedback import outcome_of
from ..kernels.linear import Complex, power
from ..phy.frame import Frame
from ..settings.scenario import Scenario
from . import wiring
from .air import DataChannel
from .counts import Counts
from .frames import format_of
from .meter import Meter
from .receiving import reported_sinr_db
from .sending import Precode, Radiated, pattern
from .step import Circuit, Signal

_NO_VALUES = np.zeros(0)
# The signals that are given out as the steps make them, and the others.
_WIRED = ("payload", "streams", "sent", "received", "symbols", "noise", "llr", "decoded")
_DERIVED = ("received_pilots", "estimate", "channel", "precoder", "good")


@dataclass(frozen=True)
class FrameResult:
    """One frame's outcome. `estimation_error` is the mean squared error of the transmitter's channel estimate."""

    frame: Frame
    counts: Counts = field(default_factory=Counts)
    watts_per_antenna: float = math.nan
    estimation_error: float = math.nan
    # What the receiver itself makes of each stream's SINR on each subcarrier, from the pilots.
    reported_sinr_db: NDArray[np.float32] | None = None
    hottest_antenna_watts: float = math.nan
    papr_db: float = math.nan

    @property
    def radiated(self) -> Radiated:
        """The three figures of the antennas' power."""
        return Radiated(self.watts_per_antenna, self.hottest_antenna_watts, self.papr_db)


class SimulationCore:
    """Sender, air, receiver and meter in one layout of aircraft, under the controller that it is handed."""

    def __init__(self, scenario: Scenario, controller: Controller) -> None:
        self.scenario, self._form, self._controller = scenario, format_of(scenario), controller
        self._training, self._sender, self._air, self._receiver = (
            Circuit(scenario, wires(scenario))
            for wires in (wiring.training, wiring.sender, wiring.air, wiring.receiver)
        )
        self._meter, self._channel = Meter(scenario), self._air.find(DataChannel)

    def carry(self, frame: Frame, signals: dict[str, Any] | None = None) -> FrameResult:
        """One frame. The controller hears how it fared, and `signals` is filled with copies of its arrays."""
        heard = self._training(clock=Signal(frame, _NO_VALUES)) if self.scenario.trains else {}
        payload = {"payload": Signal(frame, pattern(self._form, self.scenario.seed, frame))} if frame.modcod else {}
        made = self._receiver(**self._air(**self._sender(**heard, **payload)))
        if signals is not None:
            for name in (*_WIRED, *_DERIVED):
                signals.pop(name, None)
            signals.update(self._copies(frame, made, heard))
        if not frame.modcod:
            return FrameResult(frame)
        outcome = reported = None
        if decoded := made.get("decoded"):
            seen, facts = decoded.frame, decoded.facts
            assert seen
            # The meter is given the true time and distance, for the latency.
            seen = replace(seen, number=frame.number, distance_km=frame.distance_km)
            arrays = made["symbols"].values, made["llr"].values, decoded.values
            counts = self._meter.measure(seen, *arrays, facts["good"], facts)
            reported = reported_sinr_db(self._form, seen, made["noise"].values)
        else:
            counts = self._meter.missed(frame)
        if sent := self._controller.feedback.frame_of(frame.sequence):
            if decoded:
                outcome = outcome_of(self._form, sent, facts["good"], facts.get("repeated_good"), reported)
            self._controller.feedback.received(sent, outcome)
        error = self._error(frame, made["estimate"].values[: self._form.nr]) if "estimate" in made else math.nan
        watts, hottest, papr_db = (made["sent"].facts[name] for name in Radiated._fields)
        return FrameResult(frame, counts, watts, error, reported, hottest, papr_db)

    def _error(self, frame: Frame, estimate: Complex) -> float:
        truth = self._channel.paths(frame).responses(self._form.subcarriers)
        truth[..., ~self._form.used] = 0
        if self.scenario.learns:
            # A phase that all of a receive antenna's paths share is of no account to the precoder.
            estimate = estimate * np.exp(1j * np.angle(np.sum(truth * estimate.conj(), axis=(1, 2), keepdims=True)))
        return power(estimate - truth) / float(self._form.used.mean())

    def _copies(self, frame: Frame, made: dict[str, Signal], heard: dict[str, Signal]) -> dict[str, np.ndarray]:
        arrays = {name: made[name].values for name in _WIRED if name in made}
        if "pilots" in heard:
            arrays["received_pilots"] = heard["pilots"].values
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
