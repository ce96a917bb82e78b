"""The simulated air in both directions, with the other links that use it.

Both directions draw their fading from (seed, frame number), so they are reciprocal without being connected. Samples
that arrive are scaled so that one pair of antennas of the wanted link has unit gain.
"""

import math
import warnings
from collections.abc import Iterable

import numpy as np

from ..channel import budget, impairments
from ..channel.domains import DOMAINS
from ..channel.models import fading_for
from ..channel.other_links import by_slot
from ..channel.paths import Paths
from ..errors import AerolinkWarning
from ..kernels import randomness
from ..kernels.linear import Complex, apply, expand
from ..phy.frame import Frame
from ..phy.pilots import despread, despreader
from ..phy.precoding import radiated_power
from ..settings.choices import is_told_truth
from ..settings.rules import idle_settings
from ..settings.scenario import Scenario
from .interference import Interferer
from .knowledge import training_pilots
from .overheard import pilot_noise
from .pilots import TrainingPilots
from .roughness import may_be_rough, warn_if_rough
from .step import Facts, Result, Step


class _Air(Step):
    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.fading, self.domain = (
            fading_for(scenario, self.format),
            DOMAINS[scenario.domain](scenario.subcarriers, scenario.prefix),
        )
        self._chains = impairments.Chains(scenario.front_end, scenario.nt, scenario.nr, scenario.seed)


class PilotChannel(_Air):
    """Carries the training pilots: up from the partner, or down from the sender as a sounding."""

    inputs, outputs = ("sent pilots on air",), ("received pilots on air",)

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        pilots = TrainingPilots(self.format, scenario.learns)
        self._others = [self.domain.from_grid(pilots.grid(slot)) for slot in range(1, self.format.pilot_slots)]
        self._carry = self._down if scenario.sounds else self._up
        self._offset = impairments.carrier_offset(scenario.front_end, scenario.budget, uplink=not scenario.sounds)

    def __call__(self, frame: Frame, _facts: Facts, sent: Complex) -> Iterable[Result]:
        seed = self.scenario.seed
        received = self._carry(frame, self.fading.taps(0, frame), sent, self.output_buffer(len(sent), 0))
        if self._offset:
            start = randomness.generator(seed, "pilot phase", frame.number).random()
            received = impairments.turn(received, self._offset, start)
        noise = pilot_noise(self.fading, frame.distance_km)
        randomness.add_noise(received, randomness.key(seed, "pilot noise", frame.number), noise)
        yield Result(frame, [received])

    def _down(self, frame: Frame, taps: Complex, sent: Complex, out: Complex | None) -> Complex:
        own = self.fading.wanted(taps[:1], frame)
        return self.domain.carry(Paths(self._chains.down(own.taps), own.delays), sent, out)

    def _up(self, frame: Frame, taps: Complex, sent: Complex, out: Complex | None) -> Complex:
        slots = by_slot(taps, len(self._others) + 1)
        own = self.fading.wanted(slots[:1], frame)
        received = self.domain.carry(Paths(self._chains.up(own.taps).swapaxes(1, 2), own.delays), sent, out)
        if self._others:
            theirs = self._chains.up(slots[1:]).reshape(1, -1, *slots.shape[2:]).swapaxes(1, 2)
            received += self.domain.carry(Paths.dense(theirs), np.hstack(self._others))
        return received


class DataChannel(_Air):
    """Carries frames down to the partner, and adds the interferers' precoded data and the noise.

    An acquiring receiver gets a stream [count, Nr]. One that is told the truth gets it as facts.
    """

    inputs, outputs = ("sent on air",), ("received on air",)

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        for text in idle_settings(scenario):
            warnings.warn(text, AerolinkWarning, stacklevel=1)
        self.pilots = training_pilots(self.fading)
        self._interferers = [Interferer(self.fading, i, self.pilots) for i in range(1, self.fading.links)]
        self._tells_truth, self._faults = is_told_truth(scenario), None
        if scenario.acquires:
            self._faults = impairments.ReceiverFaults(
                scenario.front_end, scenario.budget, scenario.waveform, scenario.seed
            )
        # Roughness matters most at the nearest distance, so it is checked again at each that is much nearer.
        self._check_within_km = math.inf if may_be_rough(scenario) else 0.0
        # In the frequency domain the interferers add straight to the signal, unless they are to be measured.
        self._adds_in_place = not (scenario.in_time or self._tells_truth)

    def __call__(self, frame: Frame, _facts: Facts, sent: Complex) -> Iterable[Result]:
        form, paths = self.format, self.paths(frame)
        received = self.domain.carry(paths, sent, None if self._faults else self.output_buffer(len(sent), 0))
        noise, others = 1 / budget.snr(self.scenario, frame.distance_km), None
        if self._interferers:
            others = received if self._adds_in_place else np.zeros((len(sent), form.nr, form.subcarriers), np.complex64)
            for interferer in self._interferers:
                interferer.add_data(frame, others[: form.sent_symbols])
            if not self._adds_in_place:
                # For taps inside the prefix this equals convolving each of their antennas' samples.
                received += self.domain.from_grid(others)
        if frame.distance_km < self._check_within_km:
            self._check_roughness(frame, paths, sent, noise)
        if self._faults:
            received = self._faults(frame.number, received, noise)
        else:
            randomness.add_noise(received, randomness.key(self.scenario.seed, "noise", frame.number), noise)
        yield Result(frame, [received], self._truth(frame, paths, sent, others, noise) if self._tells_truth else {})

    def paths(self, frame: Frame) -> Paths:
        """The wanted channel that the frame's data meet."""
        own = self.fading.wanted(self.fading.data_taps(0, frame), frame)
        return Paths(self._chains.down(own.taps), own.delays)

    def _beams(self, frame: Frame, sent: Complex) -> Complex:
        """Read from the pilots that were really sent, so that it holds behind any precoder block."""
        form = self.format
        return despread(self.domain.to_grid(sent[form.pilots]), despreader(form.precoded.covers(frame.streams)))

    def _check_roughness(self, frame: Frame, paths: Paths, sent: Complex, noise: float) -> None:
        form, beams, self._check_within_km = self.format, self._beams(frame, sent), frame.distance_km / 2
        others = self.fading.powers(0, frame.distance_km)[1:].sum() * radiated_power(beams) * form.nt
        warn_if_rough(self.scenario, form, apply(paths.responses(form.subcarriers), beams), noise + others)

    def _truth(self, frame: Frame, paths: Paths, sent: Complex, others: Complex | None, noise: float) -> Facts:
        """The channel [times, streams, Nr, N] from the streams to the antennas, and the covariance of all else."""
        form, responses = self.format, paths.delay_responses(self.format.subcarriers)
        beams = self._beams(frame, sent)
        # A path past the prefix brings only a part of its symbol; the rest of its power disturbs.
        kept = np.clip(1 - (paths.delays - form.prefix) / form.subcarriers, 0, 1).astype(np.float32)
        channel = np.array([apply(expand(taps * kept, responses), beams) for taps in paths.taps])
        rest = [apply(expand(paths.taps[0] * np.sqrt(1 - kept**2), responses), beams)] if kept.min() < 1 else []
        covariance = noise * np.eye(form.nr, dtype=complex)
        for values, count in [(each, 1) for each in rest] + ([] if others is None else [(others[form.data], None)]):
            flat = values[..., form.carriers].transpose(1, 0, 2).reshape(form.nr, -1)
            covariance += flat @ flat.conj().T / (len(form.carriers) * (count or len(values)))
        return {"true_channel": channel, "true_covariance": covariance.astype(np.complex64)}
