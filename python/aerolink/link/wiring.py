"""The link's one wiring. `SimulationCore` and the hierarchical blocks are both made from it."""

from ..settings.scenario import Scenario
from .air import DataChannel, PilotChannel
from .alignment import AlignPilots
from .estimation import Estimate
from .modem import Demodulate, Modulate
from .pilots import SendPilots
from .receiving import Decode, Demap, Equalise, Synchronise
from .sending import Encode, Map, Precode
from .step import Wire


def training(scenario: Scenario) -> list[Wire]:
    """From the frame `clock` to the `pilots` that arrive."""
    modulate = [Wire(Modulate, ["pilots"], ["pilots"], {"signal": "sent pilots"})] * scenario.in_time
    return [Wire(SendPilots, ["clock"], ["pilots"]), *modulate, Wire(PilotChannel, ["pilots"], ["pilots"])]


def sender(scenario: Scenario) -> list[Wire]:
    """From `payload` and `pilots` to what is `sent`."""
    align = [Wire(AlignPilots, ["pilots"], ["pilots"])] * scenario.acquires
    demodulate = [Wire(Demodulate, ["pilots"], ["pilots"], {"signal": "received pilots"})] * scenario.in_time
    estimate = [*align, *demodulate, Wire(Estimate, ["pilots"], ["estimate"])] * scenario.trains
    return [
        *estimate,
        Wire(Encode, ["payload"], ["labels"]),
        Wire(Map, ["labels"], ["streams"]),
        Wire(Precode, ["streams", *["estimate"] * scenario.trains], ["sent"], {"modulate": scenario.in_time}),
    ]


def air(_scenario: Scenario) -> list[Wire]:
    """From what is `sent` to what is `received`."""
    return [Wire(DataChannel, ["sent"], ["received"])]


def receiver(scenario: Scenario) -> list[Wire]:
    """From what is `received` to `symbols`, `llr` and the `decoded` bytes."""
    front = [Wire(Synchronise if scenario.acquires else Demodulate, ["received"], ["grid"])] * scenario.in_time
    return [
        *front,
        Wire(Equalise, ["grid" if front else "received"], ["symbols", "noise"]),
        Wire(Demap, ["symbols", "noise"], ["llr"]),
        Wire(Decode, ["llr"], ["decoded"]),
    ]
