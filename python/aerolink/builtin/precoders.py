"""The paper's precoders, one for a line of sight of low rank, and one that spares the neighbours.

The arrays that a native part is given are views of the link's own, which have the subcarrier last. So the transposes
here move nothing.
"""

from ..kernels.linear import Complex
from ..parts.context import PrecoderContext
from ..parts.registry import precoder
from ..phy.eigenbeams import eigenbeams
from ..phy.precoding import rzf_beams, served_rows

_OURS = {"native": True, "per_subcarrier": True, "paper_level": True}


def _served(h: Complex, context: PrecoderContext) -> Complex:
    return served_rows(h.transpose(1, 2, 0), context.nr, context.streams, context.joint_receiver)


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


@precoder("eigen", native=True, per_subcarrier=True, wideband=True)
def eigen(h: Complex, context: PrecoderContext) -> Complex:
    """The strongest directions of each polarisation over the whole band, with a power for each stream."""
    noise = context.noise + context.nt * context.interference
    beams = eigenbeams(h.transpose(1, 2, 0), context.streams, context.polarisations, noise, context.limits_each)
    return (beams[..., None] * context.used).T


@precoder("neighbour", overhears=True, **_OURS)
def neighbour(h: Complex, context: PrecoderContext) -> Complex:
    """RZF that also steers nulls at the other links' receivers."""
    return rzf_beams(_served(context.heard, context), context.streams, context.xi).T
