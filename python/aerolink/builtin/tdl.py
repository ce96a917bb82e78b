"""The tapped delay lines TDL-A to TDL-E of 3GPP TR 38.901, section 7.7.2."""

import csv
from collections.abc import Callable
from functools import cache, lru_cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from ..channel import clarke
from ..channel.modelled import MAX_TAPS
from ..channel.paths import sinc_lags, sinc_weights
from ..channel.scatter import correlator
from ..errors import InputError
from ..kernels import randomness
from ..kernels.linear import Complex
from ..parts.context import ChannelContext
from ..parts.registry import channel_model

# The steady path's Doppler over the largest, as the report has it.
_STEADY_DOPPLER = 0.7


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


def _scatter(gains: Complex, weights: NDArray[np.float32], nt: int, rho: float) -> Complex:
    """White gains [draws, paths x Nr x Nt] to the fading taps, [draws, L x Nr x Nt]."""
    mixed = (gains.reshape(-1, nt) @ correlator(nt, rho)).reshape(len(gains), weights.shape[1], -1)
    return (weights.astype(np.complex64) @ mixed).reshape(len(gains), -1)


@lru_cache(maxsize=32)
def _sinusoids(key: int, profile: str, spread: float, nr: int, nt: int, rho: float) -> Complex:
    weights = _weights(profile, spread)[0]
    return _scatter(clarke.phases(key, (weights.shape[1] * nr * nt,)), weights, nt, rho)


def _model(profile: str) -> Callable[..., tuple[Complex, Complex]]:
    def tdl(context: ChannelContext, *, delay_spread_ns: float = 100.0) -> tuple[Complex, Complex]:
        spread, shape = delay_spread_ns * 1e-9 * context.sample_rate_hz, (context.nr, context.nt)
        (fading, sight), lasting, rho = _weights(profile, spread), context.layout_rng, context.rho
        steady = sight[:, None, None] * np.exp(2j * np.pi * lasting.random(shape)).astype(np.complex64)
        if not (doppler_hz := context.doppler_hz):
            gains = randomness.gaussian(context.rng.integers(2**63), (1, fading.shape[1] * context.nr * context.nt))
            return steady + _scatter(gains, fading, context.nt, rho).reshape(steady.shape), steady
        times_s = clarke.frame_times(doppler_hz, context.time_s, context.frame_s, context.symbols)
        scatter = clarke.turns(doppler_hz, times_s) @ _sinusoids(lasting.integers(2**63), profile, spread, *shape, rho)
        turns = np.exp(2j * np.pi * _STEADY_DOPPLER * doppler_hz * times_s).astype(np.complex64)
        moving = turns[:, None, None, None] * steady
        return moving + scatter.reshape(moving.shape), moving[0]

    kind = "with" if any(row["fading"] == "steady" for row in _profiles()[profile]) else "without"
    tdl.__doc__ = f"{profile.upper()} of 3GPP TR 38.901, {kind} a line of sight."
    return tdl


for _name in _profiles():
    channel_model(_name, native=True)(_model(_name))
