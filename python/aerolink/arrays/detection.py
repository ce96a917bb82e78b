"""The linear MMSE detector."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..kernels.linear import Complex, apply
from ..phy.detection import mmse_weights
from . import checks
from .layout import batch_last, unit_scale

# How far, relative to its largest entry, rounding may leave a covariance from being one.
_ROUNDING = 1e-5


def mmse_detect(y: ArrayLike, g: ArrayLike, noise: ArrayLike) -> tuple[Complex, NDArray[np.float32]]:
    r"""Separates the streams x in y = G x + w with an unbiased linear MMSE detector.

    .. math:: W = (G^H C^{-1} G + I)^{-1} G^H C^{-1}, \qquad \hat{x}_s = \frac{(W y)_s}{(W G)_{ss}}

    Each estimate is its symbol plus an error, which holds noise and the other streams. The error's variance is 1 /
    SINR. A stream that does not arrive gives 0, with an infinite variance.

    Single precision limits the range. Noise counts as no weaker than 70 dB below the mean power of `g`, or below the
    largest eigenvalue of C. Above an SNR of about 55 dB, a badly conditioned `g` gets less than the best SINR, as its
    variance shows.

    Args:
        y: What the antennas received, [..., symbols, N, Nr], for N subcarriers.
        g: The channel G from the streams, whose symbols have unit energy, to the antennas: [..., N, Nr, streams]. Its
            batch axes broadcast to those of `y`.
        noise: The mean power of w at each antenna, as one number; or its covariance C, as [..., Nr, Nr].

    Returns:
        A pair: the estimates, complex64, and the variances of their errors, float32. Both are [..., symbols, N,
        streams].

    Raises:
        InputError: If the shapes do not fit, a value is not finite, or `noise` is no covariance.

    Example:
        >>> x, variance = mmse_detect(y=[[[2, 2]]], g=[[[1], [1]]], noise=0.5)
        >>> x.shape, round(float(x[0, 0, 0].real), 3), round(float(variance[0, 0, 0]), 3)
        ((1, 1, 1), 2.0, 0.25)
    """
    received = checks.finite("y", y, "symbols", "N", "Nr")
    *batch, symbols, size, antennas = received.shape
    channel = checks.finite("g", g, size, antennas, "streams")
    streams, covariance = channel.shape[-1], _covariance(noise, antennas)
    channel = checks.broadcast("g", channel, (*batch, size, antennas, streams))
    covariances = checks.broadcast("noise", covariance, (*batch, antennas, antennas))
    shape = (*batch, symbols, size, streams)
    x, variance = np.empty(shape, np.complex64), np.empty(shape, np.float32)
    # All that shares a covariance is detected at once.
    for index in np.ndindex(*batch) if covariance.ndim > 2 else [()] * (x.size > 0):
        own = covariances[index] if covariance.ndim > 2 else covariance
        x[index], variance[index] = _detect(received[index], channel[index], own)
    return x, variance


def _covariance(noise: ArrayLike, antennas: int) -> NDArray[np.complex128]:
    if checks.numeric("noise", noise, real=False).ndim == 0:
        return np.diag(np.full(antennas, checks.number("noise", noise), np.complex128))
    covariance = checks.finite("noise", noise, antennas, antennas, dtype=np.complex128)
    slack = _ROUNDING * np.abs(covariance).max(axis=(-2, -1), keepdims=True)
    hermitian = np.all(np.abs(covariance - covariance.conj().swapaxes(-1, -2)) <= slack)
    if not hermitian or np.any(np.linalg.eigvalsh(covariance) < -antennas * slack[..., 0]):
        raise InputError("noise is not a covariance: must be Hermitian, with no negative eigenvalue")
    return covariance


def _detect(received: Complex, channel: Complex, covariance: np.ndarray) -> tuple[Complex, NDArray[np.float32]]:
    """The batch becomes more subcarriers. The variances come with one symbol, for all."""
    *batch, symbols, size, antennas = received.shape
    count, streams = math.prod(batch) * size, channel.shape[-1]
    scale = min(unit_scale(max(checks.largest_part(channel), checks.largest_part(covariance) ** 0.5)), 2.0**100)
    g = batch_last(channel.swapaxes(-1, -2).reshape(count, streams, antennas)) * np.float32(scale)
    weights, variance = mmse_weights(g, covariance * scale**2)
    lost = ~(np.sum(weights * g, axis=1).real > 0.99)
    weights, variance = np.where(lost[:, None], 0, weights * np.float32(scale)), np.where(lost, np.inf, variance)
    x = apply(weights, batch_last(received.swapaxes(-2, -3).reshape(count, symbols, antennas)))
    x = np.moveaxis(x[..., :count], -1, 0).reshape(*batch, size, symbols, streams).swapaxes(-2, -3)
    return x, variance[:, :count].T.reshape(*batch, 1, size, streams)
