"""From a transmitter's observation to its channel estimate, by the scenario's estimator."""

import math
import numbers
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ..channel import budget
from ..channel.fading import Fading
from ..channel.impairments import Chains
from ..channel.models import fading_for
from ..kernels.linear import Complex, power
from ..parts.context import EstimatorContext
from ..phy import estimation
from ..phy.context import CommonContext
from ..phy.frame import Frame, FrameFormat
from ..phy.ofdm import ALL
from ..settings.choices import bind, part_of
from ..settings.scenario import Scenario
from .csi_reports import Reported
from .knowledge import Granted, Knowledge, Learned, Observation, Tracked, Truth, training_pilots
from .pilots import Heard, ReceivedPilots, ReceivedSounding, TrainingPilots
from .step import Facts, Result, Step


def _once(make: Callable[[], Complex]) -> Callable[[], Complex]:
    """`functools.cache` is slow to set up, and `cached_property` would make all blocks wait on one lock."""
    made: list[Complex] = []

    def get() -> Complex:
        if not made:
            made.append(make())
        return made[0]

    return get


class Estimator:
    """One transmitter's instance of the estimator, for a channel of `span` taps."""

    def __init__(
        self, scenario: Scenario, form: FrameFormat, span: int, transmitter: int = 0, subcarriers: slice = ALL
    ) -> None:
        self._part, self._span = bind(scenario, "estimator", transmitter > 0), span
        self._common = CommonContext(
            form,
            scenario.streams,
            scenario.seed,
            "estimator",
            transmitter,
            subcarriers=subcarriers,
            told_km=scenario.told_km,
        )
        self._used = form.used[subcarriers]
        # One with state must hear the idle frames too.
        self.keeps_state = self._part.part.keeps_state

    def __call__(self, frame: Frame, seen: Observation) -> estimation.Estimate | None:
        """The estimate, or None for an idle frame."""
        if not (frame.modcod or self.keeps_state):
            return None
        part, mmse = self._part, _once(seen.mmse)
        observed = None if part.traits.ignores_observation else seen.least_squares().transpose(2, 0, 1)
        if observed is not None and not part.traits.native:
            observed = observed * self._used[:, None, None]
        context = EstimatorContext(
            **self._common(frame),
            noise=seen.noise,
            interference=float(seen.others),
            observation_error=seen.least_squares_error,
            mmse_error=float(seen.mmse_error),
            taps=self._span,
            _mmse_estimate=_once(lambda: part.give(mmse()[0].transpose(2, 0, 1))),
        )
        result = part(observed if observed is None else part.give(observed), context)
        own, error = result if part.traits.native else self._checked(result, observed, seen)
        channels = own.transpose(1, 2, 0)[None]
        if seen.links > 1:
            mmse()[0], channels = channels[0], mmse()
        return estimation.Estimate(channels, error, seen.others, seen.noise) if frame.modcod else None

    def _checked(self, result: Any, observed: Any, seen: Observation) -> tuple[Complex, float]:
        part, (own, error) = self._part, result if isinstance(result, tuple) and len(result) == 2 else (result, None)
        own = part.take(own, "the estimate [N, Nr, Nt]", observed.shape, used=self._used)
        if error is None:
            # What an estimator takes out of the observation is error, if it is a good one. Four deviations of that
            # sample are allowed for, since far out it is many times the channel.
            removed = power(observed - own) / float(self._used.mean()) * (1 + 4 / math.sqrt(own.size))
            error = max(seen.least_squares_error - removed, seen.mmse_error)
        elif not (isinstance(error, numbers.Real) and 0 <= float(error) < math.inf):
            raise part.part.fault(f"gave the error variance {error!r:.40}; expected one real number from 0 up")
        return np.ascontiguousarray(own.transpose(1, 2, 0)).transpose(2, 0, 1), float(error)


def estimate_result(frame: Frame, estimate: estimation.Estimate) -> Result:
    """A row [Nt, N] for each receive antenna of each link, with the estimate's powers as facts."""
    facts = {"error": estimate.error, "others": estimate.others, "noise": estimate.noise}
    return Result(frame, [estimate.channels.reshape(-1, *estimate.channels.shape[2:])], facts)


def nominal_powers(scenario: Scenario, distance_km: float) -> dict[str, float]:
    """The facts of an estimate that comes without them: the paper's MMSE estimate's, by the link budget."""
    noise, others = (
        1 / budget.snr(scenario, distance_km),
        budget.mean_interference(scenario, distance_km),
    )
    contamination = 0.0 if scenario.has_own_pilots else others
    error = estimation.mmse_error(scenario.nt, scenario.rho, 1 / (scenario.k_rice + 1), contamination, noise)
    return {"error": error, "others": others, "noise": noise}


def knowledge_of(fading: Fading, transmitter: int, pilots: TrainingPilots, subcarriers: slice = ALL) -> Knowledge:
    """What the scenario grants this transmitter."""
    scenario = fading.scenario
    if part_of(scenario, "estimator", transmitter > 0).traits.told_truth:
        return Truth(fading, transmitter, pilots, subcarriers)
    learning = Tracked if scenario.tracks_sight else Learned
    kind = Reported if scenario.sounds else learning if scenario.learns else Granted
    return kind(fading, transmitter, pilots, subcarriers)


def chain_correction(scenario: Scenario, transmitter: int = 0) -> Complex | None:
    """What a calibrated transmitter multiplies each antenna's uplink by, [Nt, 1]."""
    if not scenario.calibrates:
        return None
    return estimation.calibration(*Chains(scenario, transmitter).calibration_samples())[:, None]


class Estimate(Step):
    """Received training pilots to the wanted transmitter's estimate for each frame that is sent."""

    inputs, outputs = ("received pilots grid",), ("estimate",)

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        fading = fading_for(scenario, self.format)
        self._pilots, self._correction = training_pilots(fading), chain_correction(scenario)
        self._estimator = Estimator(scenario, self.format, self._pilots.span)
        self._knowledge = knowledge_of(fading, 0, self._pilots)

    def __call__(self, frame: Frame, _facts: Facts, received: Complex) -> Iterable[Result]:
        if estimate := self._estimator(frame, self._knowledge.observe(frame, self._heard(received))):
            yield estimate_result(frame, estimate)

    def _heard(self, received: Complex) -> Heard:
        if self.format.needs.sounding:
            return ReceivedSounding(self._pilots, self.format, self._pilots.least_squares(received))
        return ReceivedPilots(self._pilots, received, self._correction)
