"""The tapped delay lines TDL-A to TDL-E of 3GPP TR 38.901, section 7.7.2."""

import csv
import math
from collections.abc import Callable
from functools import cache, lru_cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from ..channel.modelled import MAX_TAPS
from ..channel.paths import sinc_lags, sinc_weights
from ..errors import InputError
from ..kernels import randomness
from ..kernels.linear import Complex
from ..parts.context import ChannelContext
from ..parts.registry import channel_model
from ..phy.estimation import correlation

_SINUSOIDS = 32
# The steady path's Doppler over the largest, as the report has it.
_STEADY_DOPPLER = 0.7
# Radians that the fastest path turns between two of the times that are given.
_STEP = 0.1


@cache
def _profiles() -> dict[str, list[dict[str, str]]]:
    rows = list(csv.DictReader(files(__package__).joinpath("tdl.csv").read_text().splitlines()[1:]))
    return {name: [row for row in rows if row["profile"] == name] for name in dict.fromkeys(r["profile"] for r in rows)}


@lru_cache(maxsize=16)
def _weights(profile: str, spread_samples: float) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """What the fading paths give the taps, [L, paths], and what the steady one gives, [L]."""
    rows = _profiles()[profile]
    delays, powers_db = (np.array([float(row[key]) for row in rows]) for key in ("delay", "power_db"))
    if not 0 <= spread_samples * delays.max() < MAX_TAPS - 16:
        raise InputError(f"param delay_spread_ns: must be from 0 up, and keep {profile} within {MAX_TAPS} samples")
    delays, powers = delays * spread_samples, 10 ** (powers_db / 10)
    weights = sinc_weights(delays, sinc_lags(delays)).T * np.sqrt(powers / powers.sum()).astype(np.float32)
    steady = np.array([row["fading"] == "steady" for row in rows])
    return weights[:, ~steady], weights[:, steady].sum(axis=1)


@lru_cache(maxsize=16)
def _correlator(antennas: int, rho: float) -> Complex:
    return np.linalg.cholesky(correlation(antennas, rho)).T.astype(np.complex64)


def _scatter(key: int, count: int, profile: str, spread: float, nr: int, nt: int, rho: float) -> Complex:
    """`count` independent draws of the fading taps, [count, L x Nr x Nt]."""
    weights = _weights(profile, spread)[0]
    gains = randomness.gaussian(key, (count * weights.shape[1] * nr, nt)) @ _correlator(nt, rho)
    return (weights.astype(np.complex64) @ gains.reshape(count, weights.shape[1], -1)).reshape(count, -1)


_lasting_scatter = lru_cache(maxsize=32)(_scatter)


def _model(profile: str) -> Callable[..., tuple[Complex, Complex]]:
    def tdl(context: ChannelContext, *, delay_spread_ns: float = 100.0) -> tuple[Complex, Complex]:
        spread, shape = delay_spread_ns * 1e-9 * context.sample_rate_hz, (context.nr, context.nt)
        link, lasting = (profile, spread, *shape, context.rho), context.layout_rng
        phases = np.exp(2j * np.pi * lasting.random(shape)).astype(np.complex64)
        steady = _weights(profile, spread)[1][:, None, None] * phases
        if not context.doppler_hz:
            return steady + _scatter(context.rng.integers(2**63), 1, *link).reshape(steady.shape), steady
        # Clarke's spectrum, as sinusoids from evenly spread directions, each with a Gaussian gain of its own.
        fastest = 2 * np.pi * context.doppler_hz
        count = min(math.ceil(fastest * context.frame_s / _STEP), context.symbols) + 1
        times_s = context.time_s + np.linspace(0, context.frame_s, count)
        directions = np.pi * (np.arange(_SINUSOIDS) + lasting.random()) / _SINUSOIDS
        turns = np.exp(1j * fastest * np.outer(times_s, np.cos(directions))) / math.sqrt(_SINUSOIDS)
        scatter = turns.astype(np.complex64) @ _lasting_scatter(lasting.integers(2**63), _SINUSOIDS, *link)
        sight = np.exp(1j * _STEADY_DOPPLER * fastest * times_s).astype(np.complex64)[:, None, None, None] * steady
        return sight + scatter.reshape(sight.shape), sight[0]

    kind = "with" if any(row["fading"] == "steady" for row in _profiles()[profile]) else "without"
    tdl.__doc__ = f"{profile.upper()} of 3GPP TR 38.901, {kind} a line of sight."
    return tdl


for _name in _profiles():
    channel_model(_name, native=True)(_model(_name))
