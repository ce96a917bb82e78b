"""What the receiver makes of its channel in each frame."""

import math
from collections.abc import Iterable

import numpy as np

from ..kernels.linear import Complex
from ..phy.frame import Frame
from ..settings.scenario import Scenario
from .detection import Equalised
from .receiving import Equalise, handed_on
from .step import Facts, Result

OFFSETS = ("offset_hz", "clock_ppm", "delay_samples")


class MeasureChannel(Equalise):
    """A frame's grid to the equaliser's estimate [Nr streams, Nr, N], its SINR in dB [Nr streams, N], and `OFFSETS`.

    The subcarriers ascend in frequency. What was not measured is NaN: a stream that is not in use, a subcarrier without
    data, and the offsets of a receiver that does not acquire.
    """

    outputs = ("state estimate", "state sinr", "state offsets")

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._needs_audit, self._channels = False, list[Complex]()

    def __call__(self, told: Frame, facts: Facts, grid: Complex) -> Iterable[Result]:
        form, self._channels = self.format, []
        if not (frame := self._frame_of(told, grid)):
            return
        sums = [each.noise.mean(axis=0) * len(each.values) for each in self._detect(frame, facts, grid)]
        noise = np.sum(sums, axis=0) / form.waveform.data_symbols
        estimate = np.full((form.nr, form.nr, form.subcarriers), complex(math.nan, math.nan), np.complex64)
        sinr_db = np.full((form.nr, form.subcarriers), math.nan, np.float32)
        estimate[: frame.streams, :, form.carriers] = self._channels[0][..., form.carriers]
        sinr_db[: frame.streams, form.carriers] = -10 * np.log10(noise[:, form.carriers] + np.float32(1e-12))
        found = handed_on(facts, "start", *OFFSETS)
        if "start" in found:
            found["delay_samples"] = (found["start"] + form.symbol_samples) % form.samples - form.symbol_samples
        offsets = np.array([found.get(name, math.nan) for name in OFFSETS], np.float32)
        yield Result(frame, [np.fft.fftshift(estimate, -1), np.fft.fftshift(sinr_db, -1), offsets], found)

    def _through(self, frame: Frame, data: Complex, channel: Complex, covariance: np.ndarray) -> Equalised:
        self._channels.append(channel)
        return super()._through(frame, data, channel, covariance)
