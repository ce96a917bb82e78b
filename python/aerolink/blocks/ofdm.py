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
    """Turns subcarriers into samples for all antennas at once: an inverse FFT, and the cyclic prefix.

    With N subcarriers, sample n is the sum over k of X[k] exp(j 2 pi k n / N) / sqrt(N). The transform is unitary, so
    the samples have the same mean power as the subcarriers. The symbol's last samples are then repeated before it as
    its prefix.

    Args:
        scenario: The link's settings.
        signal: Which signal the block handles, and so how many antennas an item has. "sent" has the transmitter's Nt
            and "received" the receiver's Nr. For the training pilots, "sent pilots" has Nr and "received pilots" Nt;
            those two are swapped where the scenario's `csi` is "feedback".

    Inputs:
        grid: Complex [antennas, subcarriers], in FFT order. One item for each OFDM symbol.

    Outputs:
        samples: Complex [antennas, prefix + subcarriers]. One item for each OFDM symbol.

    Raises:
        InputError: If the scenario cannot be used, or `signal` is none of these names.
    """

    def __init__(self, scenario: Scenario, signal: str = "sent") -> None:
        self._wrap(scenario, signal=signal)


class OfdmDemodulator(StepBlock, step=Demodulate):
    """Turns samples into subcarriers for all antennas at once: it drops the cyclic prefix and takes an FFT.

    With N subcarriers, subcarrier k is the sum over n of x[n] exp(-j 2 pi k n / N) / sqrt(N), which undoes the
    `OfdmModulator`. It needs tagged frames whose timing is known. For bare samples use the `Synchroniser`.

    Args:
        scenario: The link's settings.
        signal: Which signal the block handles, and so how many antennas an item has. "sent" has the transmitter's Nt
            and "received" the receiver's Nr. For the training pilots, "sent pilots" has Nr and "received pilots" Nt;
            those two are swapped where the scenario's `csi` is "feedback".

    Inputs:
        samples: Complex [antennas, prefix + subcarriers]. One item for each OFDM symbol.

    Outputs:
        grid: Complex [antennas, subcarriers], in FFT order. One item for each OFDM symbol.

    Raises:
        InputError: If the scenario cannot be used, or `signal` is none of these names.
    """

    def __init__(self, scenario: Scenario, signal: str = "received") -> None:
        self._wrap(scenario, signal=signal)


def _stream_port(vectors: Port) -> Port:
    return Port(np.complex64, (), vectors.items * vectors.shape[1])


class ToStreams(Stage):
    """Splits OFDM symbols into one plain stream of samples for each antenna, as stock blocks take them.

    Use it before a stock plot, filter or file sink, or before the `MimoChannel`. `FromStreams` leads back.

    Args:
        scenario: The link's settings.
        signal: Which signal the block handles, and so how many antennas an item has. "sent" has the transmitter's Nt
            and "received" the receiver's Nr. For the training pilots, "sent pilots" has Nr and "received pilots" Nt;
            those two are swapped where the scenario's `csi` is "feedback".
        antennas: How many antennas get an output, counted from the first; 0 gives all.

    Inputs:
        samples: Complex [antennas, prefix + subcarriers]. One item for each OFDM symbol.

    Outputs:
        out: Complex, one port for each antenna. Its samples, at a rate of the scenario's `bandwidth_hz`, with each
            frame's tag on the frame's first sample.

    Raises:
        InputError: If the scenario cannot be used, `signal` is none of these names, or `antennas` is not a whole number
            from 0 to the number that the signal has.
    """

    def __init__(self, scenario: Scenario, signal: str = "received", antennas: int = 1) -> None:
        vectors = port(scenario, f"{checked_signal(signal)} samples")
        if antennas not in range(vectors.shape[0] + 1):
            raise InputError(f"antennas = {antennas}: must be a whole number from 0 to {vectors.shape[0]}")
        self._antennas = antennas or vectors.shape[0]
        super().__init__(scenario, [vectors], [_stream_port(vectors)] * self._antennas)

    def process(self, frame: Frame, samples: np.ndarray) -> Iterable[Output]:
        yield Output(frame, [samples[:, i].ravel() for i in range(self._antennas)], self.facts)


class FromStreams(Stage):
    """Joins one plain stream of samples for each antenna into OFDM symbols: the reverse of `ToStreams`.

    Stock blocks between the two must keep the number of samples, and the tags on the first stream. Behind blocks that
    do not, use a `Reframer` instead.

    Args:
        scenario: The link's settings.
        signal: Which signal the block handles, and so how many antennas an item has. "sent" has the transmitter's Nt
            and "received" the receiver's Nr. For the training pilots, "sent pilots" has Nr and "received pilots" Nt;
            those two are swapped where the scenario's `csi` is "feedback".

    Inputs:
        in: Complex, one port for each of the signal's antennas. The first must carry the frames' tags.

    Outputs:
        samples: Complex [antennas, prefix + subcarriers]. One item for each OFDM symbol.

    Raises:
        InputError: If the scenario cannot be used, or `signal` is none of these names.
    """

    def __init__(self, scenario: Scenario, signal: str = "received") -> None:
        vectors = port(scenario, f"{checked_signal(signal)} samples")
        first = _stream_port(vectors)
        super().__init__(scenario, [first, *[first._replace(tagged=False)] * (vectors.shape[0] - 1)], [vectors])

    def process(self, frame: Frame, *streams: np.ndarray) -> Iterable[Output]:
        symbols = np.stack([stream.reshape(-1, self.format.symbol_samples) for stream in streams], axis=1)
        yield Output(frame, [symbols], self.facts)
