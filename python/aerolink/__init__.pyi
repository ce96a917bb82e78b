# The public API. `__init__.py` reads this file, and loads each name on first use.

from . import arrays as arrays
from .acm.table import AcmTable as AcmTable, Mode as Mode
from .acm.table_file import load_table as load_table, save_table as save_table
from .blocks.chains import (
    ChannelState as ChannelState,
    FromAir as FromAir,
    Receiver as Receiver,
    ToAir as ToAir,
    Training as Training,
    Transmitter as Transmitter,
)
from .blocks.changes import change_scenario as change_scenario
from .blocks.channel import DataChannel as DataChannel, PilotChannel as PilotChannel
from .blocks.channel_state import ChannelStateSink as ChannelStateSink
from .blocks.coding import Decoder as Decoder, Demapper as Demapper, Encoder as Encoder, Mapper as Mapper
from .blocks.control import AcmController as AcmController
from .blocks.detection import Equaliser as Equaliser, Synchroniser as Synchroniser
from .blocks.distance import DistanceSource as DistanceSource
from .blocks.feedback import ChannelReporter as ChannelReporter, ReportedChannel as ReportedChannel
from .blocks.flowgraph import LinkFlowgraph as LinkFlowgraph
from .blocks.meter import Meter as Meter
from .blocks.mimo_channel import MimoChannel as MimoChannel
from .blocks.node_readout import NodeReadout as NodeReadout
from .blocks.ofdm import (
    FromStreams as FromStreams,
    OfdmDemodulator as OfdmDemodulator,
    OfdmModulator as OfdmModulator,
    ToStreams as ToStreams,
)
from .blocks.payload import (
    FileSink as FileSink,
    FileSource as FileSource,
    PatternSource as PatternSource,
    PduSink as PduSink,
    PduSource as PduSource,
    StreamFramer as StreamFramer,
)
from .blocks.ports import vector_length as vector_length
from .blocks.precoding import (
    ChannelEstimator as ChannelEstimator,
    PilotSource as PilotSource,
    PilotSynchroniser as PilotSynchroniser,
    Precoder as Precoder,
)
from .blocks.radio import RadioInput as RadioInput, RadioOutput as RadioOutput
from .blocks.readout import Readout as Readout
from .blocks.recordings import SigmfSink as SigmfSink, SigmfSource as SigmfSource
from .blocks.reframer import Reframer as Reframer
from .blocks.sdr.chains import SdrSink as SdrSink, SdrSource as SdrSource
from .blocks.tracks import TrackSource as TrackSource
from .blocks.two_way import Air as Air, Node as Node
from .blocks.window import fit_window as fit_window
from .errors import AerolinkWarning as AerolinkWarning, InputError as InputError, RunError as RunError
from .flight.loading import find_track as find_track, load_tracks as load_tracks
from .flight.pairs import encounters as encounters, pair_geometry as pair_geometry
from .flight.route import Route as Route
from .flight.straight import straight_flight as straight_flight
from .installation.companion import example_file as example_file
from .link.counts import Counts as Counts
from .parts.context import (
    Acknowledgement as Acknowledgement,
    ChannelContext as ChannelContext,
    Context as Context,
    EstimatorContext as EstimatorContext,
    PolicyContext as PolicyContext,
    PrecoderContext as PrecoderContext,
    ReceiverContext as ReceiverContext,
    Report as Report,
)
from .parts.plugins import load_plugins as load_plugins
from .parts.registry import (
    channel_model as channel_model,
    estimator as estimator,
    policy as policy,
    precoder as precoder,
    receiver as receiver,
)
from .planning.simulation import Simulation as Simulation
from .planning.tables import design_table as design_table, table_for as table_for
from .radio.device import require_radio as require_radio
from .settings.modcod import Modcod as Modcod
from .settings.scenario import Scenario as Scenario
from .study.flight_report import save_flight as save_flight
from .study.flying import Flight as Flight, fly as fly
from .study.measurement import Stopping as Stopping
from .study.replay import replay as replay
from .study.store import read_points as read_points
from .study.sweep import sweep as sweep
from .study.sweep_plots import plot_sweeps as plot_sweeps
from .theory.paper_rule import paper_rule_table as paper_rule_table
from .theory.rate import Rate as Rate, achievable_rate as achievable_rate

__version__: str
