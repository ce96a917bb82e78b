"""What the other links' transmitters send, as it reaches the wanted receiver."""

import numpy as np

from ..channel.amplifier import Amplifier
from ..channel.domains import FrequencyDomain
from ..channel.fading import Fading
from ..channel.other_links import add_precoded_qpsk
from ..channel.paths import Paths, at_times, symbol_middles
from ..kernels import randomness
from ..kernels.linear import Complex, apply
from ..phy.frame import Frame
from ..phy.pilots import qpsk
from ..settings.choices import part_of
from .overheard import AcquiringTransmitter, SimulatedTransmitter
from .pilots import TrainingPilots
from .precoding import Precoder


class Interferer:
    """Transmitter `index` of a layout. It estimates its own channel, and precodes random QPSK for its own receiver."""

    def __init__(self, fading: Fading, index: int, pilots: TrainingPilots) -> None:
        self._fading, self._index = fading, index
        scenario = fading.scenario
        # Only a precoder that steers around our receiver lets the faults of its estimate reach us.
        acquires = scenario.acquires and part_of(scenario, "precoder", True).traits.overhears
        self._transmitter = (AcquiringTransmitter if acquires else SimulatedTransmitter)(fading, index, pilots)
        self._precoder, self._amplifier = Precoder(scenario, fading.format, index), Amplifier(scenario.front_end)

    def add_data(self, frame: Frame, grid: Complex) -> None:
        """Add its data during a frame to the wanted receiver's grid [symbols, Nr, N]."""
        fading, form = self._fading, self._fading.format
        key = randomness.key(fading.scenario.seed, "interferer data", self._index - 1, frame.number)
        beams = np.ascontiguousarray(self._precoder(frame, self._transmitter.estimate(frame)))
        paths = Paths.dense(self._transmitter.chains.down(fading.interfering_taps(self._index, frame)))
        if not self._amplifier.is_linear:
            domain = FrequencyDomain(form.subcarriers, form.prefix)
            sent = apply(beams.transpose(1, 0, 2), qpsk(key, (form.symbols, len(beams), form.subcarriers)))
            grid += domain.carry(paths, self._amplifier(sent, domain))[: len(grid)]
            return
        responses = paths.delay_responses(form.subcarriers)
        if not paths.moves:
            add_precoded_qpsk(paths.taps[0], responses, beams, key, grid)
            return
        for symbol, taps in enumerate(at_times(paths.taps, symbol_middles(form.symbols)[: len(grid)])):
            add_precoded_qpsk(taps, responses, beams, randomness.key(key, "symbol", symbol), grid[symbol : symbol + 1])
