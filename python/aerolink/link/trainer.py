"""The sender's training in a simulation: from the partner's pilots to the estimate."""

import numpy as np

from ..kernels.linear import Complex
from ..phy.frame import Frame
from ..settings.scenario import Scenario
from . import wiring
from .ahead import Ahead
from .step import Circuit, Signal

_NO_VALUES = np.zeros(0)


class Trainer:
    """It takes the frames in order. The `latest` may be asked for again, in another mode."""

    def __init__(self, scenario: Scenario) -> None:
        self._training, self._receiver, self._estimator = (
            Circuit(scenario, wires(scenario)) for wires in (wiring.training, wiring.pilot_receiver, wiring.estimator)
        )
        self.pilots = Ahead(self._hear) if scenario.trains else None
        self.latest: Frame | None = None
        self._made = dict[str, Signal]()

    def __call__(self, frame: Frame) -> dict[str, Signal]:
        """The `received_pilots`, their grid as `pilots`, and unless the frame is idle the `estimate`."""
        if self.pilots and not (self.latest and self.latest.number == frame.number):
            self._made = self._estimator(**{name: Signal(frame, own) for name, own in self.pilots(frame).items()})
            self.latest = frame
        return self._made

    def _hear(self, frame: Frame) -> dict[str, Complex]:
        heard = self._training(clock=Signal(frame, _NO_VALUES))
        return {"received_pilots": heard["pilots"].values, "pilots": self._receiver(**heard)["pilots"].values}
