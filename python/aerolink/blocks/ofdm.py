"""OFDM for many antennas, and the adapters between its vectors and stock streams."""

from collections.abc import Iterable

import numpy as np

from ..errors import InputError
from ..link.modem import Demodulate, Modulate, checked_signal
from ..phy.frame import Frame
from ..settings.scenario import Scenario
from .base import Output, Port
from .ports import port
from .stage import Stage, StepBlock


class OfdmModulator(StepBlock, step=Modulate):
    """Subcarriers to samples with their prefix. An item is one OFDM symbol of all the signal's antennas."""

    def __init__(self, scenario: Scenario, signal: str = "sent") -> None:
        self._wrap(scenario, signal=signal)


class OfdmDemodulator(StepBlock, step=Demodulate):
    """Samples with their prefix to subcarriers."""

    def __init__(self, scenario: Scenario, signal: str = "received") -> None:
        self._wrap(scenario, signal=signal)


def _stream_port(vectors: Port) -> Port:
    return Port(np.complex64, (), vectors.items * vectors.shape[1])


class ToStreams(Stage):
    """OFDM symbols to one stock stream of samples for each of the first `antennas`; 0 is all. Tags are kept."""

    def __init__(self, scenario: Scenario, signal: str = "received", antennas: int = 1) -> None:
        vectors = port(scenario, f"{checked_signal(signal)} samples")
        if antennas not in range(vectors.shape[0] + 1):
            raise InputError(f"antennas = {antennas}: must be a whole number from 0 to {vectors.shape[0]}")
        self._antennas = antennas or vectors.shape[0]
        super().__init__(scenario, [vectors], [_stream_port(vectors)] * self._antennas)

    def process(self, frame: Frame, samples: np.ndarray) -> Iterable[Output]:
        yield Output(frame, [samples[:, i].ravel() for i in range(self._antennas)], self.facts)


class FromStreams(Stage):
    """One stock stream for each antenna back to OFDM symbols. The first must carry the tags of `ToStreams`."""

    def __init__(self, scenario: Scenario, signal: str = "received") -> None:
        vectors = port(scenario, f"{checked_signal(signal)} samples")
        first = _stream_port(vectors)
        super().__init__(scenario, [first, *[first._replace(tagged=False)] * (vectors.shape[0] - 1)], [vectors])

    def process(self, frame: Frame, *streams: np.ndarray) -> Iterable[Output]:
        symbols = np.stack([stream.reshape(-1, self.format.symbol_samples) for stream in streams], axis=1)
        yield Output(frame, [symbols], self.facts)
