"""The link's one wiring. `SimulationCore` and the hierarchical blocks are both made from it."""

from ..settings.scenario import Scenario
from .air import DataChannel, PilotChannel
from .alignment import AlignPilots
from .channel_state import MeasureChannel
from .estimation import Estimate
from .modem import Demodulate, Modulate
from .pilots import SendPilots
from .receiving import Decode, Demap, Equalise, Synchronise
from .sending import Encode, Map, Precode
from .step import Wire


def to_air(scenario: Scenario, signal: str, name: str) -> list[Wire]:
    """From a signal's grid to its form on the air, under one name."""
    return [Wire(Modulate, [name], [name], {"signal": signal})] * scenario.in_time


def from_air(scenario: Scenario, signal: str, name: str) -> list[Wire]:
    """From the 'received' signal or the 'received pilots' to their grid, under one name."""
    demodulate = Wire(Demodulate, [name], [name], {"signal": signal})
    if not scenario.acquires:
        return [demodulate] * scenario.in_time
    return (
        [Wire(AlignPilots, [name], [name]), demodulate] if "pilots" in signal else [Wire(Synchronise, [name], [name])]
    )


def training(scenario: Scenario) -> list[Wire]:
    """From the frame `clock` to the `pilots` that arrive."""
    modulate = to_air(scenario, "sent pilots", "pilots")
    return [Wire(SendPilots, ["clock"], ["pilots"]), *modulate, Wire(PilotChannel, ["pilots"], ["pilots"])]


def sender(scenario: Scenario) -> list[Wire]:
    """From `payload` and `pilots` to what is `sent`."""
    return [*pilot_receiver(scenario), *estimator(scenario), *modulator(scenario)]


def pilot_receiver(scenario: Scenario) -> list[Wire]:
    """Its first part: from the `pilots` on the air to their grid."""
    return from_air(scenario, "received pilots", "pilots") * scenario.trains


def estimator(scenario: Scenario) -> list[Wire]:
    """Its second: from that grid to the `estimate`."""
    return [Wire(Estimate, ["pilots"], ["estimate"])] * scenario.trains


def modulator(scenario: Scenario) -> list[Wire]:
    """Its last: from `payload` and the `estimate` to what is `sent`."""
    return [
        Wire(Encode, ["payload"], ["labels"]),
        Wire(Map, ["labels"], ["streams"]),
        Wire(Precode, ["streams", *["estimate"] * scenario.trains], ["sent"], {"modulate": scenario.in_time}),
    ]


def air(_scenario: Scenario) -> list[Wire]:
    """From what is `sent` to what is `received`."""
    return [Wire(DataChannel, ["sent"], ["received"])]


def receiver(scenario: Scenario, channel_state: bool = False) -> list[Wire]:
    """From what is `received` to `symbols`, `llr` and the `decoded` bytes, and if asked to the channel's state."""
    front = [wire._replace(writes=["grid"]) for wire in from_air(scenario, "received", "received")]
    return [*front, *detector("grid" if front else "received", channel_state)]


def detector(grid: str = "grid", channel_state: bool = False) -> list[Wire]:
    """The same from the frame's `grid`."""
    return [
        Wire(Equalise, [grid], ["symbols", "noise"]),
        *[Wire(MeasureChannel, [grid], MeasureChannel.outputs)] * channel_state,
        Wire(Demap, ["symbols", "noise"], ["llr"]),
        Wire(Decode, ["llr"], ["decoded"]),
    ]
