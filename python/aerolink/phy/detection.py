"""Linear detectors, for a channel [streams, Nr, N] and one covariance [Nr, Nr] of interference and noise.

Each gives weights [streams, Nr, N] whose output is the sent symbol plus noise, and that noise's variance [streams, N].
"""

import numpy as np
from numpy.typing import NDArray

from ..kernels import simd
from ..kernels.compiler import kernel
from ..kernels.complex_simd import (
    SIZE,
    add_conjugate_product,
    add_product,
    conjugate,
    load,
    load_split,
    of_parts,
    real,
    splat,
    store,
    store_split,
)
from ..kernels.inverses import regularised_solve_contiguous
from ..kernels.linear import Complex, empty_grid, power
from ..kernels.memory import empty, flat, zeros

Weights = tuple[Complex, NDArray[np.float32]]
_TINY = 1e-30
# The variance given for a stream that does not arrive: nothing is known of its symbols.
_LOST = 1e9


def _plain_scalar_weights(channel: Complex, covariance: NDArray[np.complex128], carriers: NDArray[np.int64]) -> Weights:
    own = np.arange(len(channel))
    heard = channel[:, own][..., carriers].astype(complex)
    gain = heard[own, own].mean(axis=1)
    rest = np.mean(np.abs(heard - np.diag(gain)[..., None]) ** 2, axis=2).sum(axis=0) + covariance[own, own].real
    lost = np.abs(gain) <= _TINY
    gain[lost] = 1
    weights, noise = np.zeros_like(channel), np.empty(channel.shape[::2], np.float32)
    weights[own, own], noise[:] = 1 / gain[:, None], np.where(lost, _LOST, rest / np.abs(gain) ** 2)[:, None]
    return weights, noise


@kernel(twin=_plain_scalar_weights, nogil=False)
def scalar_weights(channel: Complex, covariance: NDArray[np.complex128], carriers: NDArray[np.int64]) -> Weights:
    """The paper's receiver, equation (14): stream s is read from antenna s, with its mean gain over the carriers.

    The gain's variation and the other streams count as noise.
    """
    streams, _, size = channel.shape
    weights, noise = zeros(channel.shape, np.complex64), empty((streams, size), np.float32)
    for stream in range(streams):
        gain, rest = 0j, 0.0
        for k in carriers:
            gain += channel[stream, stream, k]
        gain /= carriers.size
        for source in range(streams):
            for k in carriers:
                stray = channel[source, stream, k] - (gain if source == stream else 0j)
                rest += stray.real**2 + stray.imag**2
        rest = rest / carriers.size + covariance[stream, stream].real
        if abs(gain) > _TINY:
            weights[stream, stream], noise[stream] = 1 / gain, rest / abs(gain) ** 2
        else:
            weights[stream, stream], noise[stream] = 1, _LOST
    return weights, noise


def mmse_weights(channel: Complex, covariance: np.ndarray) -> Weights:
    """Unbiased MMSE over all antennas."""
    values, vectors = np.linalg.eigh(covariance)
    floor = 1e-7 * max(values[-1], power(channel), _TINY)
    whiten = (vectors / np.sqrt(np.maximum(values, floor))).conj().T.astype(np.complex64)
    return _whitened_mmse(np.ascontiguousarray(channel, np.complex64), np.ascontiguousarray(whiten))


def _plain_whitened_mmse(channel: Complex, whiten: Complex) -> Weights:
    white, identity = whiten @ channel, np.repeat(np.eye(len(channel))[..., None], SIZE, axis=2)
    weights = regularised_solve_contiguous.twin(white.conj(), 1.0, identity).conj()
    gains = np.sum(weights * white, axis=1).real
    weights /= np.maximum(gains, 1 / _LOST)[:, None]
    leaks = np.abs(np.einsum("srk,trk->tsk", weights, white)) ** 2 * (1 - identity[..., :1])
    noise = np.where(gains < 1 / _LOST, _LOST, leaks.sum(axis=0) + np.sum(np.abs(weights) ** 2, axis=1))
    return whiten.T @ weights, noise.astype(np.float32)


@kernel(twin=_plain_whitened_mmse)
def _whitened_mmse(channel: Complex, whiten: Complex) -> Weights:
    streams, antennas, size = channel.shape
    mirrored, identity = empty_grid(streams, antennas, size), zeros((streams, streams, SIZE), np.complex64)
    for stream in range(streams):
        store(identity, (stream * streams + stream) * SIZE, splat(1))
        for row in range(antennas):
            for k in range(0, size, SIZE):
                total = splat(0)
                for antenna in range(antennas):
                    total = add_product(
                        total, load(channel, (stream * antennas + antenna) * size + k), splat(whiten[row, antenna])
                    )
                store(mirrored, (stream * antennas + row) * size + k, conjugate(total))
    # These are the conjugates of the weights.
    found = regularised_solve_contiguous(mirrored, 1.0, identity)
    weights, noise = empty_grid(streams, antennas, size), empty((streams, size), np.float32)
    own, figures = empty(antennas * SIZE, np.complex64), empty(SIZE, np.complex64)
    for stream in range(streams):
        for k in range(0, size, SIZE):
            gain = rest = splat(0)
            for row in range(antennas):
                value = load(found, (stream * antennas + row) * size + k)
                store_split(own, row * SIZE, value)
                rest = add_conjugate_product(rest, value, value)
            for source in range(streams):
                heard = splat(0)
                for row in range(antennas):
                    heard = add_product(
                        heard, load_split(own, row * SIZE), load(mirrored, (source * antennas + row) * size + k)
                    )
                gain, rest = (heard, rest) if source == stream else (gain, add_conjugate_product(rest, heard, heard))
            scale = real(splat(1)) / simd.maximum(real(gain), 1 / _LOST)
            for antenna in range(antennas):
                total = splat(0)
                for row in range(antennas):
                    total = add_conjugate_product(total, load_split(own, row * SIZE), splat(whiten[row, antenna]))
                store(weights, (stream * antennas + antenna) * size + k, total * scale)
            store(figures, 0, of_parts(real(gain), real(rest) * scale * scale))
            for i in range(SIZE):
                noise[stream, k + i] = _LOST if figures[i].real < 1 / _LOST else figures[i].imag
    return weights, noise


def _plain_combined(
    received: Complex, channel: Complex, carriers: NDArray[np.int64]
) -> tuple[Complex, NDArray[np.float32]]:
    y, h = received[..., carriers], channel[:, carriers]
    strength, heard = np.sum(np.abs(h) ** 2, axis=0) + np.float32(1e-20), np.mean(np.abs(y) ** 2)
    noise = np.float32(max(heard - np.mean(np.abs(h) ** 2), 0.03 * heard))
    return np.sum(y * h.conj(), axis=1) / strength, np.tile(noise / strength, (len(y), 1))


@kernel(twin=_plain_combined, nogil=False)
def combined(received: Complex, channel: Complex, carriers: NDArray[np.int64]) -> tuple[Complex, NDArray[np.float32]]:
    """Maximal-ratio combining of one stream: its symbols and their noise, both [symbols, carriers]."""
    (count, antennas, _), heard, known = received.shape, 0.0, 0.0
    symbols, variance = empty((count, carriers.size), np.complex64), empty((count, carriers.size), np.float32)
    for symbol in range(count):
        for i in range(carriers.size):
            total, strength = 0j, 0.0
            for antenna in range(antennas):
                y, h = received[symbol, antenna, carriers[i]], channel[antenna, carriers[i]]
                total, strength = total + y * np.conj(h), strength + h.real**2 + h.imag**2
                heard += y.real**2 + y.imag**2
            known, weight = known + strength, 1 / (strength + 1e-20)
            symbols[symbol, i], variance[symbol, i] = complex(total.real * weight, total.imag * weight), weight
    noise, values = max(heard - known, 0.03 * heard) / (symbols.size * antennas), flat(variance, np.float32)
    for i in range(values.size):
        values[i] *= noise
    return symbols, variance
