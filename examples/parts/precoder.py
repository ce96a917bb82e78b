"""What do phase shifters cost? RZF with the amplitudes taken out, as an analogue beamformer would send it.

    aerolink sweep --plugin examples/parts/precoder.py --precoder rzf,phase-only --param bits=2,6 \\
        --snr-db=-20:10:5 --out phases
"""

import numpy as np
from gnuradio import aerolink


@aerolink.precoder("phase-only", per_subcarrier=True)
def phase_only(h, context, *, bits=6):
    """The phases of RZF, rounded to `bits` bits, at one amplitude."""
    v = aerolink.arrays.rzf_precoder(h[:, : context.streams], alpha=context.nt * context.xi)
    step = 2 * np.pi / 2**bits
    return np.exp(1j * step * np.round(np.angle(v) / step))
