"""What the other links' transmitters send, as it reaches the wanted receiver."""

import numpy as np

from ..channel.fading import Fading
from ..channel.other_links import add_precoded_qpsk
from ..channel.paths import Paths, at_times, symbol_middles
from ..kernels import randomness
from ..kernels.linear import Complex
from ..phy.frame import Frame
from .overheard import SimulatedTransmitter
from .pilots import TrainingPilots
from .precoding import Precoder


class Interferer:
    """Transmitter `index` of a layout. It estimates its own channel, and precodes random QPSK for its own receiver."""

    def __init__(self, fading: Fading, index: int, pilots: TrainingPilots) -> None:
        self._fading, self._index = fading, index
        self._transmitter = SimulatedTransmitter(fading, index, pilots)
        self._precoder = Precoder(fading.scenario, fading.format, index)

    def add_data(self, frame: Frame, grid: Complex) -> None:
        """Add its data during a frame to the wanted receiver's grid [symbols, Nr, N]."""
        fading, form = self._fading, self._fading.format
        key = randomness.key(fading.scenario.seed, "interferer data", self._index - 1, frame.number)
        beams = np.ascontiguousarray(self._precoder(frame, self._transmitter.estimate(frame)))
        paths = Paths.dense(fading.interfering_taps(self._index, frame))
        responses = paths.delay_responses(form.subcarriers)
        if not paths.moves:
            add_precoded_qpsk(paths.taps[0], responses, beams, key, grid)
            return
        for symbol, taps in enumerate(at_times(paths.taps, symbol_middles(form.symbols)[: len(grid)])):
            add_precoded_qpsk(taps, responses, beams, randomness.key(key, "symbol", symbol), grid[symbol : symbol + 1])
