"""Linear precoders. The antennas send v s for the streams' symbols s, and the receiver hears h v s."""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..kernels import inverses
from ..kernels.linear import Complex
from . import checks
from .layout import batch_last, unit_scale

# A matrix on which single precision could be wrong by more than this share is done again in double precision.
_TOLERANCE = 1e-3


def rzf_precoder(h: ArrayLike, alpha: float, streams: int | None = None) -> Complex:
    r"""Gives the regularised zero-forcing (RZF) precoder for a channel.

    .. math:: V = H^H (H H^H + \alpha I)^{-1}

    V is not normalised to any power. The paper's precoder, its equations (11) and (12), is Nt V with alpha = Nt xi.

    Args:
        h: The channel H, [..., Nr, Nt].
        alpha: The regularisation, in the squared units of `h`. The MMSE choice is Nr times the noise variance over the
            total transmit power.
        streams: How many of V's first columns to give; by default Nr. The other rows of `h` get no stream, and are
            spared.

    Returns:
        V, complex64 [..., Nt, streams].

    Raises:
        InputError: If a value is not finite, `alpha` is negative, or `streams` is more than Nr.

    Example:
        >>> rzf_precoder([[1, 0, 0], [0, 2, 0]], alpha=4).real.astype(float).round(3).tolist()
        [[0.2, 0.0], [0.0, 0.25], [0.0, 0.0]]
    """
    channels, streams = _checked(h, streams)
    return _inverse(channels, checks.number("alpha", alpha), streams)


def zf_precoder(h: ArrayLike, streams: int | None = None) -> Complex:
    """Gives the zero-forcing precoder for a channel.

    .. math:: V = H^H (H H^H)^{-1}

    So H V = I, and V is not normalised to any power. A singular H gives its pseudo-inverse.

    Args:
        h: The channel H, [..., Nr, Nt], with Nr at most Nt.
        streams: How many of V's first columns to give; by default Nr.

    Returns:
        V, complex64 [..., Nt, streams].

    Raises:
        InputError: If Nr is more than Nt, a value is not finite, or `streams` is more than Nr.

    Example:
        >>> h = np.array([[1, 1j, 0], [0, 2, 1]])
        >>> np.allclose(h @ zf_precoder(h), np.eye(2), atol=1e-5)
        True
    """
    channels, streams = _checked(h, streams)
    if channels.shape[-2] > channels.shape[-1]:
        raise InputError(f"h has shape {channels.shape}: must be [..., Nr, Nt] with Nr <= Nt for zero-forcing")
    return _inverse(channels, 0.0, streams)


def matched_precoder(h: ArrayLike, streams: int | None = None) -> Complex:
    """Gives the matched filter for a channel.

    .. math:: V = H^H

    The paper calls it eigen-beamforming, and the link "eb". V is not normalised to any power.

    Args:
        h: The channel H, [..., Nr, Nt].
        streams: How many of V's first columns to give; by default Nr.

    Returns:
        V, complex64 [..., Nt, streams].

    Raises:
        InputError: If a value is not finite, or `streams` is more than Nr.

    Example:
        >>> matched_precoder([[1 + 2j, 3 - 1j]]).tolist()
        [[(1-2j)], [(3+1j)]]
    """
    channels, streams = _checked(h, streams)
    return np.ascontiguousarray(channels[..., :streams, :].conj().swapaxes(-1, -2), np.complex64)


def _checked(h: ArrayLike, streams: int | None) -> tuple[np.ndarray, int]:
    channels = checks.finite("h", h, "Nr", "Nt", dtype=np.complex128)
    rows = channels.shape[-2]
    return channels, rows if streams is None else checks.whole_number("streams", streams, 1, rows)


def _inverse(channels: np.ndarray, alpha: float, streams: int) -> Complex:
    *batch, rows, antennas = channels.shape
    scale = unit_scale(max(checks.largest_part(channels), alpha**0.5))
    h, alpha = channels.reshape(-1, rows, antennas) * scale, alpha * scale**2
    side_by_side = batch_last(h)
    beams = inverses.regularised_inverse(side_by_side, alpha, rows)
    # The diagonal of I - h v is that of loading (h h^H + loading I)^-1, so it shows how near to singular h is.
    shortfall = np.abs(1 - np.sum(side_by_side * beams, axis=1)).max(axis=0)
    least = inverses.LOADING * np.sum(np.abs(side_by_side) ** 2, axis=1).mean(axis=0) + inverses.LEAST_LOADING
    doubtful = ~(shortfall * least / np.maximum(alpha, least) <= _TOLERANCE / rows)[: len(h)]
    v = beams[:streams, :, : len(h)].T.astype(complex, order="C")
    v[doubtful] = inverses.plain_inverse(h[doubtful], alpha)[..., :streams]
    return (v * scale).astype(np.complex64).reshape(*batch, antennas, streams)
