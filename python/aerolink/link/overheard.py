"""Transmitters whose received pilots are drawn as an estimator finds them after despreading.

That has the same distribution as estimating from samples, and spares making the samples for every interferer.
"""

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
from .frames import format_of
from .training import Estimator


def pilot_noise(fading: Fading, distance_km: float) -> float:
    """The noise under the training pilots. Under a sounding, the data of other links counts at its mean power."""
    scenario = fading.scenario
    others = fading.powers(0, distance_km)[1:].sum() if scenario.csi == "feedback" else 0
    return 1 / budget.snr(scenario, distance_km) + scenario.nt * float(others)


class SimulatedTransmitter:
    """Transmitter `index` of a layout, with its own noise and its own estimator. Only number 0 has unequal chains."""

    def __init__(self, fading: Fading, index: int, subcarriers: slice = ALL) -> None:
        scenario = fading.scenario
        self._fading, self._index, self._heard = fading, index, -1
        self._estimator = Estimator(scenario, index, fading, subcarriers)
        delays, used = delay_responses(np.arange(scenario.taps), scenario.subcarriers), format_of(scenario).used
        self._to_basis = delays @ self._estimator.basis.conj().T / np.float32(used.sum())
        self._responses, self._carriers = delays[:, subcarriers] * used[subcarriers], int(used.sum())
        self._slot_count, self._gains = format_of(scenario).pilot_slots, None
        if index == 0:
            chains = Chains(scenario)
            self._gains = chains.downlink if scenario.csi == "feedback" else chains.uplink * self._estimator.correction

    def restart(self, number: int) -> Self:
        """Forget all that was learned, and listen from this frame on."""
        self._heard = number - 1
        self._estimator.forget()
        return self

    def estimate(self, frame: Frame) -> Estimate | None:
        """Its estimate for a frame. It has listened through the idle frames before."""
        scenario, estimator, fading = self._fading.scenario, self._estimator, self._fading
        if scenario.csi == "none":
            return None
        noise = pilot_noise(fading, frame.distance_km)
        key = randomness.key(scenario.seed, "overheard", self._index, frame.number)
        idle, self._heard = min(frame.number - self._heard - 1, MEMORY_FRAMES), frame.number
        if scenario.los_knowledge == "learned" and idle > 0:
            mean = fading.taps(self._index, frame.number - 1, frame.distance_km) * np.float32(idle**-0.5)
            mean[..., 0] += fading.line_of_sight(self._index, frame.distance_km) * np.float32(1 - idle**-0.5)
            estimator.listen(self._taps(self._slots(mean), key + 2, noise / idle), noise, idle)

        slots, observed = self._slots(fading.taps(self._index, frame.number, frame.distance_km)), None
        if scenario.los_knowledge == "known" or scenario.estimator == "ls":
            observed = noisy_responses(slots[0], self._responses, key + 1, estimator.tap_noise(noise) * self._carriers)
            if scenario.los_knowledge == "known":
                return estimator.from_subcarriers(frame, observed)
        return estimator.from_taps(frame, self._taps(slots, key, noise), noise, observed)

    def _slots(self, taps: Complex) -> Complex:
        slots = taps[:1] if self._fading.scenario.csi == "feedback" else by_slot(taps, self._slot_count)
        return slots if self._gains is None else slots * self._gains

    def _taps(self, slots: Complex, key: int, noise: float) -> Complex:
        taps = (slots.reshape(-1, len(self._to_basis)) @ self._to_basis).reshape(slots.shape)
        randomness.add_noise(taps, key, self._estimator.tap_noise(noise))
        return taps
