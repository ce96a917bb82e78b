"""The link's signal processing on plain NumPy arrays, with no Scenario and no GNU Radio.

Matrices are the last two axes, and any axes before those named are a batch. Inputs may be lists or arrays of any
numeric type, and are never modified. Results are new arrays in single precision. Bad input raises `InputError`.
"""

from .codec import Codec
from .constellation import Constellation
from .detection import mmse_detect
from .estimation import mmse_estimate
from .ldpc import Ldpc
from .ofdm import ofdm_demodulate, ofdm_modulate
from .precoding import matched_precoder, rzf_precoder, zf_precoder

__all__ = [
    "Codec",
    "Constellation",
    "Ldpc",
    "matched_precoder",
    "mmse_detect",
    "mmse_estimate",
    "ofdm_demodulate",
    "ofdm_modulate",
    "rzf_precoder",
    "zf_precoder",
]
