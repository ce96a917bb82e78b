"""The receiver's steps with the meter behind them, for one frame after another."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..phy.frame import Frame
from ..settings.scenario import Scenario
from . import wiring
from .counts import Counts
from .frames import format_of
from .meter import Meter
from .receiving import reported_sinr_db
from .step import Circuit, Signal


class Verdict(NamedTuple):
    """A frame's counts. If it was found, also the decoder's CRC results and the SINR that the receiver reports."""

    counts: Counts
    good: NDArray[np.bool_] | None = None
    repeated_good: NDArray[np.bool_] | None = None
    reported_sinr_db: NDArray[np.float32] | None = None


class Reception:
    """`made` has the latest frame's signals."""

    def __init__(self, scenario: Scenario) -> None:
        self._form, self._meter = format_of(scenario), Meter(scenario)
        self._receiver, self.made = Circuit(scenario, wiring.receiver(scenario)), dict[str, Signal]()

    def take(self, frame: Frame, received: Signal, labels: NDArray[np.uint16]) -> Verdict:
        """What the antennas heard of a frame that was sent. Only the meter sees its `labels`."""
        self.made = made = self._receiver(received=received)
        if not (decoded := made.get("decoded")):
            return Verdict(self._meter.missed(frame))
        seen, facts = decoded.frame, decoded.facts
        assert seen
        # The meter is given the true time and distance, for the latency.
        seen = replace(seen, number=frame.number, distance_km=frame.distance_km)
        arrays = made["symbols"].values, made["llr"].values, decoded.values
        counts = self._meter.measure(seen, *arrays, facts["good"], facts, labels)
        reported = facts["sinr_db"] if "sinr_db" in facts else reported_sinr_db(self._form, seen, made["noise"].values)
        return Verdict(counts, facts["good"], facts.get("repeated_good"), reported)

    def count_only(self, sequences: range) -> None:
        """Under HARQ, as the ledger's."""
        if ledger := self._meter.ledger:
            ledger.count_only(sequences)

    def is_waiting(self) -> bool:
        """Whether a codeword may still be repeated."""
        return bool(self._meter.ledger and self._meter.ledger.is_waiting)

    def abandoned(self) -> Counts:
        """Gives those up."""
        return self._meter.abandoned()
