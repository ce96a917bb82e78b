"""A receiver smooths its channel estimate across the subcarriers. Behind some precoders that loses much of it."""

import math
import warnings

import numpy as np

from ..errors import AerolinkWarning
from ..kernels.linear import Complex, power
from ..phy.frame import FrameFormat
from ..phy.smoothing import roughness, roughness_error
from ..settings.choices import is_told_truth, part_of
from ..settings.scenario import Scenario

_WARNING_DB = 1.0


def may_be_rough(scenario: Scenario) -> bool:
    """False for a receiver with one gain, and for our own precoders on a Rician channel that was learned as taps."""
    if part_of(scenario, "receiver").traits.band_gains or part_of(scenario, "precoder").traits.wideband:
        return False
    smooth_estimate = scenario.learns and part_of(scenario, "estimator").traits.ignores_observation
    smooth_beams = not scenario.trains or (smooth_estimate and part_of(scenario, "precoder").built_in)
    return not (smooth_beams and scenario.is_rician)


def warn_if_rough(scenario: Scenario, form: FrameFormat, channel: Complex, noise: float) -> None:
    """For the true channel [streams, Nr, N] from the streams, under that power of noise and interference."""
    rough = roughness(channel, form.carriers, form.reach)
    loss_db = 10 * math.log10(1 + roughness_error(rough, noise, scenario.pilot_symbols).sum() / noise)
    if scenario.has_header and np.mean(rough) > 0.5 * power(channel[..., form.carriers]):
        harm = "the frame's preamble and header may be lost: give the precoder's columns steady phases"
    elif loss_db > _WARNING_DB and not is_told_truth(scenario):
        # Beyond four pilots for each stream, the estimate's error costs under 1 dB.
        harm = f"the receiver's estimate of it costs over 1 dB: try --pilot-symbols {4 * form.nr}"
    else:
        return
    text = f"the precoded channel jumps from one subcarrier to the next, so {harm}"
    warnings.warn(text, AerolinkWarning, stacklevel=1)
