"""Encoder and mapper, soft demapper and decoder."""

from collections.abc import Iterable

import numpy as np

from ..link import sending
from ..phy.frame import Frame
from ..phy.framing import build_grid
from ..settings.scenario import Scenario
from .base import Output
from .stage import Stage


class Encoder(Stage):
    """Frames of payload bytes to constellation labels: CRC, scrambling, LDPC and bit interleaving."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, ["bytes"], ["labels"])

    def process(self, frame: Frame, payload: np.ndarray) -> Iterable[Output]:
        yield Output(frame, [sending.encode(self.scenario, frame, payload).ravel()])


class Mapper(Stage):
    """Labels to the frame's grid of streams, with its pilots and, in `radio`, its preamble and header."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, ["labels"], ["received grid"])

    def process(self, frame: Frame, labels: np.ndarray) -> Iterable[Output]:
        yield Output(frame, [build_grid(frame, labels, self.format, self.room(self.format.symbols))])


class Demapper(Stage):
    """Equalised symbols and their noise variances to LLRs, ordered by codeword, then bit, then symbol."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, ["symbols", "noise"], ["llr"])

    def process(self, frame: Frame, symbols: np.ndarray, noise: np.ndarray) -> Iterable[Output]:
        code = self.format.codec(frame.modcod)
        shape, room = (-1, code.symbols), self.room(len(symbols) * code.constellation.bits)
        yield Output(frame, [code.demap(symbols.reshape(shape), noise.reshape(shape), room).ravel()])


class Decoder(Stage):
    """LLRs to payload bytes. The frame's tag gains `good`, one CRC result for each codeword."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, ["llr"], ["bytes"])

    def process(self, frame: Frame, llr: np.ndarray) -> Iterable[Output]:
        code = self.format.codec(frame.modcod)
        payload, good = code.decode(llr.reshape(-1, code.constellation.bits, code.symbols))
        yield Output(frame, [payload.ravel()[: frame.payload_bytes or None]], {"good": good})
