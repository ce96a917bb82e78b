"""The linear receivers. As in `precoders`, the transposes move nothing.

A native receiver gives `phy.detection.Weights` in place of symbols, and the link applies them in passing.
"""

import numpy as np

from ..kernels.linear import Complex
from ..parts.context import ReceiverContext
from ..parts.registry import receiver
from ..phy.detection import Weights, mmse_weights, scalar_weights

_OURS = {"native": True, "per_subcarrier": True}


@receiver("scalar", band_gains=True, **_OURS)
def scalar(y: Complex, g: Complex, context: ReceiverContext) -> Weights:
    """The paper's: stream s is read from antenna s, with one gain for the whole band."""
    return scalar_weights(np.ascontiguousarray(g.T), context.covariance, context.used.nonzero()[0])


@receiver("mmse", **_OURS)
def mmse(y: Complex, g: Complex, context: ReceiverContext) -> Weights:
    """Nr x Nr MMSE on each subcarrier, against the measured interference."""
    return mmse_weights(g.T, context.covariance)
