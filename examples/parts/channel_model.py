"""A direct ray and one echo from the ground, whose Doppler makes the channel move within a frame.

    aerolink sweep --plugin examples/parts/channel_model.py --channel-model two-ray --param echo_hz=0,10,30 \\
        --modcod 16qam-0.5 --snr-db=-15:10:5 --out echo
"""

import numpy as np
from gnuradio import aerolink


@aerolink.channel_model("two-ray")
def two_ray(context, *, echo_db=-6.0, echo_delay=5, echo_hz=10.0):
    """The echo is `echo_delay` samples late. Each pair of antennas has its own phases, which a layout fixes."""
    share = 1 / (1 + 10 ** (-echo_db / 10))
    direct, echo = np.exp(2j * np.pi * context.layout_rng.random((2, context.nr, context.nt)))
    times_s = context.time_s + np.linspace(0, context.frame_s, 9)
    steady = np.sqrt(1 - share) * direct[None]
    taps = np.zeros((len(times_s), echo_delay + 1, context.nr, context.nt), complex)
    taps[:, 0] = steady
    taps[:, echo_delay] += np.sqrt(share) * echo * np.exp(2j * np.pi * echo_hz * times_s)[:, None, None]
    return taps, steady
