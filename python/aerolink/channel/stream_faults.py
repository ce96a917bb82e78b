"""A receiver's noise and faults on a stream of any waveform, which comes in pieces of any size."""

import numpy as np

from ..kernels import randomness
from ..kernels.linear import Complex, power
from ..settings.scenario import Scenario
from .impairments import Distortion, carrier_offset, clock_stretch
from .resampling import Resampler

# The gain control looks at windows of so many samples. One this much too loud resets it at once, and so does the
# mean of so many windows if it is off by this share.
_WINDOW, _ATTACK, _SLOW_WINDOWS, _TOLERANCE = 1024, 2.0, 32, 0.1


class _GainControl:
    """The power that the converter is set for. It knows only the past, and holds still while the power does."""

    def __init__(self, level: float) -> None:
        self._level, self._energy, self._windows = level, 0.0, list[float]()
        self.room = _WINDOW

    def __call__(self, piece: Complex) -> float:
        """For no more samples than there is `room` for."""
        level = self._level
        self._energy, self.room = self._energy + power(piece) * len(piece), self.room - len(piece)
        if not self.room:
            self._windows.append(self._energy / _WINDOW)
            self._energy, self.room = 0.0, _WINDOW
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
        self._distortion = Distortion(scenario.front_end, scenario.bandwidth_hz)
        self._count, self._cycles, self._seed = 0, 0.0, -1
        self.set_scenario(scenario)

    def set_scenario(self, scenario: Scenario) -> None:
        """Time and phases run on."""
        self._faults, phase = scenario.front_end, self._distortion.phase
        self.resampler.set(scenario.delay_samples, clock_stretch(self._faults))
        self._offset = carrier_offset(self._faults, scenario.budget)
        self._distortion = Distortion(self._faults, scenario.bandwidth_hz)
        self._distortion.phase = phase
        if scenario.seed != self._seed:
            self._seed, self._key = scenario.seed, randomness.key(scenario.seed, "stream noise")
            self._random = randomness.generator(scenario.seed, "stream phase")

    def __call__(self, samples: Complex, noise: float) -> Complex:
        """Clean samples [Nr, count] to a stream [count, Nr], whose count the delay and the clock may alter."""
        stream, faults = np.array(self.resampler(samples).T, order="C"), self._faults
        if not len(stream):
            return stream
        if self._offset:
            cycles = self._cycles + self._offset * np.arange(len(stream) + 1)
            stream *= np.exp(2j * np.pi * cycles[:-1]).astype(np.complex64)[:, None]
            self._cycles = cycles[-1] % 1
        randomness.add_noise_from(stream.reshape(-1), self._key, self._count, noise)
        self._count += stream.size
        if faults.phase_noise_hz:
            self._distortion.wander(stream, self._random)
        rest = stream
        while len(rest):
            count = self._control.room if faults.dc_offset or faults.adc_bits else len(rest)
            self._distortion.convert(rest[:count], self._control)
            rest = rest[count:]
        return stream
