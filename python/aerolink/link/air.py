"""The simulated air in both directions, with the other links that use it.

Both directions draw their fading from (seed, frame number), so they are reciprocal without being connected. Samples
that arrive are scaled so that one pair of antennas of the wanted link has unit gain.
"""

import numpy as np

from ..channel import budget, impairments
from ..channel.convolution import convolve
from ..channel.fading import Fading, Paths
from ..channel.other_links import by_slot
from ..kernels import randomness
from ..kernels.linear import Complex, apply
from ..phy import ofdm
from ..phy.frame import Frame
from ..settings.scenario import Scenario
from .frames import format_of
from .interference import Interferer
from .overheard import pilot_noise
from .training import pilot_grid


def _through(scenario: Scenario, paths: Paths, sent: Complex, out: Complex | None = None) -> Complex:
    if scenario.domain == "time":
        return convolve(paths.taps, paths.delays, sent, out)
    return apply(paths.responses(scenario.subcarriers), sent, out)


class PilotChannel:
    """Carries the training pilots: up from the partner, or down from the sender when `csi` is 'feedback'."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self._fading, self._chains = (
            scenario,
            Fading(scenario, format_of(scenario)),
            impairments.Chains(scenario),
        )
        self._others = [self._on_air(pilot_grid(scenario, slot)) for slot in range(1, format_of(scenario).pilot_slots)]

    def _on_air(self, grid: Complex) -> Complex:
        return ofdm.modulate(grid, self.scenario.prefix) if self.scenario.domain == "time" else grid

    def __call__(self, frame: Frame, sent: Complex, out: Complex | None = None) -> Complex:
        """Sent pilots [symbols, antennas, samples or N] to those received, which may be put in `out`."""
        scenario, fading = self.scenario, self._fading
        taps = fading.taps(0, frame.number, frame.distance_km)
        noise = pilot_noise(fading, frame.distance_km)
        sounding = scenario.csi == "feedback"
        if sounding:
            own = fading.wanted(taps[0], frame.distance_km)
            received = _through(scenario, Paths(self._chains.down(own.taps), own.delays), sent, out)
        else:
            slots = by_slot(taps, len(self._others) + 1)
            own = fading.wanted(slots[0], frame.distance_km)
            received = _through(scenario, Paths(self._chains.up(own.taps).transpose(1, 0, 2), own.delays), sent, out)
            if self._others:
                theirs = self._chains.up(slots[1:]).reshape(-1, scenario.nt, scenario.taps).transpose(1, 0, 2)
                received += _through(scenario, Paths(theirs, np.arange(scenario.taps)), np.hstack(self._others))
        if offset := impairments.carrier_offset(scenario, uplink=not sounding):
            start = randomness.generator(scenario.seed, "pilot phase", frame.number).random()
            received = impairments.turn(received, offset, start)
        randomness.add_noise(received, randomness.key(scenario.seed, "pilot noise", frame.number), noise)
        return received


class DataChannel:
    """Carries frames down to the partner, and adds the interferers' precoded data and the noise."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self._form, self._fading = scenario, format_of(scenario), Fading(scenario, format_of(scenario))
        self._chains = impairments.Chains(scenario)
        self._interferers = [Interferer(self._fading, i) for i in range(1, self._fading.links)]
        self._front_end = impairments.FrontEnd(scenario) if scenario.sync == "acquired" else None

    def __call__(self, frame: Frame, sent: Complex, out: Complex | None = None) -> Complex:
        """A frame [symbols, Nt, samples or N] to [symbols, Nr, the same], in `out` if it is given.

        An acquiring receiver gets a stream [count, Nr] instead.
        """
        scenario = self.scenario
        received = _through(scenario, self.paths(frame), sent, out)
        if self._interferers:
            in_time = scenario.domain == "time"
            grid = np.zeros((len(received), scenario.nr, scenario.subcarriers), np.complex64) if in_time else received
            for interferer in self._interferers:
                interferer.add_data(frame, grid[: self._form.sent_symbols])
            if in_time:
                # Their taps lie inside the prefix, so this equals convolving each of their antennas' samples.
                received += ofdm.modulate(grid, scenario.prefix)
        noise = 1 / budget.snr(scenario, frame.distance_km)
        if self._front_end:
            return self._front_end(frame.number, received, noise)
        randomness.add_noise(received, randomness.key(scenario.seed, "noise", frame.number), noise)
        return received

    def paths(self, frame: Frame) -> Paths:
        """The wanted channel that the frame's data meet."""
        own = self._fading.wanted(self._fading.data_taps(0, frame), frame.distance_km)
        return Paths(self._chains.down(own.taps), own.delays)
