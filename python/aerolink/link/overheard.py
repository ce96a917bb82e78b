"""Transmitters whose received pilots are drawn as an estimator finds them after despreading.

That has the same distribution as estimating from samples, and spares making the samples for every interferer.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Self

import numpy as np

from ..channel import budget
from ..channel.fading import Fading
from ..channel.impairments import Chains
from ..channel.other_links import by_slot, noisy_responses
from ..kernels import randomness
from ..kernels.linear import Complex
from ..phy.estimation import MEMORY_FRAMES, Estimate
from ..phy.frame import Frame
from ..phy.ofdm import ALL, delay_responses
from .estimation import Estimator, chain_correction
from .knowledge import knowledge_of
from .pilots import TrainingPilots


def pilot_noise(fading: Fading, distance_km: float) -> float:
    """The noise under the training pilots. Under a sounding, the data of other links counts at its mean power."""
    form = fading.format
    others = fading.powers(0, distance_km)[1:].sum() if form.needs.sounding else 0
    return 1 / budget.snr(fading.scenario, distance_km) + form.nt * float(others)


class SimulatedTransmitter:
    """Transmitter `index` of a layout, with its own noise and its own estimator. Only number 0 has unequal chains."""

    def __init__(self, fading: Fading, index: int, pilots: TrainingPilots, subcarriers: slice = ALL) -> None:
        scenario, self._form = fading.scenario, fading.format
        self._fading, self._index, self._pilots, self._subcarriers = fading, index, pilots, subcarriers
        self._knowledge, self._trains = knowledge_of(fading, index, pilots, subcarriers), scenario.trains
        self._cached_bases, self._gains = lru_cache(4)(self._bases), None
        if index == 0:
            chains, correction = (
                Chains(scenario.front_end, scenario.nt, scenario.nr, scenario.seed),
                chain_correction(scenario),
            )
            self._gains = (
                chains.downlink if scenario.sounds else chains.uplink * (1 if correction is None else correction)
            )
        self._estimator = Estimator(scenario, self._form, pilots.span, index, subcarriers)
        self._heard = -1

    def restart(self, number: int) -> Self:
        """Forget all that was learned, and listen from this frame on."""
        self._heard = number - 1
        self._knowledge.forget()
        if self._estimator.keeps_state:
            scenario = self._fading.scenario
            self._estimator = Estimator(scenario, self._form, self._pilots.span, self._index, self._subcarriers)
        return self

    def estimate(self, frame: Frame) -> Estimate | None:
        """Its estimate for a frame. It has listened through the idle frames before."""
        if not self._trains:
            return None
        idle, self._heard = min(frame.number - self._heard - 1, MEMORY_FRAMES), frame.number
        if self._estimator.keeps_state:
            for number in range(frame.number - idle, frame.number):
                self._hear(Frame(number, frame.distance_km))
        elif self._knowledge.learns and idle > 0:
            self._listen(frame, idle)
        return self._hear(frame)

    def _key(self, frame: Frame) -> int:
        return randomness.key(self._fading.scenario.seed, "overheard", self._index, frame.number)

    def _hear(self, frame: Frame) -> Estimate | None:
        noise = pilot_noise(self._fading, frame.distance_km)
        drawn = _Drawn(
            self._cached_bases,
            self._slots(self._fading.taps(self._index, frame)),
            self._key(frame),
            noise,
            self._pilots,
        )
        return self._estimator(frame, self._knowledge.observe(frame, drawn))

    def _listen(self, frame: Frame, idle: int) -> None:
        """One draw stands for the mean of the idle frames: their scatter and noise have averaged down."""
        fading, last, share = self._fading, Frame(frame.number - 1, frame.distance_km), idle**-0.5
        noise, steady = pilot_noise(fading, frame.distance_km), fading.statistics(self._index, last).steady
        mean = fading.taps(self._index, last) * np.float32(share)
        mean[..., : steady.shape[-1]] += steady * np.float32(1 - share)
        taps = _Drawn(self._cached_bases, self._slots(mean), self._key(frame) + 2, noise / idle, self._pilots).taps()[0]
        self._knowledge.listen(taps, noise, idle)

    def _slots(self, taps: Complex) -> Complex:
        slots = taps[:1] if self._form.needs.sounding else by_slot(taps, self._form.pilot_slots)
        return slots if self._gains is None else slots * self._gains

    def _bases(self, length: int) -> tuple[Complex, Complex]:
        """What taps of that length give the estimator's own taps, and its subcarriers."""
        delays, used = delay_responses(np.arange(length), self._form.subcarriers), self._form.used
        return delays @ self._pilots.basis.conj().T / np.float32(used.sum()), (delays * used)[
            :, self._subcarriers
        ].copy()


class _Drawn:
    """`pilots.Heard`, from the true taps [slots, Nr, Nt, L] and noise of that variance."""

    def __init__(
        self,
        bases: Callable[[int], tuple[Complex, Complex]],
        slots: Complex,
        key: int,
        noise: float,
        pilots: TrainingPilots,
    ) -> None:
        self._slots, self._key, self._noise, self._pilots = slots, key, noise, pilots
        self._to_taps, self._to_subcarriers = bases(slots.shape[-1])
        self._observed: Complex | None = None

    def least_squares(self) -> Complex:
        if self._observed is None:
            variance = self._noise / self._pilots.energy
            self._observed = noisy_responses(self._slots[0], self._to_subcarriers, self._key + 1, variance)
        return self._observed

    def taps(self) -> tuple[Complex, float]:
        taps = (self._slots.reshape(-1, len(self._to_taps)) @ self._to_taps).reshape(*self._slots.shape[:-1], -1)
        randomness.add_noise(taps, self._key, self._pilots.tap_noise(self._noise))
        return taps, self._noise
