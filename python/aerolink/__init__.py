"""A broadband air-to-air MIMO-OFDM link for GNU Radio.

The names below are the public API. Each loads on first use, and only the blocks need GNU Radio.
"""

import os
import sys
from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# An installation by CMake keeps here the packages that the system lacks.
_PRIVATE = os.path.join(os.path.dirname(__file__), "dependencies")
if os.path.isdir(_PRIVATE):
    sys.path.insert(0, _PRIVATE)

_PUBLIC = {
    "installation.companion": ("example_file",),
    "errors": ("AerolinkWarning", "InputError", "RunError"),
    "settings.scenario": ("Scenario",),
    "parts.registry": ("channel_model", "estimator", "policy", "precoder", "receiver"),
    "parts.plugins": ("load_plugins",),
    "parts.context": (
        *("Context", "ChannelContext", "EstimatorContext", "PolicyContext", "PrecoderContext", "ReceiverContext"),
        *("Acknowledgement", "Report"),
    ),
    "settings.modcod": ("Modcod",),
    "acm.table": ("AcmTable", "Mode"),
    "acm.table_file": ("load_table", "save_table"),
    "planning.tables": ("design_table", "table_for"),
    "link.counts": ("Counts",),
    "planning.simulation": ("Simulation",),
    "theory.rate": ("Rate", "achievable_rate"),
    "theory.paper_rule": ("paper_rule_table",),
    "study.measurement": ("Stopping",),
    "study.sweep": ("sweep",),
    "study.store": ("read_points",),
    "study.sweep_plots": ("plot_sweeps",),
    "study.replay": ("replay",),
    "flight.loading": ("find_track", "load_tracks"),
    "flight.pairs": ("encounters", "pair_geometry"),
    "flight.straight": ("straight_flight",),
    "flight.route": ("Route",),
    "study.flying": ("Flight", "fly"),
    "study.flight_report": ("save_flight",),
    "blocks.ports": ("vector_length",),
    "blocks.changes": ("change_scenario",),
    "blocks.distance": ("DistanceSource",),
    "blocks.control": ("AcmController",),
    "blocks.payload": ("FileSink", "FileSource", "PatternSource", "PduSink", "PduSource", "StreamFramer"),
    "blocks.coding": ("Decoder", "Demapper", "Encoder", "Mapper"),
    "blocks.ofdm": ("FromStreams", "OfdmDemodulator", "OfdmModulator", "ToStreams"),
    "blocks.channel": ("DataChannel", "PilotChannel"),
    "blocks.precoding": ("ChannelEstimator", "PilotSource", "PilotSynchroniser", "Precoder"),
    "blocks.detection": ("Equaliser", "Synchroniser"),
    "blocks.meter": ("Meter",),
    "blocks.chains": ("ChannelState", "FromAir", "Receiver", "ToAir", "Training", "Transmitter"),
    "blocks.channel_state": ("ChannelStateSink",),
    "blocks.mimo_channel": ("MimoChannel",),
    "blocks.reframer": ("Reframer",),
    "blocks.radio": ("RadioInput", "RadioOutput"),
    "blocks.recordings": ("SigmfSink", "SigmfSource"),
    "blocks.sdr.chains": ("SdrSink", "SdrSource"),
    "radio.device": ("require_radio",),
    "blocks.feedback": ("ChannelReporter", "ReportedChannel"),
    "blocks.tracks": ("TrackSource",),
    "blocks.two_way": ("Air", "Node"),
    "blocks.readout": ("Readout",),
    "blocks.node_readout": ("NodeReadout",),
    "blocks.window": ("fit_window",),
    "blocks.flowgraph": ("LinkFlowgraph",),
}
# `companion` serves our block files alone, and is not public.
_MODULES = {"arrays": "arrays", "companion": "blocks.companion"}
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = sorted([*_HOMES, "arrays"])


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f".{_MODULES[name]}", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__


# Before Companion evaluates a field of ours, it runs our blocks' import.
if "gnuradio.grc.core.params" in sys.modules:
    import_module(".blocks.typed_units", __name__)
