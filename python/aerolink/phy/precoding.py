"""Transmit precoders. Each makes beams [streams, Nt, N]: the columns of the paper's V, on every subcarrier."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ..kernels.linear import Complex, power, regularised_inverse
from ..settings.scenario import Scenario
from .estimation import Estimate
from .ofdm import delay_responses


def regularisation(scenario: Scenario, streams: int, error: float, others: float, noise: float) -> float:
    """RZF's xi of (12), from the powers that an `Estimate` describes.

    'paper' is (70). 'best' is the MMSE value under a power limit: all that the precoder cannot see or steer around
    (its estimate's error, the other links and the noise) over the power of a stream.
    """
    if scenario.regularisation == "paper":
        return streams * error
    if scenario.regularisation == "best":
        return streams * (error + others + noise / scenario.nt) / scenario.nt
    return scenario.regularisation


def _inverse(channels: Complex, streams: int, xi: float) -> Complex:
    """(11)-(12) by the small inverse: V = Nt H^H (H H^H + Nt xi I)^-1. Rows past `streams` are spared."""
    antennas = channels.shape[1]
    return regularised_inverse(channels, antennas * xi, streams, antennas)


PRECODERS: dict[str, Callable[[Complex, int, float], Complex]] = {
    "rzf": _inverse,
    "neighbour": _inverse,
    "zf": lambda channels, streams, _xi: _inverse(channels, streams, 0.0),
    "eb": lambda channels, streams, _xi: channels[:streams].conj(),
}


def beams_for(scenario: Scenario, estimate: Estimate | None, streams: int) -> Complex:
    """The scenario's precoder under its power rule, in units of the square root of Pt. They are always finite.

    Without an estimate the streams go out unprecoded.
    """
    if estimate is None:
        return _open_loop(scenario, streams)
    channels = estimate.channels
    links, _, antennas, size = channels.shape
    if streams == scenario.nr:
        rows = channels.reshape(-1, antennas, size)
    else:
        own = _strongest(channels[0], streams) if scenario.receiver == "mmse" else channels[0, :streams]
        rows = np.concatenate([own, *channels[1:links]])
    xi = regularisation(scenario, streams, estimate.error, estimate.others, estimate.noise)
    beams = PRECODERS[scenario.precoder](rows, streams, xi)
    if not np.isfinite(radiated := radiated_power(beams)):
        beams[..., ~np.isfinite(beams).all(axis=(0, 1))] = 0
        radiated = radiated_power(beams)
    if scenario.power == "per-antenna" and radiated > 1e-60:
        beams.view(np.float32)[...] *= np.float32(radiated**-0.5)
    return beams


@lru_cache(maxsize=8)
def _open_loop(scenario: Scenario, streams: int) -> Complex:
    """Beams that need no estimate: antenna t sends stream t % streams, each repeat one sample later."""
    antennas = np.arange(scenario.nt)
    chosen = antennas % streams == np.arange(streams)[:, None]
    return chosen[..., None] * delay_responses(antennas // streams % (scenario.prefix // 4), scenario.subcarriers)


def radiated_power(beams: Complex) -> float:
    """Mean power of an antenna over Pt, for streams of unit power on every subcarrier."""
    return power(beams) * len(beams)


def _strongest(channel: Complex, streams: int) -> Complex:
    """The channel [Nr, Nt, N] as seen through the receiver's strongest directions over the whole band."""
    flat = np.nan_to_num(channel[..., :: max(1, channel.shape[2] // 64)]).reshape(len(channel), -1).astype(complex)
    directions = np.linalg.eigh(flat @ flat.conj().T)[1][:, ::-1][:, :streams]
    return np.tensordot(directions.conj().T.astype(np.complex64), channel, 1)
