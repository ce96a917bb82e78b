"""OFDM symbols to samples and back."""

from numpy.typing import ArrayLike

from ..kernels import fourier
from ..kernels.linear import Complex
from ..phy import ofdm
from . import checks


def ofdm_modulate(grid: ArrayLike, prefix: int) -> Complex:
    """Subcarriers [..., N] to samples, complex64 [..., prefix + N], with a cyclic prefix of 0 to N samples.

    Sample t, from -prefix to N - 1, is the sum over k of grid[k] exp(2j pi k t / N) / sqrt(N). So the transform is
    unitary, and subcarriers are in FFT order, with 0 at the band's centre. Powers of two from 64 up use the link's
    transform, and other sizes use NumPy's.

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
    """Samples [..., prefix + N] to subcarriers, complex64 [..., N]: the inverse of `ofdm_modulate`.

    Subcarrier k is the sum, over t from 0 to N - 1, of samples[prefix + t] exp(-2j pi k t / N) / sqrt(N). So white
    noise keeps its variance.

    >>> ofdm_demodulate([1] * 80, prefix=16)[:3].real.tolist()
    [8.0, 0.0, 0.0]
    """
    values = checks.finite("samples", samples, "prefix + N")
    length = values.shape[-1]
    prefix = checks.whole_number("prefix", prefix, 0, length // 2)
    demodulate = ofdm.demodulate if fourier.has_plan(length - prefix) else ofdm.demodulate_any_size
    return demodulate(values.reshape(-1, 1, length), prefix).reshape(*values.shape[:-1], length - prefix)
