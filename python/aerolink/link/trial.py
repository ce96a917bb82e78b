"""Tries a user's receiver on known symbols, for what it really does, whatever it says of itself."""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..coding.constellation import constellation
from ..errors import AerolinkWarning
from ..kernels import randomness
from ..kernels.linear import Complex, apply
from ..phy.frame import Frame, FrameFormat
from ..settings.choices import part_of
from ..settings.scenario import Scenario
from .detection import Detector


class Trial(NamedTuple):
    """Each stream's `gains`, and on each subcarrier the true `noise` at unit gain and the variance that was `stated`.

    `decided` is the share of the outputs that are points of the constellation.
    """

    gains: NDArray[np.complex128]
    noise: NDArray[np.float64]
    stated: NDArray[np.float32]
    decided: float


def try_detector(
    detector: Detector, frame: Frame, channel: Complex, covariance: np.ndarray, rest: Complex, key: int
) -> Trial:
    """On a channel [streams, Nr, N], under the noise and interference `rest` [symbols, Nr, N] of that covariance."""
    assert frame.modcod
    points, used, shape = constellation(frame.modcod.modulation).points, detector.used, (len(rest), *channel.shape[::2])
    sent = points[np.random.default_rng(key).integers(len(points), size=shape)]
    found = detector(frame, apply(channel.transpose(1, 0, 2), sent) + rest, channel, covariance)
    given, energy = found.symbols(), np.sum(np.abs(sent[..., used]) ** 2, axis=(0, 2))
    # A receiver that shrinks its symbols has not made them less noisy.
    gains = np.sum(given * sent.conj(), axis=(0, 2), dtype=complex) / energy
    errors = np.mean(np.abs(given - gains.astype(np.complex64)[:, None] * sent) ** 2, axis=0, dtype=float)
    noise = (errors + 1e-30) / (np.abs(gains[:, None]) ** 2 + 1e-42)
    return Trial(gains, noise, found.noise.mean(axis=0), float(np.mean((given == sent)[..., used])))


_audited: set[tuple[object, ...]] = set()


def audit_receiver(
    scenario: Scenario, form: FrameFormat, frame: Frame, channel: Complex, covariance: np.ndarray
) -> None:
    """Warns of the faults that give plausible wrong numbers. It uses an instance of its own, once for all layouts."""
    part = part_of(scenario, "receiver")
    if (known := (part, scenario.param, scenario.snr_db, scenario.distance_km)) in _audited:
        return
    _audited.add(known)
    values, vectors = np.linalg.eigh(covariance)
    colour = (vectors * np.sqrt(np.maximum(values, 0))).astype(np.complex64)
    rest = colour @ randomness.gaussian(1, (scenario.data_symbols, form.nr, form.subcarriers))
    trial = try_detector(Detector(scenario, form), frame, channel, covariance, rest, 2)
    noise, stated = (np.median(each[:, form.carriers]) for each in (trial.noise, trial.stated))
    if trial.decided >= 0.3:
        text = "gives decided symbols, so sinr_db means nothing and the decoder loses: give them with their noise"
    elif not 1e-6 < noise < 3:
        return  # too clean or too noisy to tell
    elif abs((gain := np.median(np.abs(trial.gains))) - 1) > 0.1:
        text = f"gives its symbols a gain of {gain:.2g}, which the demapper takes as 1: divide them by their gain"
    elif not 1 / 3 < stated / noise < 3:
        text = f"states a noise variance of {stated:.2g} where {noise:.2g} is on its symbols, which adds bit errors"
    else:
        return
    warnings.warn(str(part.fault(text)), AerolinkWarning, stacklevel=1)
