"""What the other links' transmitters send, as it reaches the wanted receiver."""

import numpy as np

from ..channel.fading import Fading
from ..channel.other_links import add_precoded_qpsk
from ..kernels import randomness
from ..kernels.linear import Complex
from ..phy.frame import Frame
from ..phy.ofdm import delay_responses
from .overheard import SimulatedTransmitter
from .precoding import beams_for


class Interferer:
    """Transmitter `index` of a layout. It estimates its own channel, and precodes random QPSK for its own receiver."""

    def __init__(self, fading: Fading, index: int) -> None:
        self._fading, self._index, self._transmitter = fading, index, SimulatedTransmitter(fading, index)
        self._responses = delay_responses(np.arange(fading.scenario.taps), fading.scenario.subcarriers)

    def add_data(self, frame: Frame, grid: Complex) -> None:
        """Add its data during a frame to the wanted receiver's grid [symbols, Nr, N]."""
        scenario = self._fading.scenario
        key = randomness.key(scenario.seed, "interferer data", self._index - 1, frame.number)
        taps = self._fading.interfering_taps(self._index, frame)
        beams = beams_for(scenario, self._transmitter.estimate(frame), frame.streams)
        add_precoded_qpsk(taps, self._responses, np.ascontiguousarray(beams), key, grid)
