"""What the other links' transmitters send, as it reaches the wanted receiver."""

import numpy as np

from ..channel.fading import Fading
from ..kernels import randomness
from ..kernels.compiler import kernel
from ..kernels.linear import Complex, apply_packed, empty_grid, expand_contiguous, pack
from ..phy.frame import Frame
from ..phy.ofdm import delay_responses
from ..phy.pilots import fill_qpsk
from ..phy.precoding import beams_for
from .overheard import SimulatedTransmitter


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
        _add_data(taps, self._responses, np.ascontiguousarray(beams), key, grid)


@kernel()
def _add_data(taps: Complex, responses: Complex, beams: Complex, key: int, grid: Complex) -> None:
    streams, (symbols, antennas, size) = len(beams), grid.shape
    channel, data = empty_grid(streams, antennas, size), empty_grid(2, streams, size)
    apply_packed(pack(expand_contiguous(taps, responses), False), beams, channel, False)
    packed = pack(channel, True)
    for symbol in range(0, symbols, 2):
        fill_qpsk(data.reshape(-1), key, symbol * streams * size)
        apply_packed(packed, data[: symbols - symbol], grid[symbol : symbol + 2], True)
