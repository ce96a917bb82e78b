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
    """The MMSE estimate, equation (7) of the paper, from a least-squares observation [..., Nr, Nt].

    The observation is the channel, plus the channels of other links that use the same pilots, plus white noise of
    `noise_variance` on each entry. The channel is `line_of_sight` plus scatter. The scatter's rows are independent,
    each with the covariance C[m, n] = scatter_power rho^|m - n| over the transmit antennas, for `rho` up to 0.999. The
    other links add `contamination_mean`, and scatter of `contamination` times that covariance. The estimate is

        line_of_sight + (observed - line_of_sight - contamination_mean) ((1 + contamination) C + noise_variance I)^-1 C

    as complex64 [..., Nr, Nt]. Both means broadcast to the observation. All powers are per pair of antennas, in the
    units of |observed|^2: a Rician channel of unit gain has a scatter_power of 1 / (K + 1).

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
