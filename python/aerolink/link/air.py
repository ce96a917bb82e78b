"""The simulated air in both directions, with the other links that use it.

Both directions draw their fading from (seed, frame number), so they are reciprocal without being connected. Samples
that arrive are scaled so that one pair of antennas of the wanted link has unit gain.
"""

import math
import warnings
from collections.abc import Iterable
from functools import partial

import numpy as np

from ..channel import budget, impairments
from ..channel.amplifier import Amplifier, gains_and_distortion
from ..channel.domains import DOMAINS, Domain
from ..channel.fading import Fading
from ..channel.models import fading_for
from ..channel.paths import Paths
from ..errors import AerolinkWarning
from ..kernels import randomness
from ..kernels.linear import Complex, apply, expand
from ..phy.frame import Frame
from ..phy.ofdm import ALL
from ..phy.pilots import despread
from ..phy.precoded import Sent
from ..phy.precoding import radiated_power
from ..settings.choices import is_told_truth
from ..settings.rules import idle_settings
from ..settings.scenario import Scenario
from .ahead import Ahead
from .knowledge import training_pilots
from .neighbours import Asynchronous, neighbours_of
from .pilot_path import PilotPath
from .roughness import may_be_rough, warn_if_rough
from .step import Facts, Result, Step


def wanted_paths(fading: Fading, chains: impairments.Chains, frame: Frame) -> Paths:
    """The channel that a frame's data meet, with both ends' chains."""
    own = fading.wanted(fading.data_taps(0, frame), frame)
    return own.with_taps(chains.down(own.taps))


def _domain_of(scenario: Scenario) -> Domain:
    return DOMAINS[scenario.domain](scenario.subcarriers, scenario.prefix)


class PilotChannel(Step):
    """Carries the training pilots: up from the partner, or down from the sender as a sounding."""

    inputs, outputs = ("sent pilots on air",), ("received pilots on air",)

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        fading, others = fading_for(scenario, self.format), None
        if scenario.asynchronous and scenario.interferers and not scenario.sounds:
            signal, domain = Asynchronous(fading, training_pilots(fading)).at_sender, _domain_of(scenario)
            others = partial(signal, symbols=self.format.training_symbols, domain=domain)
        self._path = PilotPath(fading, others=others)

    def __call__(self, frame: Frame, _facts: Facts, sent: Complex) -> Iterable[Result]:
        yield Result(frame, [self._path(frame, sent, self.output_buffer(len(sent), 0))])


class DataChannel(Step):
    """Carries frames down to the partner, and adds the interferers' precoded data and the noise.

    An acquiring receiver gets a stream [count, Nr]. One that is told the truth gets it as facts. `neighbours_on`
    are the subcarriers of `Synchronous`.
    """

    inputs, outputs = ("sent on air",), ("received on air",)

    def __init__(self, scenario: Scenario, neighbours_on: slice = ALL) -> None:
        super().__init__(scenario)
        self.fading = fading_for(scenario, self.format)
        self.domain = _domain_of(scenario)
        self._chains = impairments.Chains(scenario)
        self._amplifier = Amplifier(scenario.front_end)
        for text in idle_settings(scenario):
            warnings.warn(text, AerolinkWarning, stacklevel=1)
        self.pilots = training_pilots(self.fading)
        self.others = None
        if neighbours := neighbours_of(self.fading, self.pilots, neighbours_on):
            self.others = Ahead(partial(neighbours.at_partner, symbols=self.format.symbols, domain=self.domain))
        self._tells_truth, self._faults = is_told_truth(scenario), None
        if scenario.acquires:
            self._faults = impairments.ReceiverFaults(
                impairments.faults_of(scenario), scenario.budget, scenario.waveform, scenario.seed
            )
        # Roughness matters most at the nearest distance, so it is checked again at each that is much nearer.
        self._check_within_km = math.inf if may_be_rough(scenario) and not scenario.pilot_spacing else 0.0
        self._latest: tuple[Frame, Paths] | None = None

    def __call__(self, frame: Frame, _facts: Facts, sent: Sent) -> Iterable[Result]:
        paths = self.paths(frame)
        radiated = self._amplifier(sent, self.domain)
        received = self.domain.carry(paths, radiated, None if self._faults else self.output_buffer(len(sent), 0))
        noise = 1 / budget.snr(self.scenario, frame.distance_km)
        if (others := self.others(frame) if self.others else None) is not None:
            received += others
        if frame.distance_km < self._check_within_km:
            self._check_roughness(frame, paths, sent, noise)
        if self._faults:
            received = self._faults(frame.number, received, noise)
        else:
            randomness.add_noise(received, randomness.key(self.scenario.seed, "noise", frame.number), noise)
        yield Result(frame, [received], self._truth(frame, paths, sent, others, noise) if self._tells_truth else {})

    def paths(self, frame: Frame) -> Paths:
        """The wanted channel that the frame's data meet."""
        if not self._latest or self._latest[0] != frame:
            self._latest = frame, wanted_paths(self.fading, self._chains, frame)
        return self._latest[1]

    def _beams(self, frame: Frame, sent: Sent) -> Complex:
        """Read from the pilots that were really sent, so that it holds behind any precoder block."""
        form = self.format
        return despread(self.domain.to_grid(sent[form.pilots]), form.precoded.covers(frame.streams))

    def _check_roughness(self, frame: Frame, paths: Paths, sent: Sent, noise: float) -> None:
        form, beams, self._check_within_km = self.format, self._beams(frame, sent), frame.distance_km / 2
        others = self.fading.powers(0, frame.distance_km)[1:].sum() * radiated_power(beams) * form.nt
        warn_if_rough(self.scenario, form, apply(paths.responses(form.subcarriers), beams), noise + others)

    def _truth(self, frame: Frame, paths: Paths, sent: Sent, others: Complex | None, noise: float) -> Facts:
        """The channel [times, streams, Nr, N] from the streams to the antennas, and the covariance of all else."""
        form, responses = self.format, paths.delay_responses(self.format.subcarriers)
        beams, others = self._beams(frame, sent), None if others is None else self.domain.to_grid(others)
        if not self._amplifier.is_linear:
            grid = self.domain.to_grid(sent[:])
            gains, distortion = gains_and_distortion(grid, self._amplifier.change(grid))
            heard = apply(paths.responses(form.subcarriers), distortion)
            beams, others = beams * gains, heard if others is None else others + heard
        # A path past the prefix brings only a part of its symbol; the rest of its power disturbs.
        kept = np.clip(1 - (paths.delays - form.prefix) / form.subcarriers, 0, 1).astype(np.float32)
        moments = paths.taps if paths.turns is None else paths.at(paths.times(form.symbols))
        channel = np.array([apply(expand(taps * kept, responses), beams) for taps in moments])
        rest = [apply(expand(paths.taps[0] * np.sqrt(1 - kept**2), responses), beams)] if kept.min() < 1 else []
        covariance = noise * np.eye(form.nr, dtype=complex)
        for values, count in [(each, 1) for each in rest] + ([] if others is None else [(others[form.data], None)]):
            flat = values[..., form.carriers].transpose(1, 0, 2).reshape(form.nr, -1)
            covariance += flat @ flat.conj().T / (len(form.carriers) * (count or len(values)))
        return {"true_channel": channel, "true_covariance": covariance.astype(np.complex64)}
