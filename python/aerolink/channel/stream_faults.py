"""A receiver's noise and faults on a stream of any waveform, which comes in pieces of any size."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..kernels import randomness
from ..kernels.linear import Complex
from ..settings.scenario import Scenario
from .impairments import Distortion, carrier_offset, clock_stretch, faults_of
from .resampling import Resampler

# The gain control looks at windows of so many samples. One this much too loud resets it at once, and so does the
# mean of so many windows if it is off by this share.
_WINDOW, _ATTACK, _SLOW_WINDOWS, _TOLERANCE = 1024, 2.0, 32, 0.1
# A clean sample under this size lies in a gap between bursts, and so many others are the fewest to judge by.
_SILENCE, _FEWEST = 1e-5, 64


class _GainControl:
    """The power that the converter is set for. It knows only the past, and holds still while the power does.

    It holds through gaps too, as a packet radio's does, or every burst would start clipped.
    """

    def __init__(self, level: float) -> None:
        self._level, self._windows, self.room = level, list[float](), _WINDOW
        self._energy, self._count = 0.0, 0

    def __call__(self, in_burst: NDArray[np.bool_], piece: Complex) -> float:
        """For no more samples than there is `room` for."""
        level, heard = self._level, piece[in_burst]
        self._energy += float(np.vdot(heard, heard).real) / piece.shape[1]
        self._count, self.room = self._count + len(heard), self.room - len(piece) or _WINDOW
        if self.room == _WINDOW and self._count >= _FEWEST:
            self._windows.append(self._energy / self._count)
            self._energy, self._count = 0.0, 0
            if self._windows[-1] > _ATTACK * level:
                self._level, self._windows = self._windows[-1], []
            elif len(self._windows) == _SLOW_WINDOWS:
                mean, self._windows = sum(self._windows) / _SLOW_WINDOWS, []
                self._level = mean if abs(mean / level - 1) > _TOLERANCE else level
        return level


class StreamFaults:
    """As `impairments.ReceiverFaults`, in the same order. The result does not depend on where the pieces are cut."""

    def __init__(self, scenario: Scenario, noise: float) -> None:
        self.resampler, self._control = Resampler(scenario.nr), _GainControl(scenario.nt + noise)
        self._distortion = Distortion(faults_of(scenario), scenario.bandwidth_hz)
        self._count, self._cycles, self._seed = 0, 0.0, -1
        self.set_scenario(scenario)

    def set_scenario(self, scenario: Scenario) -> None:
        """Time and phases run on."""
        self._faults = faults_of(scenario)
        self.resampler.set(scenario.delay_samples, clock_stretch(self._faults))
        self._offset = carrier_offset(self._faults, scenario.budget)
        self._distortion = Distortion(self._faults, scenario.bandwidth_hz, self._distortion.phase)
        if scenario.seed != self._seed:
            self._seed, self._key = scenario.seed, randomness.key(scenario.seed, "stream noise")
            self._random = randomness.generator(scenario.seed, "stream phase")

    def __call__(self, samples: Complex, noise: float) -> Complex:
        """Clean samples [Nr, count] to a stream [count, Nr], whose count the delay and the clock may alter."""
        stream, faults = np.array(self.resampler(samples).T, order="C"), self._faults
        if not len(stream):
            return stream
        has_level = faults.dc_offset or faults.adc_bits
        in_burst = (np.abs(stream) > _SILENCE).any(axis=1) if has_level else np.zeros(0, bool)
        if self._offset:
            cycles = self._cycles + self._offset * np.arange(len(stream) + 1)
            stream *= np.exp(2j * np.pi * cycles[:-1]).astype(np.complex64)[:, None]
            self._cycles = cycles[-1] % 1
        randomness.add_noise_from(stream.reshape(-1), self._key, self._count, noise)
        self._count += stream.size
        if faults.phase_noise_hz:
            self._distortion.wander(stream, self._random)
        at = 0
        while at < len(stream):
            piece = slice(at, at + (self._control.room if has_level else len(stream)))
            self._distortion.convert(stream[piece], partial(self._control, in_burst[piece]))
            at = piece.stop
        return stream
