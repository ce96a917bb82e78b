"""OFDM symbols to samples and back."""

from numpy.typing import ArrayLike

from ..kernels import fourier
from ..kernels.linear import Complex
from ..phy import ofdm
from . import checks


def ofdm_modulate(grid: ArrayLike, prefix: int) -> Complex:
    r"""Turns subcarriers into samples, with a cyclic prefix.

    .. math:: x_t = \frac{1}{\sqrt{N}} \sum_{k=0}^{N-1} X_k e^{2 \pi j k t / N}

    for t from -prefix to N - 1, so the transform is unitary. Powers of two from 64 up use the link's transform, and
    other sizes use NumPy's.

    Args:
        grid: The subcarriers X, [..., N], in FFT order: number 0 is the band's centre.
        prefix: The length of the cyclic prefix, from 0 to N samples.

    Returns:
        The samples, complex64 [..., prefix + N].

    Raises:
        InputError: If a value is not finite, or the prefix is out of range.

    Example:
        >>> samples = ofdm_modulate([8] + [0] * 63, prefix=16)
        >>> samples.shape, float(samples.real.min()), float(samples.real.max())
        ((80,), 1.0, 1.0)
    """
    values = checks.finite("grid", grid, "N")
    size = values.shape[-1]
    prefix = checks.whole_number("prefix", prefix, 0, size)
    modulate = ofdm.modulate if fourier.has_plan(size) else ofdm.modulate_any_size
    return modulate(values.reshape(-1, 1, size), prefix).reshape(*values.shape[:-1], prefix + size)


def ofdm_demodulate(samples: ArrayLike, prefix: int) -> Complex:
    r"""Drops the cyclic prefix and turns samples into subcarriers: the inverse of `ofdm_modulate`.

    .. math:: X_k = \frac{1}{\sqrt{N}} \sum_{t=0}^{N-1} x_t e^{-2 \pi j k t / N}

    Here t counts from the end of the prefix. White noise keeps its variance.

    Args:
        samples: One OFDM symbol in each row, [..., prefix + N].
        prefix: The length of the cyclic prefix, from 0 to N samples.

    Returns:
        The subcarriers, complex64 [..., N], in FFT order.

    Raises:
        InputError: If a value is not finite, or the prefix is out of range.

    Example:
        >>> ofdm_demodulate([1] * 80, prefix=16)[:3].real.tolist()
        [8.0, 0.0, 0.0]
    """
    values = checks.finite("samples", samples, "prefix + N")
    length = values.shape[-1]
    prefix = checks.whole_number("prefix", prefix, 0, length // 2)
    demodulate = ofdm.demodulate if fourier.has_plan(length - prefix) else ofdm.demodulate_any_size
    return demodulate(values.reshape(-1, 1, length), prefix).reshape(*values.shape[:-1], length - prefix)
