"""What a transmitter can make of its pilots, by what its profile grants it."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..channel import budget
from ..channel.fading import Fading, Statistics
from ..channel.impairments import Chains
from ..channel.other_links import by_slot
from ..errors import AerolinkWarning
from ..kernels.linear import Complex, expand, power
from ..phy import estimation
from ..phy.frame import Frame
from ..phy.ofdm import ALL, delay_responses
from ..phy.subspace import SubspaceLearner
from ..settings.choices import part_of
from .pilots import Heard, TrainingPilots, pilots_of


class Observation(NamedTuple):
    """One frame's knowledge, for an estimator. The arrays are made on demand, and `mmse` may spoil `least_squares`.

    `least_squares` gives [Nr, Nt, N], and `mmse` [links, Nr, Nt, N]: the own link, then any that are overheard. The
    powers are as in `phy.estimation.Estimate`.
    """

    least_squares: Callable[[], Complex]
    least_squares_error: float
    mmse: Callable[[], Complex]
    mmse_error: float
    others: float
    noise: float
    links: int = 1


class Knowledge(ABC):
    """Of one transmitter, on the chosen `subcarriers`."""

    # Whether earlier frames help, so that idle ones must be heard too.
    learns = False

    def __init__(self, fading: Fading, transmitter: int, pilots: TrainingPilots, subcarriers: slice = ALL) -> None:
        self._fading, self._transmitter, self._pilots, self._subcarriers = fading, transmitter, pilots, subcarriers
        self._links = pilots.slots if part_of(fading.scenario, "precoder", transmitter > 0).traits.overhears else 1
        self._used = None if fading.format.used.all() else fading.format.used[subcarriers]
        self.forget()

    @abstractmethod
    def observe(self, frame: Frame, heard: Heard) -> Observation:
        """Take in a frame's pilots."""

    def listen(self, last: Frame, taps: Complex, noise: float, frames: int) -> None:  # noqa: B027 - for one that learns
        """Take in the mean taps of several idle frames."""

    def forget(self) -> None:  # noqa: B027 - as above
        """Start afresh."""

    def _masked(self, responses: Complex) -> Complex:
        if self._used is not None:
            responses *= self._used
        return responses

    def _responses(self, taps: Complex) -> Complex:
        return expand(
            taps, delay_responses(np.arange(taps.shape[-1]), self._fading.format.subcarriers, self._subcarriers)
        )


class Granted(Knowledge):
    """The paper's transmitter: it is told every line of sight, power and noise level, for its equation (7)."""

    _told: tuple[Statistics, float] | None = None

    def observe(self, frame: Frame, heard: Heard) -> Observation:
        statistics = self._fading.statistics(self._transmitter, frame)
        if not self._told or self._told[0] is not statistics or self._told[1] != frame.distance_km:
            self._told, self._worked_out = (
                (statistics, frame.distance_km),
                self._work_out(statistics, frame.distance_km),
            )
        means, levels, least_squares_error, error, others, noise = self._worked_out
        return Observation(
            lambda: self._masked(heard.least_squares()),
            least_squares_error,
            partial(self._mmse, heard, means[0], means[1], levels),
            error,
            others,
            noise,
        )

    def _work_out(self, statistics: Statistics, distance_km: float) -> tuple[Any, ...]:
        fading, sharing = self._fading, slice(None, None, self._pilots.slots)
        powers, noise = fading.powers(self._transmitter, distance_km), 1 / budget.snr(fading.scenario, distance_km)
        scatter = float(statistics.scattered[0])
        contamination = float((powers * (statistics.scattered / scatter))[sharing].sum() - 1)
        levels = (fading.rho, scatter, contamination, noise / self._pilots.energy)
        error = estimation.mmse_error(fading.format.nt, *levels)
        means = statistics.steady[sharing].sum(axis=0), statistics.steady[0]
        least_squares_error = float(powers[sharing].sum() - 1) + levels[3]
        return means, levels, least_squares_error, error, float(powers[1:].sum()), noise

    def _mmse(self, heard: Heard, expected: Complex, own: Complex, levels: tuple[float, ...]) -> Complex:
        observed = heard.least_squares()
        if expected.shape[-1] == 1:
            estimation.mmse_estimate(observed, expected[..., 0], own[..., 0], *levels)
        else:
            # A steady part on later taps differs from one subcarrier to the next.
            zeros = np.zeros(observed.shape[:2], np.complex64)
            observed -= self._responses(expected)
            estimation.mmse_estimate(observed, zeros, zeros, *levels)
            observed += self._responses(own)
        return self._masked(observed)[None]


class Learned(Knowledge):
    """A transmitter that has the received pilots and nothing else."""

    learns = True

    def forget(self) -> None:
        self._learner = estimation.ChannelLearner()

    def listen(self, last: Frame, taps: Complex, noise: float, frames: int) -> None:
        self._learner.update(taps, self._pilots.tap_noise(noise), frames)

    def observe(self, frame: Frame, heard: Heard) -> Observation:
        (taps, noise), links = heard.taps(), self._links
        learned, errors = self._learner.update(taps, self._pilots.tap_noise(noise))
        others = errors[1:].sum() + power(learned[links:]) * taps.shape[-1] * (len(taps) - links)
        mmse = partial(expand, learned[:links], self._pilots.basis[:, self._subcarriers])
        return Observation(heard.least_squares, noise / self._pilots.energy, mmse, errors[0], others, noise, links)


class Tracked(Knowledge):
    """As `Learned`, for a line of sight whose gains turn. Slots in which no link sends show it the interference."""

    learns = True

    def forget(self) -> None:
        self._learners = [SubspaceLearner() for _ in range(self._links)]

    def listen(self, last: Frame, taps: Complex, noise: float, frames: int) -> None:
        self._update(taps, noise, frames)

    def observe(self, frame: Frame, heard: Heard) -> Observation:
        taps, noise = heard.taps()
        scatter, tap_noise = self._update(taps, noise, 1), self._pilots.tap_noise(noise)
        error = scatter + tap_noise * taps.shape[1] / taps.shape[2]
        rest = taps[self._links : self._fading.heard_links]
        others = max(power(rest) - tap_noise, 0) * taps.shape[-1] * len(rest)
        white, observed_error = noise * self._learners[0].white_share, noise / self._pilots.energy
        return Observation(heard.least_squares, observed_error, self._estimates, error, others, white, self._links)

    def _update(self, taps: Complex, noise: float, frames: int) -> float:
        empty = taps[self._fading.heard_links :].swapaxes(2, 3).reshape(-1, taps.shape[2])
        learners = zip(self._learners, taps, strict=False)
        scatter = [each.update(own, empty, self._pilots.tap_noise(noise), frames) for each, own in learners]
        return scatter[0]

    def _estimates(self) -> Complex:
        return expand(np.stack([each.estimate() for each in self._learners]), self._pilots.basis[:, self._subcarriers])


class Truth(Knowledge):
    """The baseline: it is given the channel that the data meet at the frame's start, and passes over the pilots."""

    def __init__(self, fading: Fading, transmitter: int, pilots: TrainingPilots, subcarriers: slice = ALL) -> None:
        super().__init__(fading, transmitter, pilots, subcarriers)
        self._chains = Chains(fading.scenario, transmitter)

    def observe(self, frame: Frame, heard: Heard) -> Observation:
        fading, distance_km = self._fading, frame.distance_km
        others = float(fading.powers(self._transmitter, distance_km)[1:].sum()) if self._links == 1 else 0.0
        channels = partial(self._channels, frame)
        noise = 1 / budget.snr(fading.scenario, distance_km)
        return Observation(lambda: channels()[0], 0.0, channels, 0.0, others, noise, self._links)

    def _channels(self, frame: Frame) -> Complex:
        fading, ours = self._fading, self._transmitter == 0
        taps = fading.data_taps(self._transmitter, frame)
        if ours:
            paths = fading.wanted(taps, frame)
            responses = paths.delay_responses(fading.format.subcarriers)[:, self._subcarriers]
            channels = expand(self._chains.down(paths.taps[:1]), responses)
        else:
            channels = self._responses(self._chains.down(taps[:1]))
        if self._links > 1:
            theirs = by_slot(fading.taps(self._transmitter, frame), self._links)[1:]
            channels = np.concatenate([channels, self._responses(self._chains.down(theirs))])
        return self._masked(channels)


def training_pilots(fading: Fading) -> TrainingPilots:
    """An estimator allows for the channel's length, up to the prefix. A report holds the scenario's `taps`."""
    scenario = fading.scenario
    span = scenario.taps if scenario.sounds else min(max(scenario.taps, fading.span), scenario.prefix)
    if scenario.learns and scenario.trains and span < fading.span:
        cure = "raise taps" if span < scenario.prefix else "raise prefix"
        text = f"the channel is {fading.span} taps long, but the estimate holds only the first {span}: {cure}"
        warnings.warn(text, AerolinkWarning, stacklevel=1)
    return pilots_of(fading.format, scenario.learns, span)
