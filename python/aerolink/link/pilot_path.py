"""The way of the training pilots through the air, for any of the links."""

from collections.abc import Callable

import numpy as np

from ..channel import budget, impairments
from ..channel.amplifier import Amplifier
from ..channel.domains import DOMAINS
from ..channel.fading import Fading
from ..channel.other_links import by_slot
from ..channel.paths import Paths
from ..kernels import randomness
from ..kernels.linear import Complex
from ..phy.frame import Frame
from ..phy.retiming import retimed, rolled
from .pilots import pilots_of


def pilot_noise(fading: Fading, distance_km: float) -> float:
    """The noise under the training pilots. Where the other links send data meanwhile, that counts at its mean power."""
    form = fading.format
    others = fading.powers(0, distance_km)[1:].sum() if form.needs.sounding or fading.scenario.asynchronous else 0
    return 1 / budget.snr(fading.scenario, distance_km) + form.nt * float(others)


class PilotPath:
    """Up from a transmitter's partner, with the other links' pilots, or down from it as a sounding.

    Where the radios find their own timing, the pilots come with the offsets of carrier and clock, and off the time
    at which they are expected. `others` gives the other links' data, in place of their mean power.
    """

    def __init__(self, fading: Fading, transmitter: int = 0, others: Callable[[Frame], Complex] | None = None) -> None:
        scenario, form = fading.scenario, fading.format
        self._fading, self._transmitter, faults = fading, transmitter, impairments.faults_of(scenario)
        self._their_data = others
        self._domain, self._amplifier = DOMAINS[scenario.domain](form.subcarriers, form.prefix), Amplifier(faults)
        self._chains = impairments.Chains(scenario, transmitter)
        pilots = pilots_of(form, scenario.learns)
        self._others = [
            self._amplifier(self._domain.from_grid(pilots.grid(slot)), self._domain)
            for slot in range(1, min(form.pilot_slots, fading.heard_links))
        ]
        self._carry = self._down if scenario.sounds else self._up
        self._offset = impairments.carrier_offset(faults, scenario.budget, uplink=not scenario.sounds)
        self._stretch = impairments.clock_stretch(faults, uplink=not scenario.sounds)
        self._delay = impairments.timing_error(faults, scenario.budget) * scenario.acquires

    def __call__(self, frame: Frame, sent: Complex, out: Complex | None = None) -> Complex:
        """The signal on the air that arrives, into `out` if that suits."""
        seed, who = self._fading.scenario.seed, (self._transmitter, frame.number)[not self._transmitter :]
        received = self.carried(frame, sent, out)
        if self._delay or self._stretch or self._offset:
            phase = randomness.generator(seed, "pilot phase", *who).random() if self._offset else 0.0
            received = rolled(self._retimed(received), round(self._delay), self._offset, start_cycles=phase)
        noise = pilot_noise(self._fading, frame.distance_km)
        if self._their_data:
            received += self._their_data(frame)
            noise = 1 / budget.snr(self._fading.scenario, frame.distance_km)
        randomness.add_noise(received, randomness.key(seed, "pilot noise", *who), noise)
        return received

    def carried(self, frame: Frame, sent: Complex, out: Complex | None = None) -> Complex:
        """The same before the offsets, the noise and the other links' data."""
        taps = self._fading.taps(self._transmitter, frame)[: self._fading.heard_links]
        return self._carry(frame, taps, self._amplifier(sent, self._domain), out)

    def _own(self, frame: Frame, taps: Complex) -> Paths:
        return Paths.dense(taps[:1]) if self._transmitter else self._fading.pilots_meet(taps[:1], frame)

    def _down(self, frame: Frame, taps: Complex, sent: Complex, out: Complex | None) -> Complex:
        own = self._own(frame, taps)
        return self._domain.carry(own.with_taps(self._chains.down(own.taps)), sent, out)

    def _up(self, frame: Frame, taps: Complex, sent: Complex, out: Complex | None) -> Complex:
        slots = by_slot(taps, len(self._others) + 1)
        own = self._own(frame, slots)
        ours = own.with_taps(self._chains.up(own.taps).swapaxes(1, 2))
        if not self._others:
            return self._domain.carry(ours, sent, out)
        theirs = self._chains.up(slots[1:]).reshape(1, -1, *slots.shape[2:]).swapaxes(1, 2)
        if ours.taps.shape[3] == theirs.shape[3]:
            # Without an echo they have the same delays, and one pass takes all.
            both = Paths.dense(np.concatenate([ours.taps, theirs], axis=2))
            return self._domain.carry(both, np.hstack([sent, *self._others]), out)
        received = self._domain.carry(ours, sent, out)
        received += self._domain.carry(Paths.dense(theirs), np.hstack(self._others))
        return received

    def _retimed(self, samples: Complex) -> Complex:
        """With the stretch, and the part of a sample in the delay."""
        (symbols, _, length), part = samples.shape, self._delay - round(self._delay)
        delays = part + self._stretch * length * (np.arange(symbols) - (symbols - 1) / 2)
        return retimed(samples, self._fading.format.prefix, delays, self._stretch) if part or self._stretch else samples
