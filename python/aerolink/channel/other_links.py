"""The other links' pilots and data, made on subcarriers without their samples."""

import numpy as np

from ..kernels import randomness
from ..kernels.compiler import kernel
from ..kernels.linear import Complex, apply_packed, empty_grid, expand_contiguous, pack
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


def _plain_add_precoded_qpsk(taps: Complex, responses: Complex, beams: Complex, key: int, grid: Complex) -> None:
    data = np.empty((len(grid), len(beams), grid.shape[2]), np.complex64)
    fill_qpsk.twin(data.reshape(-1), key, 0)
    grid += np.einsum("rak,sak,tsk->trk", taps @ responses, beams, data)


@kernel(twin=_plain_add_precoded_qpsk)
def add_precoded_qpsk(taps: Complex, responses: Complex, beams: Complex, key: int, grid: Complex) -> None:
    """Add to a grid [symbols, Nr, N] the key's QPSK, through beams [streams, Nt, N] and then taps [Nr, Nt, L]."""
    streams, (symbols, antennas, size) = len(beams), grid.shape
    channel, data = empty_grid(streams, antennas, size), empty_grid(2, streams, size)
    apply_packed(pack(expand_contiguous(taps, responses), False), beams, channel, False)
    packed = pack(channel, True)
    for symbol in range(0, symbols, 2):
        fill_qpsk(flat(data, np.complex64), key, symbol * streams * size)
        apply_packed(packed, data[: symbols - symbol], grid[symbol : symbol + 2], True)
