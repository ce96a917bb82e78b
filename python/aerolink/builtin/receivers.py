"""The linear receivers. As in `precoders`, the transposes move nothing."""

import numpy as np
from numpy.typing import NDArray

from ..kernels.linear import Complex, apply
from ..parts.context import ReceiverContext
from ..parts.registry import receiver
from ..phy.detection import Weights, mmse_weights, scalar_weights

_OURS = {"native": True, "per_subcarrier": True}


def _through(weights: Weights, y: Complex) -> tuple[Complex, NDArray[np.float32]]:
    return apply(weights[0], y.swapaxes(1, 2)).swapaxes(1, 2), weights[1].T


@receiver("scalar", band_gains=True, **_OURS)
def scalar(y: Complex, g: Complex, context: ReceiverContext) -> tuple[Complex, NDArray[np.float32]]:
    """The paper's: stream s is read from antenna s, with one gain for the whole band."""
    return _through(scalar_weights(np.ascontiguousarray(g.T), context.covariance, np.flatnonzero(context.used)), y)


@receiver("mmse", **_OURS)
def mmse(y: Complex, g: Complex, context: ReceiverContext) -> tuple[Complex, NDArray[np.float32]]:
    """Nr x Nr MMSE on each subcarrier, against the measured interference."""
    return _through(mmse_weights(g.T, context.covariance), y)
