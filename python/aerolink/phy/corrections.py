"""Corrections to a predicted channel [streams, Nr, N], made of the few delays that have been seen to move.

The delays are half a sample apart. Whole ones would join the band's two edges, which a path between samples does not.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..kernels.linear import Complex, power
from .frame import FrameFormat

# The weight of the newest correction in each delay's variance.
_NEWEST = 0.25
# A path may move into the delays this many steps either side of those that the pilots showed.
_BESIDE = 4
_TINY = 1e-30


class Evidence(NamedTuple):
    """What symbols say of a prediction's error, at each delay: the likelihood's `gradient` [streams, Nr, delays], its
    `curvature` between delays that far apart, and the variance of the gradient's `noise`.
    """

    gradient: Complex
    curvature: NDArray[np.complex128]
    noise: float

    def significant_error(self) -> float:
        """The power of the error that stands well out of the noise, for one stream at one antenna."""
        strengths = np.mean(np.abs(self.gradient) ** 2, axis=(0, 1)) / self.noise
        # The pilots' own error is there as well.
        excess = np.maximum(strengths - 2 - 12 / np.sqrt(len(self.gradient)), 0)
        return float(excess.sum() * self.noise / 2 / self.curvature[0].real ** 2)


class Correction(NamedTuple):
    """The most likely error as `taps`; for each delay, how far that follows the evidence, and the error's variance.

    `leverage` is the share of its own noise that a subcarrier's fit takes up.
    """

    taps: Complex
    gains: NDArray[np.float32]
    variances: NDArray[np.float64]
    leverage: float


class Corrector:
    """For one frame, whose pilots gave `channel` under that power of `noise`."""

    def __init__(self, form: FrameFormat, channel: Complex, noise: float) -> None:
        size = 2 * form.subcarriers
        apart = np.abs(np.fft.fftfreq(size, 2 / size))
        self._far = apart > 1.5 * form.reach
        taper = np.cos(np.pi * form.frequencies / (2 * np.abs(form.frequencies[form.used]).max())) ** 2 * form.used
        profile = np.mean(np.abs(_delays(channel * taper)) ** 2, axis=(0, 1))
        # With freedom at every delay, a few wrong decisions would bend the channel to fit them and stay wrong.
        wide = profile.take(np.arange(size) + np.arange(-_BESIDE, _BESIDE + 1)[:, None], mode="wrap").max(axis=0)
        shown = wide > max(1e-5 * profile.max(), noise / size / 2)
        # A precoder hides the scatter from the pilots. It comes out as it moves.
        precoded, taps = form.needs.uplink or form.needs.sounding, max(form.needs.report_taps, 8)
        hidden = 1e-3 * (apart <= taps + 0.5) * precoded + 1e-6 * (apart <= 2 * taps + 1)
        self._most = (0.1 * wide * shown + hidden * profile.max()) * ~self._far
        self._variances = 1e-3 * profile * (shown & ~self._far)

    def evidence(self, gradient: Complex, information: np.ndarray) -> Evidence:
        """From the gradient [streams, Nr, N] and the curvature [N] on each subcarrier."""
        delays = _delays(gradient)
        return Evidence(delays, _delays(information), power(delays[..., self._far]) + _TINY)

    def __call__(self, seen: Evidence) -> Correction:
        """The linear MMSE estimate of the error, under the variances learned so far."""
        noise, allowed = seen.noise / seen.curvature[0].real, np.flatnonzero(self._most)
        least = noise / seen.curvature[0].real
        prior = np.minimum(self._variances, self._most) * (self._variances > 0.03 * least)
        for last in (False, True):
            active = np.flatnonzero(prior)
            inverse = np.linalg.inv(seen.curvature[active[:, None] - active] + np.diag(noise / prior[active]))
            found = seen.gradient[..., active] @ inverse.T
            if last:
                break
            # A delay joins in when the others leave something there that stands out of the noise.
            left = seen.gradient[..., allowed] - found @ seen.curvature[allowed - active[:, None]]
            strengths = np.mean(np.abs(left) ** 2, axis=(0, 1)) / seen.noise
            joins = strengths > max(1 + 6 / np.sqrt(left.shape[0] * left.shape[1]), 0.3 * strengths.max(initial=0))
            if not joins.any():
                break
            prior[allowed[joins]] += np.minimum(least * strengths[joins], self._most[allowed[joins]])
        taps, variances = np.zeros_like(seen.gradient), np.zeros(len(prior))
        taps[..., active] = found
        # MacKay's rule, which lets a variance grow quickly.
        shares = np.clip(1 - noise / prior[active] * inverse.diagonal().real, 1e-3, 1)
        variances[active] = np.mean(np.abs(found) ** 2, axis=(0, 1)) / shares
        leverage = 2 * float(shares.sum()) / len(prior) / seen.curvature[0].real
        return Correction(taps, (prior / (prior + least / 2)).astype(np.float32), variances, leverage)

    def learn(self, correction: Correction) -> None:
        """Take in a correction that was used."""
        self._variances = self._variances + _NEWEST * (correction.variances - self._variances)


def responses_of(taps: Complex) -> Complex:
    """What a correction's taps do to each subcarrier."""
    spectrum, half = fft.fft(taps), taps.shape[-1] // 4
    return np.concatenate([spectrum[..., :half], spectrum[..., -half:]], axis=-1)


def _delays(responses: np.ndarray) -> np.ndarray:
    half = responses.shape[-1] // 2
    return 2 * fft.ifft(np.concatenate([responses[..., :half], 0 * responses, responses[..., half:]], axis=-1))
