"""OFDM as steps of the link, for any of its signals."""

from collections.abc import Iterable, Sequence

from ..errors import InputError
from ..kernels.linear import Complex
from ..phy import ofdm
from ..phy.frame import Frame
from ..settings.scenario import Scenario
from .step import Facts, Result, Step

_SIGNALS = ("sent", "received", "sent pilots", "received pilots")


def checked_signal(signal: str, allowed: Sequence[str] = _SIGNALS) -> str:
    """The name, if it is one of these signals on the air."""
    if signal not in allowed:
        raise InputError(f"signal = {signal!r}: must be one of {', '.join(map(repr, allowed))}")
    return signal


class Modulate(Step):
    """Subcarriers to samples with their prefix."""

    def __init__(self, scenario: Scenario, signal: str = "sent") -> None:
        super().__init__(scenario)
        self.inputs, self.outputs = [f"{checked_signal(signal)} grid"], [f"{signal} samples"]

    def __call__(self, frame: Frame, facts: Facts, grid: Complex) -> Iterable[Result]:
        yield Result(frame, [ofdm.modulate(grid, self.format.prefix, self.output_buffer(len(grid), 0))], facts)


class Demodulate(Step):
    """Samples with their prefix to subcarriers."""

    def __init__(self, scenario: Scenario, signal: str = "received") -> None:
        super().__init__(scenario)
        self.inputs, self.outputs = [f"{checked_signal(signal)} samples"], [f"{signal} grid"]

    def __call__(self, frame: Frame, facts: Facts, samples: Complex) -> Iterable[Result]:
        yield Result(frame, [ofdm.demodulate(samples, self.format.prefix, self.output_buffer(len(samples), 0))], facts)
