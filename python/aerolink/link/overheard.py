"""The transmitters that have no blocks of their own: the neighbours, and ours in a prediction.

Their received pilots are drawn as an estimator finds them after despreading, which spares making the samples.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from typing_extensions import Self

from ..channel.fading import Fading
from ..channel.impairments import Chains
from ..channel.other_links import by_slot, noisy_responses
from ..kernels import randomness
from ..kernels.linear import Complex
from ..phy.estimation import MEMORY_FRAMES, Estimate
from ..phy.frame import Frame
from ..phy.ofdm import ALL, delay_responses, modulate
from .alignment import aligner_for
from .estimation import Estimator, chain_correction, knowledge_of
from .pilot_path import PilotPath, pilot_noise
from .pilots import Heard, ReceivedPilots, TrainingPilots


class SimulatedTransmitter:
    """Transmitter `index` of a layout, with its own chains, noise and estimator."""

    def __init__(self, fading: Fading, index: int, pilots: TrainingPilots, subcarriers: slice = ALL) -> None:
        scenario, self._form = fading.scenario, fading.format
        self._fading, self._index, self._pilots, self._subcarriers = fading, index, pilots, subcarriers
        self._knowledge, self._trains = knowledge_of(fading, index, pilots, subcarriers), scenario.trains
        self.chains = Chains(scenario, index)
        self._cached_bases, self._correction = lru_cache(4)(self._bases), chain_correction(scenario, index)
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
        return self._estimator(frame, self._knowledge.observe(frame, self._received(frame)))

    def _received(self, frame: Frame) -> Heard:
        slots, noise = self._slots(self._fading.taps(self._index, frame)), pilot_noise(self._fading, frame.distance_km)
        return _Drawn(self._cached_bases, slots, self._key(frame), noise, self._pilots)

    def _listen(self, frame: Frame, idle: int) -> None:
        """One draw stands for the mean of the idle frames."""
        fading, last = self._fading, Frame(frame.number - 1, frame.distance_km)
        slots, noise = self._slots(fading.mean_taps(self._index, last, idle)), pilot_noise(fading, frame.distance_km)
        taps, measured = _Drawn(self._cached_bases, slots, self._key(frame) + 2, noise / idle, self._pilots).taps()
        self._knowledge.listen(last, taps, measured * idle, idle)

    def _slots(self, taps: Complex) -> Complex:
        if self._form.needs.sounding:
            return self.chains.down(taps[:1])
        slots = self.chains.up(by_slot(taps[: self._fading.heard_links], self._form.pilot_slots))
        return slots if self._correction is None else slots * self._correction

    def _bases(self, length: int) -> tuple[Complex, Complex]:
        """What taps of that length give the estimator's own taps, and its subcarriers."""
        delays, used = delay_responses(np.arange(length), self._form.subcarriers), self._form.used
        return delays @ self._pilots.basis.conj().T / np.float32(used.sum()), (delays * used)[
            :, self._subcarriers
        ].copy()


class AcquiringTransmitter(SimulatedTransmitter):
    """One whose pilots are samples, in which it has to find timing and offsets just as ours does."""

    def __init__(self, fading: Fading, index: int, pilots: TrainingPilots, subcarriers: slice = ALL) -> None:
        super().__init__(fading, index, pilots, subcarriers)
        self._sent, self._path = modulate(pilots.grid(), self._form.prefix), PilotPath(fading, index)
        self._aligner = aligner_for(fading.scenario, self._form, pilots)

    def _received(self, frame: Frame) -> Heard:
        return ReceivedPilots(self._pilots, self._aligner(self._path(frame, self._sent)), self._correction)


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
        # The noise is measured, not told.
        count = self._pilots.noise_samples
        return taps, self._noise * float(np.random.default_rng(self._key).gamma(count)) / count
