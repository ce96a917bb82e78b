"""The MMSE channel estimate."""

import numpy as np
from numpy.typing import ArrayLike

from ..kernels.linear import Complex
from ..phy import estimation
from . import checks
from .layout import batch_last


def mmse_estimate(
    observed: ArrayLike,
    noise_variance: float,
    *,
    scatter_power: float = 1.0,
    rho: float = 0.0,
    line_of_sight: ArrayLike = 0,
    contamination: float = 0.0,
    contamination_mean: ArrayLike = 0,
) -> Complex:
    r"""Gives the MMSE estimate of a Rician channel from its least-squares observation.

    The channel is a known line of sight :math:`\bar{H}` plus scatter. The scatter's rows are independent, each with the
    covariance :math:`C_{mn} = p \rho^{|m - n|}` over the transmit antennas. The observation Y also holds white noise,
    and the channels of other links that use the same pilots. The estimate, equation (7) of the paper, is

    .. math:: \hat{H} = \bar{H} + (Y - \bar{H} - M) \, ((1 + c) C + \sigma^2 I)^{-1} C

    All powers are linear and for one pair of antennas, in the squared units of `observed`.

    Args:
        observed: The observation Y, [..., Nr, Nt].
        noise_variance: :math:`\sigma^2`, the variance of the noise on each entry.
        scatter_power: p. For a Rician channel of unit gain it is 1 / (K + 1).
        rho: The correlation of neighbouring transmit antennas, from 0 to 0.999.
        line_of_sight: :math:`\bar{H}`. It broadcasts to the observation.
        contamination: c, the power of the other links' scatter over that of ours.
        contamination_mean: M, the sum of the other links' lines of sight. It broadcasts to the observation.

    Returns:
        The estimate, complex64 [..., Nr, Nt].

    Raises:
        InputError: If a shape does not fit, or a value is not finite or out of range.

    Example:
        >>> mmse_estimate([[2, 4]], noise_variance=1).real.tolist()
        [[1.0, 2.0]]
    """
    values = checks.finite("observed", observed, "Nr", "Nt")
    noise, scatter = checks.number("noise_variance", noise_variance), checks.number("scatter_power", scatter_power)
    rho, contamination = checks.number("rho", rho, 0.999), checks.number("contamination", contamination)
    sight = checks.broadcast("line_of_sight", checks.finite("line_of_sight", line_of_sight), values.shape)
    others = checks.broadcast(
        "contamination_mean", checks.finite("contamination_mean", contamination_mean), values.shape
    )
    if scatter * checks.LARGEST <= noise:
        return sight.copy()
    # The kernel holds its means fixed across a batch, so it is given what varies about them.
    rows = (values - sight - others).reshape(-1, 1, values.shape[-1])
    varying, zeros = batch_last(rows), np.zeros(rows.shape[1:], np.complex64)
    estimation.mmse_estimate(varying, zeros, zeros, rho, scatter, contamination, noise)
    return np.add(sight, varying[0, :, : len(rows)].T.reshape(values.shape), order="C")
