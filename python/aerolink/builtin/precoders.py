"""The paper's precoders, and one that spares the neighbours.

The arrays that a native part is given are views of the link's own, which have the subcarrier last. So the transposes
here move nothing.
"""

import numpy as np

from ..kernels.linear import Complex
from ..parts.context import PrecoderContext
from ..parts.registry import precoder
from ..phy.precoding import rzf_beams, strongest_rows

_OURS = {"native": True, "per_subcarrier": True, "paper_level": True}


def _served(h: Complex, context: PrecoderContext) -> Complex:
    """A row for each stream, [streams, Nt, N]: the partner's first antennas, or the best that it can make of all."""
    rows = h.transpose(1, 2, 0)
    combined = context.joint_receiver and context.streams < len(rows)
    return strongest_rows(rows, context.streams) if combined else rows[: context.streams]


@precoder("rzf", **_OURS)
def rzf(h: Complex, context: PrecoderContext) -> Complex:
    """Regularised zero-forcing, as in the paper."""
    return rzf_beams(_served(h, context), context.streams, context.xi).T


@precoder("zf", **_OURS)
def zf(h: Complex, context: PrecoderContext) -> Complex:
    """Zero-forcing."""
    return rzf_beams(_served(h, context), context.streams, 0.0).T


@precoder("eb", **_OURS)
def eb(h: Complex, context: PrecoderContext) -> Complex:
    """The paper's eigen-beamforming: the channel's conjugate."""
    return _served(h, context).conj().T


@precoder("neighbour", overhears=True, **_OURS)
def neighbour(h: Complex, context: PrecoderContext) -> Complex:
    """RZF that also steers nulls at the other links' receivers."""
    rows = context.heard.transpose(1, 2, 0)
    if context.streams < context.nr:
        rows = np.concatenate([_served(h, context), rows[context.nr :]])
    return rzf_beams(rows, context.streams, context.xi).T
