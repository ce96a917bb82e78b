"""The other links' pilots and data, made on subcarriers without their samples."""

import numpy as np
from numpy.typing import NDArray

from ..kernels import randomness
from ..kernels.compiler import kernel
from ..kernels.linear import TILE, Complex, apply_packed, empty_grid, expand_contiguous, pack, put_tile, tile
from ..kernels.memory import flat, zeros
from ..phy.pilots import fill_qpsk


def _plain_by_slot(taps: Complex, slots: int) -> Complex:
    return np.stack([taps[slot::slots].sum(axis=0) for slot in range(min(slots, len(taps)))])


@kernel(twin=_plain_by_slot, nogil=False)
def by_slot(taps: Complex, slots: int) -> Complex:
    """Links that share a slot send the same pilots, so their channels add."""
    sums = zeros((min(slots, len(taps)), taps.shape[1], taps.shape[2], taps.shape[3]), np.complex64)
    for link in range(len(taps)):
        target, source = flat(sums[link % slots], np.complex64), flat(taps[link], np.complex64)
        for i in range(source.size):
            target[i] += source[i]
    return sums


def _plain_noisy_responses(taps: Complex, responses: Complex, key: int, noise: float) -> Complex:
    observed = taps @ responses
    randomness.add_noise_from.twin(observed.reshape(-1), key, 0, noise)
    return observed


@kernel(twin=_plain_noisy_responses)
def noisy_responses(taps: Complex, responses: Complex, key: int, noise: float) -> Complex:
    """Taps [..., L] on the subcarriers of `responses` [L, N], with noise of that variance from the key."""
    observed = expand_contiguous(taps, responses)
    randomness.add_noise_from(flat(observed, np.complex64), key, 0, noise)
    return observed


def _plain_through_beams(taps: Complex, responses: Complex, beams: Complex) -> Complex:
    return np.einsum("rak,sak->srk", taps @ responses, beams)


@kernel(twin=_plain_through_beams)
def through_beams(taps: Complex, responses: Complex, beams: Complex) -> Complex:
    """The channel [streams, rows, N] that beams [streams, Nt, N] and then taps [rows, Nt, L] make."""
    shape = len(beams), len(taps), beams.shape[2]
    if beams.shape[1:] != (taps.shape[1], responses.shape[1]) or shape[2] % TILE:
        raise ValueError("the taps do not take these beams")
    channel, own = empty_grid(*shape), empty_grid(shape[0], shape[1], TILE)
    for k in range(0, shape[2], TILE):
        apply_packed(pack(expand_contiguous(taps, tile(responses, k)), False), tile(beams, k), own, False)
        put_tile(channel, k, own)
    return channel


def _plain_add_qpsk(channels: Complex, keys: NDArray[np.int64], grid: Complex) -> None:
    for channel, key in zip(np.split(channels, len(keys)), keys, strict=True):
        data = np.empty((len(grid), len(channel), grid.shape[2]), np.complex64)
        fill_qpsk.twin(data.reshape(-1), key, 0)
        grid += np.einsum("srk,tsk->trk", channel, data)


@kernel(twin=_plain_add_qpsk)
def add_qpsk(channels: Complex, keys: NDArray[np.int64], grid: Complex) -> None:
    """Add to a grid [symbols, rows, N] each key's QPSK, through its even share of `channels` [streams, rows, N]."""
    streams, (symbols, rows, size) = len(channels) // len(keys), grid.shape
    if channels.shape != (streams * len(keys), rows, size) or size % TILE:
        raise ValueError("the channels do not fit the keys and the grid")
    packed, data = pack(channels, True), empty_grid(2, len(channels), size)
    for symbol in range(0, symbols, 2):
        for row in range(2 * len(keys)):
            own = flat(data, np.complex64)[row * streams * size : (row + 1) * streams * size]
            fill_qpsk(own, keys[row % len(keys)], (symbol + row // len(keys)) * streams * size)
        apply_packed(packed, data[: symbols - symbol], grid[symbol : symbol + 2], True)
