"""Linear detectors, for a channel [streams, Nr, N] and one covariance [Nr, Nr] of interference and noise.

Each gives weights [streams, Nr, N] whose output is the sent symbol plus noise, and that noise's variance [streams, N].
"""

import numpy as np
from numpy.typing import NDArray

from ..kernels.compiler import kernel
from ..kernels.linear import Complex, apply, power, regularised_inverse
from ..kernels.memory import empty, zeros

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
    white = whiten @ channel
    weights = regularised_inverse(white.conj(), 1.0, len(channel)).conj()
    gains = np.sum(weights * white, axis=1).real
    weights /= np.maximum(gains, 1 / _LOST)[:, None]
    leaks = np.abs(apply(weights, white)) ** 2 * (1 - np.eye(len(channel), dtype=np.float32))[..., None]
    noise = leaks.sum(axis=0) + np.sum(np.abs(weights) ** 2, axis=1)
    noise[gains < 1 / _LOST] = _LOST
    return whiten.T @ weights, noise
