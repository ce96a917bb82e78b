"""Beams along a channel's strongest directions over the whole band, with the power shared by water-filling."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..kernels.linear import Complex, finite
from .decompositions import reused

_SUBCARRIERS = 16
# Real codes need about this many times the SINR of Shannon's.
_GAP = 1.5
# A stream that is sent keeps at least this much of an even share, so that the receiver can measure it.
_LEAST_SHARE = 0.2
_TINY = 1e-30


def eigenbeams(channel: Complex, streams: int, groups: NDArray[np.int64], noise: float, even: bool) -> Complex:
    """Beams [streams, Nt] for a channel [Nr, Nt, N] under that noise, with a mean power of 1 on each antenna.

    The antennas' `groups` [Nt], their polarisations, take the streams in turn. That keeps a stream the same from frame
    to frame where two directions are equally strong. With `even`, every antenna has just that power.
    """
    rows = reused(channel, "band rows", partial(_band_rows, channel))
    members = [np.flatnonzero(groups == group) for group in np.unique(groups)]
    if min(map(len, members)) < -(-streams // len(members)):
        members = [np.arange(len(groups))]
    beams = np.zeros((streams, len(groups)), complex)
    for index, antennas in enumerate(members):
        # With fewer streams than groups, those share one.
        own = np.arange(index % streams, streams, len(members))
        gains, vectors = reused(channel, antennas.tobytes(), partial(_gram_eigenvectors, rows, antennas))
        gains, directions = gains[::-1][: len(own)], vectors[:, ::-1][:, : len(own)].astype(complex)
        if index >= streams:
            directions = directions * _in_phase(rows @ beams[own[0]], rows[:, antennas] @ directions[:, 0])
        powers = water_filled(np.maximum(gains, 0) / (_GAP * noise + _TINY), len(antennas))
        beams[own[:, None], antennas] = (directions * np.sqrt(powers)).T
    if even:
        beams /= np.sqrt(np.sum(np.abs(beams) ** 2, axis=0) + _TINY)
    return beams.astype(np.complex64)


def worthwhile_streams(channel: Complex, noise: float) -> int:
    """How many streams water-filling would give any power, on a channel [Nr, Nt, N] under that noise."""
    sampled = reused(channel, "band rows", partial(_band_rows, channel)).reshape(-1, *channel.shape[:2])
    gains = np.linalg.eigvalsh(np.sum(sampled @ sampled.conj().swapaxes(1, 2), axis=0))[::-1]
    floors = (_GAP * noise + _TINY) / np.maximum(gains, _TINY)
    return max(int(np.sum((channel.shape[1] + np.cumsum(floors)) / np.arange(1, len(floors) + 1) > floors)), 1)


def _band_rows(channel: Complex) -> NDArray[np.complex128]:
    """Rows [subcarriers x Nr, Nt] whose Gram matrix is the band's mean."""
    sampled = finite(channel[..., :: max(channel.shape[2] // _SUBCARRIERS, 1)]).astype(complex)
    return sampled.transpose(2, 0, 1).reshape(-1, channel.shape[1]) / np.sqrt(sampled.shape[2])


def _gram_eigenvectors(rows: NDArray[np.complex128], antennas: NDArray[np.int64]) -> tuple[np.ndarray, np.ndarray]:
    return np.linalg.eigh(rows[:, antennas].conj().T @ rows[:, antennas])


def _in_phase(heard: np.ndarray, more: np.ndarray) -> complex:
    return complex(np.exp(1j * np.angle(np.vdot(more, heard))))


def water_filled(gains: NDArray[np.float64], total: float) -> NDArray[np.float64]:
    """The powers with this sum that give most rate over falling `gains`, but for a least share each."""
    floors, least = 1 / np.maximum(gains, 1e-12), _LEAST_SHARE * total / len(gains)
    for count in range(len(gains), 0, -1):
        level = (total - least * (len(gains) - count) + floors[:count].sum()) / count
        if level - floors[count - 1] >= least:
            break
    return np.maximum(level - floors, least)
