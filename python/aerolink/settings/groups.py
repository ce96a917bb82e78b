"""The small frozen groups that a scenario is made of. They also order `--help` and Companion's tabs.

A switch is compared with its words here and nowhere else: other code asks a group's properties.
"""

import re
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, PlainValidator

from ..parts.parameters import Values

LIGHT_M_S = 299_792_458.0
_DistanceKm = Annotated[float, Field(ge=0.001, le=20000)]
_AngleDeg = Annotated[float, Field(ge=-360, le=360)]
_AltitudeKm = Annotated[float, Field(ge=0, le=50)]
AIRFRAMES = ("compact", "wingtips")
# The settings that have one value for each interferer.
PLACE_FIELDS = (
    "interferer_distances_km",
    "interferer_bearings_deg",
    "interferer_headings_deg",
    "interferer_altitudes_km",
)


def _number(default: float | None, low: float, high: float, text: str) -> Any:
    return Field(default, ge=low, le=high, description=text)


def _choice(default: object, text: str) -> Any:
    return Field(default, description=text)


class Group(BaseModel):
    """Some settings that belong together."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Basics(Group):
    """What is simulated, and from which seed."""

    profile: Literal["paper", "radio", "sky"] = _choice(
        "paper",
        "The world and modem to assume.",
    )
    distance_km: float = _number(10.0, 0.001, 20000, "Distance between the two aircraft, km.")
    domain: Literal["time", "frequency"] = _choice(
        "time", "Simulate every sample, or each subcarrier alone, which is quicker."
    )
    seed: int = _number(0, 0, 2**63 - 1, "Seed of all randomness.")
    param: Annotated[dict[str, Any], PlainValidator(Values.parse)] = _choice(
        Values(), "A parameter of one of the chosen parts, as NAME=VALUE; may be repeated."
    )

    @property
    def in_time(self) -> bool:
        """Whether every sample is simulated."""
        return self.domain == "time"


class Antennas(Group):
    """Both aircraft's arrays. Their places matter only to a line of sight from geometry."""

    nt: int = _number(32, 1, 512, "Transmit antennas.")
    nr: int = _number(4, 1, 32, "Receive antennas.")
    tx_array: str = _choice("linear", "With geometry: linear, planar, or a file of element positions.")
    rx_array: str = _choice("linear", "With geometry: linear, planar, or a file of element positions.")
    tx_spacing_m: float = _number(0.03, 0.001, 100, "With geometry: distance between transmit elements, m.")
    rx_spacing_m: float = _number(1.0, 0.001, 100, "With geometry: distance between receive elements, m.")
    tx_bearing_deg: float = _number(
        180.0, -360, 360, "With geometry: bearing of the partner, degrees clockwise from the sender's nose."
    )
    rx_bearing_deg: float = _number(
        180.0, -360, 360, "With geometry: bearing of the sender, degrees clockwise from the partner's nose."
    )
    tx_altitude_km: float = _number(11.0, 0, 50, "Altitude of the sender, km.")
    rx_altitude_km: float = _number(11.0, 0, 50, "Altitude of the partner, km.")
    airframe: str | None = _choice(
        None, "Elements with their own places, patterns and polarisations: compact (sky), wingtips or a file."
    )
    cross_polar_db: float = _number(-20.0, -100, 0, "With an airframe: the leak into the other polarisation, dB.")
    tx_bank_deg: float = _number(0.0, -180, 180, "With an airframe: the sender's bank, degrees, right wing down.")
    rx_bank_deg: float = _number(0.0, -180, 180, "With an airframe: the partner's bank, degrees, right wing down.")
    tx_pitch_deg: float = _number(0.0, -90, 90, "With an airframe: the sender's pitch, degrees, nose up.")
    rx_pitch_deg: float = _number(0.0, -90, 90, "With an airframe: the partner's pitch, degrees, nose up.")
    wobble_deg: float = _number(
        0.0, 0, 10, "With an airframe: swing of every aircraft's yaw, pitch and roll, degrees RMS (sky: 0.1)."
    )
    wobble_hz: float = _number(0.2, 0.001, 10, "The frequency of that wobble, Hz.")

    @property
    def altitudes_km(self) -> tuple[float, float]:
        """The sender's and the partner's."""
        return self.tx_altitude_km, self.rx_altitude_km


class Precoding(Group):
    """How the streams are spread over the antennas, and at what power."""

    precoder: str = _choice("rzf", "Transmit precoder, such as rzf or zf; `aerolink parts` lists all.")
    power: Literal["paper", "each", "total", "per-antenna"] = _choice(
        "paper",
        "Radiate what the paper's RZF does; each: no antenna above Pt (radio); total or per-antenna: a mean of Pt.",
    )
    regularisation: Literal["paper", "best"] | Annotated[float, Field(gt=0, le=1e6)] = _choice(
        "paper",
        "RZF's regularisation xi: 'paper' for its equation (70), 'best' under a power limit, or a positive number.",
    )

    @property
    def limits_power(self) -> bool:
        """Whether Pt limits the power."""
        return self.power != "paper"

    @property
    def limits_each_antenna(self) -> bool:
        """Whether no antenna's mean may pass Pt, and not just the mean over all."""
        return self.power == "each"


class Adaptation(Group):
    """How each frame's coding, modulation and streams are chosen."""

    policy: str = _choice("distance", "Chooses each frame's mode, such as distance or adaptive (sky).")
    harq: int = _number(1, 1, 8, "The most transmissions of a codeword; each adds redundancy (sky: 4).")
    table: str = _choice("auto", "ACM table: auto, paper-32x4, paper-64x4 or a file.")
    modcod: str | None = _choice(None, "One modcod in place of the table, such as 16qam-0.853; qpsk-1 is uncoded.")
    target_error_rate: float = _number(1e-3, 1e-4, 0.3, "Codeword error rate that `auto` allows at a band's far end.")
    streams: int = _number(0, 0, 32, "Spatial streams. With 0 the table chooses, and if it names none, Nr.")
    min_distance_km: float = _number(5.56, 0.001, 20000, "Dmin, the least safe separation, km.")
    max_distance_km: float = _number(740.0, 0.001, 20000, "Dmax, where the link ends, km.")


class Budget(Group):
    """What sets the SNR of one pair of antennas."""

    snr_db: float | None = _number(
        None, -100, 200, "SNR of one pair of antennas at Pt, dB, in place of the distance's."
    )
    bandwidth_hz: float = _number(6e6, 1e3, 1e9, "Bandwidth and sample rate, Hz.")
    carrier_hz: float = _number(5e9, 1e6, 3e11, "Carrier frequency, Hz.")
    tx_power_w: float = _number(1.0, 1e-12, 1e4, "Pt, the power of one antenna, W.")
    noise_figure_db: float = _number(4.0, 0, 100, "Receiver noise figure, dB.")
    antenna_gain_db: float = _number(
        6.51, -100, 100, "Gain of both antennas together, dB; the paper's path loss holds 6.51."
    )
    path_loss: Literal["free-space", "p528"] = _choice("free-space", "Path loss: free space, or ITU-R P.528 (sky).")
    availability: float = _number(50.0, 1, 99, "With P.528: the share of the time, %, in which the loss is no higher.")

    @property
    def follows_p528(self) -> bool:
        """Whether the path loss is that of ITU-R P.528."""
        return self.path_loss == "p528"


class Propagation(Group):
    """The channel between any two arrays."""

    channel_model: str = _choice("rician", "A model, such as rician or tdl-a, or a .npz or .mat file of channels.")
    channel_start: int = _number(0, 0, 2**63 - 1, "The frame of a channel file that the first data meet.")
    k_rice: float = _number(5.0, 0, 1e12, "Rician factor, linear (sky: 31.6).")
    rho: float = _number(0.1, 0, 0.999, "Correlation of the scatter at neighbouring transmit antennas.")
    taps: int = _number(8, 1, 256, "Taps of the scatter, one sample apart.")
    scatter_doppler_hz: float = _number(
        0.0, 0, 1e5, "The scatter's largest Doppler, Hz; 0 draws it anew for each frame (sky: 100)."
    )
    los: Literal["random", "correlated", "geometry"] = _choice(
        "random", "Line of sight: drawn, drawn with the correlation rho, or from the antennas' positions."
    )
    surface_echo: bool = _choice(False, "With geometry and no airframe: add a reflection of a given loss.")
    echo_loss_db: float = _number(10.0, 0, 100, "Loss of that reflection, dB.")
    surface: Literal["none", "sea", "land"] = _choice("none", "With an airframe: what gives the echo (sky: sea).")
    surface_roughness_m: float = _number(0.3, 0, 100, "RMS height of the waves or the ground, m; 0 is a calm sea.")

    @property
    def reflects(self) -> bool:
        """Whether the surface gives an echo by Fresnel's coefficients."""
        return self.surface != "none"

    @property
    def is_rician(self) -> bool:
        """Whether the channel is the paper's own model."""
        return self.channel_model == Propagation.model_fields["channel_model"].default

    @property
    def correlates_sight(self) -> bool:
        """Whether the drawn line of sight is correlated along the antennas as the scatter is."""
        return self.los == "correlated"

    @property
    def from_geometry(self) -> bool:
        """Whether the line of sight follows from the antennas' places."""
        return self.los == "geometry"


class Neighbours(Group):
    """The other links in the band."""

    interferers: int = _number(4, 0, 64, "Other links in the same band.")
    placement: Literal["mean", "random"] = _choice("mean", "Interferers at their mean power or at drawn distances.")
    interferer_distances_km: tuple[_DistanceKm, ...] = _choice((), "Given distances of the interferers, km.")
    interferer_bearings_deg: tuple[_AngleDeg, ...] = _choice(
        (), "With an airframe: where the interferers are, degrees clockwise from the partner's nose; else drawn."
    )
    interferer_headings_deg: tuple[_AngleDeg, ...] = _choice(
        (), "With an airframe: where their noses point, degrees clockwise from the partner's; else drawn."
    )
    interferer_altitudes_km: tuple[_AltitudeKm, ...] = _choice(
        (), "With an airframe: their altitudes, km; else the sender's."
    )
    neighbour_partners: Literal["alike", "drawn"] = _choice(
        "alike", "With an airframe: the other links' partners lie on our link's bearings, or on drawn ones."
    )
    neighbour_timing: Literal["shared", "own"] = _choice(
        "shared", "The other links' frames and carrier: ours, or each its own (sky)."
    )
    neighbours_cooperate: bool = _choice(True, "With the neighbour precoder, the other links use it too.")
    neighbour_precoder: str | None = _choice(None, "The other links' precoder, if it is not ours.")
    neighbour_estimator: str | None = _choice(None, "The other links' estimator, if it is not ours.")
    neighbour_channel_model: str | None = _choice(None, "The other links' channel model, if it is not ours.")

    @property
    def randomly_placed(self) -> bool:
        """Whether each layout draws the interferers' distances."""
        return self.placement == "random"

    @property
    def draws_partners(self) -> bool:
        """Whether the two ends of each other link see each other on drawn bearings."""
        return self.neighbour_partners == "drawn"

    @property
    def asynchronous(self) -> bool:
        """Whether each of the other links has its own frame timing and carrier."""
        return self.neighbour_timing == "own"


class Waveform(Group):
    """The OFDM symbols, and the frame that they make."""

    subcarriers: int = _number(512, 64, 4096, "OFDM subcarriers, a power of two.")
    prefix: int = _number(32, 4, 1024, "Cyclic prefix, samples.")
    guard_subcarriers: int = _number(0, 0, 1024, "Subcarriers left empty at each edge of the band.")
    null_dc: bool = _choice(False, "Leave the centre subcarrier empty.")
    data_symbols: int = _number(64, 1, 2048, "OFDM symbols of data in a frame (radio: 256).")
    uplink_symbols: int = _number(4, 1, 64, "OFDM symbols of uplink pilots in a frame; at least nr are sent.")
    pilot_symbols: int = _number(
        0, 0, 256, "Precoded pilot symbols, more than nr, to measure each subcarrier alone; 0: few, and smoothed."
    )
    pilot_spacing: int = _number(
        0, 0, 2048, "The most data symbols between two precoded pilot symbols (sky: 43); 0 puts all at the start."
    )
    feedback_symbols: int = _number(1, 1, 64, "OFDM symbols of feedback on the uplink, for HARQ and policy adaptive.")
    stream_modes: Literal["shared", "own"] = _choice(
        "shared", "Codewords span all streams, or each stream has its own and its own modcod (sky's adaptive)."
    )
    tracking_tones: int = _number(8, 2, 64, "Subcarriers that an acquiring receiver tracks phase on.")
    codeword_symbols: int = _number(2048, 256, 32768, "Constellation symbols in a codeword (radio: 8192; sky: 8064).")
    mode_signalling: Literal["known", "header"] = _choice(
        "known", "The receiver is told each frame's mode, or reads it from a header (radio)."
    )
    overheads: Literal["prefix", "all"] = _choice(
        "prefix", "Goodput pays for the prefix and the CRC, or also for pilots, header and turn-around (radio)."
    )

    @property
    def has_header(self) -> bool:
        """Whether a frame starts with a preamble and a header."""
        return self.mode_signalling == "header"

    @property
    def has_stream_modes(self) -> bool:
        """Whether each stream has its own codewords and modcod."""
        return self.stream_modes == "own"

    @property
    def charges_overheads(self) -> bool:
        """Whether goodput pays for pilots, header and turn-around, beside the prefix and the CRC."""
        return self.overheads == "all"


class Training(Group):
    """How the transmitter comes to know its channel."""

    estimator: str = _choice("mmse", "Channel estimator, such as mmse or ls; perfect gives both ends the true channel.")
    los_knowledge: Literal["known", "learned", "tracked"] = _choice(
        "known", "The transmitter's line of sight: told, a mean over frames (radio), or followed as it turns (sky)."
    )
    listen_frames: int = _number(16, 0, 1000, "Frames of pilots heard before the first data, when learning.")
    pilot_sequences: Literal["shared", "own"] = _choice(
        "shared", "Other links send the same pilots as ours, or orthogonal ones (radio)."
    )
    csi: Literal["reciprocity", "calibrated", "feedback", "none"] = _choice(
        "reciprocity",
        "The precoder learns the channel from uplink pilots, calibrated or not, or reports; none: no precoder.",
    )

    @property
    def trains(self) -> bool:
        """Whether the transmitter estimates its channel at all."""
        return self.csi != "none"

    @property
    def sounds(self) -> bool:
        """Whether the transmitter sends the training pilots, and the partner reports what it hears."""
        return self.csi == "feedback"

    @property
    def calibrates(self) -> bool:
        """Whether the transmitter measures its own chains, to make the channel reciprocal."""
        return self.csi == "calibrated"

    @property
    def learns(self) -> bool:
        """Whether the transmitter has only the received pilots to go by."""
        return self.los_knowledge != "known"

    @property
    def tracks_sight(self) -> bool:
        """Whether it learns the line of sight's directions, and takes their gains from each frame's pilots."""
        return self.los_knowledge == "tracked"

    @property
    def has_own_pilots(self) -> bool:
        """Whether the links' pilots are orthogonal."""
        return self.pilot_sequences == "own"

    @property
    def learning_frames(self) -> int:
        """Frames at the start in which the transmitter only listens."""
        return self.listen_frames if self.learns and self.trains else 0


class Reception(Group):
    """The receiver's algorithms."""

    receiver: str = _choice("scalar", "Detector, such as scalar (one gain for each antenna) or mmse (Nr x Nr).")
    sync: Literal["ideal", "acquired"] = _choice("ideal", "Timing and frequency: given, or found in the samples.")
    max_offset_hz: float = _number(60e3, 0, 1e7, "Carrier offsets that acquisition searches, either way, Hz.")
    decoder: Literal["fast", "exact"] = _choice("fast", "Fixed point, or belief propagation in floating point.")

    @property
    def acquires(self) -> bool:
        """Whether the receiver finds timing and frequency in the samples."""
        return self.sync == "acquired"

    @property
    def decodes_exactly(self) -> bool:
        """Whether demapper and decoder work in floating point."""
        return self.decoder == "exact"


class FrontEnd(Group):
    """The faults of real radios."""

    cfo_hz: float = _number(0.0, -1e6, 1e6, "Carrier offset between the oscillators, Hz.")
    clock_ppm: float = _number(0.0, -100, 100, "Sample-clock offset, parts per million.")
    oscillator_ppm: float = _number(
        0.0, 0, 50, "Each radio's oscillator is drawn within this many ppm; it adds to both offsets (sky: 2)."
    )
    delay_samples: float = _number(0.0, 0, 1e6, "Delay that the receiver is not told, samples.")
    range_rate_kmh: float = _number(
        0.0, -1e4, 1e4, "Rate at which the distance grows, km/h; gives Doppler (sky: 1840)."
    )
    range_error_m: float = _number(0.0, -1e5, 1e5, "Error of the distance that the aircraft are told, m.")
    phase_noise_hz: float = _number(0.0, 0, 1e4, "3 dB linewidth of the receiver's oscillator, Hz.")
    dc_offset: float = _number(0.0, 0, 10, "DC at the receiver, as a fraction of the RMS input.")
    iq_gain_db: float = _number(0.0, -6, 6, "Gain imbalance of the receiver's I and Q, dB.")
    iq_phase_deg: float = _number(0.0, -45, 45, "Phase imbalance of the receiver's I and Q, degrees.")
    adc_bits: int = _number(0, 0, 24, "Bits of the receiver's converter; 0 for no quantisation.")
    chain_gain_db: float = _number(0.0, 0, 10, "Spread of the transmit and receive chains' gains, dB RMS.")
    chain_phase_deg: float = _number(0.0, 0, 180, "Spread of the transmit and receive chains' phases, degrees RMS.")
    amplifier_backoff_db: float | None = _number(
        None, -10, 60, "Each antenna's amplifier saturates this far above Pt, dB, by Rapp's model; without it, never."
    )
    amplifier_smoothness: float = _number(2.0, 0.5, 20, "Rapp's p: the higher, the more sharply the amplifier clips.")

    def told_km(self, distance_km: float) -> float:
        """What the aircraft take a distance to be."""
        return max(distance_km + self.range_error_m / 1e3, min(distance_km, 0.001))


GROUPS: tuple[type[Group], ...] = (
    Basics,
    Antennas,
    Precoding,
    Adaptation,
    Budget,
    Propagation,
    Neighbours,
    Waveform,
    Training,
    Reception,
    FrontEnd,
)


def title_of(group: type[Group]) -> str:
    """As a heading or a tab shows it."""
    return re.sub("(?<=.)(?=[A-Z])", " ", group.__name__).capitalize()
