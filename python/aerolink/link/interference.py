"""What the other links' transmitters send, as it reaches the wanted receiver."""

import numpy as np

from ..channel.amplifier import Amplifier
from ..channel.domains import FrequencyDomain
from ..channel.fading import Fading
from ..channel.other_links import add_qpsk, through_beams
from ..channel.paths import Paths, at_times, symbol_middles
from ..kernels import randomness
from ..kernels.linear import Complex, apply
from ..phy.frame import Frame
from ..phy.ofdm import ALL
from ..phy.pilots import qpsk
from ..settings.choices import part_of
from .overheard import AcquiringTransmitter, SimulatedTransmitter
from .pilots import TrainingPilots
from .precoding import Precoder


class Interferer:
    """Transmitter `index` of a layout. It estimates its own channel, and precodes random QPSK for its own receiver."""

    def __init__(self, fading: Fading, index: int, pilots: TrainingPilots, subcarriers: slice = ALL) -> None:
        self._fading, self._index, self._subcarriers = fading, index, subcarriers
        scenario = fading.scenario
        # Only a precoder that steers around our receiver lets the faults of its estimate reach us.
        self._transmitter = (
            AcquiringTransmitter(fading, index, pilots, subcarriers)
            if scenario.acquires and part_of(scenario, "precoder", True).traits.overhears
            else SimulatedTransmitter(fading, index, pilots, subcarriers)
        )
        self._precoder = Precoder(scenario, fading.format, index, subcarriers)
        self._amplifier = Amplifier(scenario.front_end)

    def _key(self, frame: Frame) -> int:
        return randomness.key(self._fading.scenario.seed, "interferer data", self._index - 1, frame.number)

    def _beams(self, frame: Frame) -> Complex:
        return np.ascontiguousarray(self._precoder(frame, self._transmitter.estimate(frame)))

    def add_data(self, frame: Frame, grid: Complex) -> tuple[Complex, int] | None:
        """Add its data during a frame to the wanted receiver's grid [symbols, Nr, N].

        If one channel carries them all, it gives that and their key instead, for `add_qpsk` to do with the others'.
        """
        fading, form, key, beams = self._fading, self._fading.format, self._key(frame), self._beams(frame)
        paths = Paths.dense(self._transmitter.chains.down(fading.interfering_taps(self._index, frame)))
        if not self._amplifier.is_linear:
            grid += self._amplified(paths, beams, key, form.symbols)[: len(grid)]
            return None
        responses = paths.delay_responses(form.subcarriers)
        if not paths.moves:
            channel = through_beams(paths.taps[0], np.ascontiguousarray(responses[:, self._subcarriers]), beams)
            held = form.subcarriers // channel.shape[2]
            return (channel.repeat(held, axis=2) * form.used if held > 1 else channel), key
        for symbol, taps in enumerate(at_times(paths.taps, symbol_middles(form.symbols)[: len(grid)])):
            keys = np.array([randomness.key(key, "symbol", symbol)])
            add_qpsk(through_beams(taps, responses, beams), keys, grid[symbol : symbol + 1])
        return None

    def _amplified(self, paths: Paths, beams: Complex, key: int, symbols: int) -> Complex:
        form = self._fading.format
        domain = FrequencyDomain(form.subcarriers, form.prefix)
        sent = apply(beams.transpose(1, 0, 2), qpsk(key, (symbols, len(beams), form.subcarriers)))
        return domain.carry(paths, self._amplifier(sent, domain))
