"""Transmit precoders. Each makes beams [streams, Nt, N]: the columns of the matrix V, on every subcarrier."""

import numpy as np

from ..kernels.inverses import regularised_inverse
from ..kernels.linear import Complex, finite, power
from .array_cache import array_cache
from .decompositions import reused
from .ofdm import delay_responses


def paper_xi(antennas: int, streams: int, error: float, others: float, noise: float) -> float:
    """RZF's regularisation as the paper chooses it, equation (70): the streams times the estimate's error."""
    return streams * error


def best_xi(antennas: int, streams: int, error: float, others: float, noise: float) -> float:
    """The MMSE value under a power limit: all that the precoder cannot see or steer around, over a stream's power.

    That is its estimate's error, the other links and the noise, each for one pair of antennas.
    """
    return streams * (error + others + noise / antennas) / antennas


def rzf_beams(channels: Complex, streams: int, xi: float) -> Complex:
    """Regularised zero-forcing, equations (11)-(12): V = Nt H^H (H H^H + Nt xi I)^-1, for H [rows, Nt, N].

    Rows past `streams` get no stream, and are spared the others. With xi = 0 it is zero-forcing.
    """
    antennas = channels.shape[1]
    return regularised_inverse(channels, antennas * xi, streams, antennas)


@array_cache(8, 1 << 28)
def open_loop_beams(antennas: int, streams: int, subcarriers: int, prefix: int) -> Complex:
    """Beams that need no estimate: antenna t sends stream t % streams, each repeat one sample later."""
    numbers = np.arange(antennas)
    chosen = numbers % streams == np.arange(streams)[:, None]
    return chosen[..., None] * delay_responses(numbers // streams % (prefix // 4), subcarriers)


def radiated_power(beams: Complex) -> float:
    """Mean power of an antenna over Pt, for streams of unit power on every subcarrier."""
    return power(beams) * len(beams)


def served_rows(heard: Complex, antennas: int, streams: int, joint_receiver: bool) -> Complex:
    """The rows [rows, Nt, N] that a precoder has to mind: one for each stream, then the other links' receivers'.

    The first `antennas` are the partner's. Streams go to its first ones, or to the best that it can make of all.
    """
    if streams == antennas:
        return heard
    own = _strongest_rows(heard[:antennas], streams) if joint_receiver else heard[:streams]
    return np.concatenate([own, heard[antennas:]]) if len(heard) > antennas else own


def _strongest_rows(channel: Complex, streams: int) -> Complex:
    """The channel [Nr, Nt, N] as seen through the receiver's strongest directions over the whole band."""

    def make() -> Complex:
        flat = finite(channel[..., :: max(1, channel.shape[2] // 64)]).reshape(len(channel), -1).astype(complex)
        directions = np.linalg.eigh(flat @ flat.conj().T)[1][:, ::-1]
        return np.tensordot(directions.conj().T.astype(np.complex64), channel, 1)

    return reused(channel, "strongest rows", make)[:streams]
