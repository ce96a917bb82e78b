"""The textbook's other linear detector, beside MMSE on an unprecoded 4x4 link.

    aerolink sweep --plugin examples/parts/receiver.py --receiver mmse,zero-forcing --csi none --nt 4 \\
        --k-rice 0 --interferers 0 --modcod qpsk-1 --snr-db 0:30:5 --out detectors
"""

import numpy as np
from gnuradio import aerolink


@aerolink.receiver("zero-forcing", per_subcarrier=True)
def zero_forcing(y, g, context):
    """Inverts the channel on each subcarrier, whatever that does to the noise."""
    w = np.linalg.pinv(g)
    symbols = np.einsum("nsr,tnr->tns", w, y)
    noise_variance = np.einsum("nsr,rq,nsq->ns", w, context.covariance, w.conj()).real
    return symbols, noise_variance
