"""The paper estimates each subcarrier alone. A channel of a few taps has far fewer unknowns than that.

    aerolink sweep --plugin examples/parts/estimator.py --estimator mmse,delay-window,perfect --power total \\
        --interferers 0 --modcod qpsk-0.5 --snr-db=-20:10:5 --out window
"""

import numpy as np
from gnuradio import aerolink


@aerolink.estimator("delay-window")
def delay_window(observed, context, *, shrink=True):
    """Fits the channel's few taps to all subcarriers, and shrinks each tap by its share of noise."""
    size = len(observed)
    responses = np.exp(-2j * np.pi * np.outer(np.arange(size), np.arange(context.taps)) / size)
    fit = np.linalg.pinv(responses * context.used[:, None])
    taps = fit @ observed.reshape(size, -1)
    if shrink:
        noise = context.observation_error * np.sum(np.abs(fit) ** 2, axis=1)
        taps *= np.maximum(1 - noise / np.mean(np.abs(taps) ** 2, axis=1), 0)[:, None]
    return (responses @ taps).reshape(observed.shape)
