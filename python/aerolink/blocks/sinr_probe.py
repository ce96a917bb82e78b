"""The SINR of frames whose payload is not known."""

from collections.abc import Iterable

import numpy as np

from ..link.receiving import reported_sinr_db
from ..phy.frame import Frame
from ..settings.scenario import Scenario
from .base import Output
from .stage import Stage


class SinrProbe(Stage):
    """Takes the equaliser's noise variances. `sums` holds the frames, and the sum of their mean log2(1 + SINR)."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, ["noise"], [])
        self.sums = (0, 0.0)

    def process(self, frame: Frame, noise: np.ndarray) -> Iterable[Output]:
        sinr_db = reported_sinr_db(self.format, frame, noise.reshape(-1, self.scenario.codeword_symbols))
        self.sums = (self.sums[0] + 1, self.sums[1] + float(np.mean(np.log2(1 + 10 ** (sinr_db / 10)))))
        return ()
