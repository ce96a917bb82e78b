"""The one validated, frozen description of a link. Files, flags and Companion all make one."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator, model_validator

from ..errors import InputError, suggestion
from ..files.text import read_toml
from .modcod import Modcod

FORMAT_VERSION = 1
MAX_FRAME_SAMPLES = 1 << 25
MAX_TAP_VALUES = 1 << 23

# What `radio` changes. The fields' own defaults are the `paper` profile.
_RADIO = {
    "los_knowledge": "learned",
    "pilot_sequences": "own",
    "sync": "acquired",
    "mode_signalling": "header",
    "receiver": "mmse",
    "power": "per-antenna",
    "regularisation": "best",
    "overheads": "all",
    "data_symbols": 256,
    "codeword_symbols": 8192,
}
_FRONT_END = (
    *("cfo_hz", "clock_ppm", "delay_samples", "range_rate_kmh"),
    *("phase_noise_hz", "dc_offset", "iq_gain_db", "iq_phase_deg", "adc_bits"),
)
_DistanceKm = Annotated[float, Field(ge=0.001, le=20000)]


def _is_given(value: object) -> bool:
    return value is not None and not (isinstance(value, str) and not value)


def _number(default: float, low: float, high: float, text: str) -> Any:
    return Field(default, ge=low, le=high, description=text)


def _choice(default: object, text: str) -> Any:
    return Field(default, description=text)


class Scenario(BaseModel):
    """A link and its surroundings. The defaults are the paper's Table III.

    A value of None, or empty text, is one not given. A switch that is not given takes its value from `profile`.

    >>> Scenario(profile="radio", nt=64).receiver
    'mmse'
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    profile: Literal["paper", "radio"] = _choice("paper", "The named set of assumptions.")
    distance_km: float = _number(10.0, 0.001, 20000, "Distance between the two aircraft, km.")
    nt: int = _number(32, 1, 512, "Transmit antennas.")
    nr: int = _number(4, 1, 32, "Receive antennas.")
    interferers: int = _number(4, 0, 64, "Other links in the same band.")
    k_rice: float = _number(5.0, 0, 1e12, "Rician factor, linear.")
    rho: float = _number(0.1, 0, 0.999, "Correlation of neighbouring transmit antennas.")
    precoder: Literal["rzf", "zf", "eb", "neighbour"] = _choice("rzf", "Transmit precoder.")
    power: Literal["paper", "per-antenna"] = _choice("paper", "Precoder as printed, or scaled to a mean of Pt.")
    regularisation: Literal["paper", "best"] | Annotated[float, Field(gt=0, le=1e6)] = _choice(
        "paper", "RZF's xi: 'paper' for (70), 'best' under a power limit, or a positive number."
    )
    placement: Literal["mean", "random"] = _choice("mean", "Interferers at their mean power or at drawn distances.")
    interferer_distances_km: tuple[_DistanceKm, ...] = _choice((), "Given distances of the interferers, km.")
    los: Literal["random", "geometry"] = _choice("random", "Line of sight: drawn, or from the antennas' positions.")
    domain: Literal["time", "frequency"] = _choice("time", "Simulate every sample, or each subcarrier.")
    table: str = _choice("auto", "ACM table: auto, paper-32x4, paper-64x4 or a file.")
    modcod: str | None = _choice(None, "One modcod in place of the table, such as 16qam-0.853.")
    target_error_rate: float = _number(1e-3, 1e-4, 0.3, "Codeword error rate that `auto` allows at a band's far end.")
    streams: int = _number(0, 0, 32, "Spatial streams; 0 leaves them to the table, else one per receive antenna.")
    seed: int = _number(0, 0, 2**63 - 1, "Seed of all randomness.")

    bandwidth_hz: float = _number(6e6, 1e3, 1e9, "Bandwidth and sample rate, Hz.")
    carrier_hz: float = _number(5e9, 1e6, 3e11, "Carrier frequency, Hz.")
    tx_power_w: float = _number(1.0, 1e-12, 1e4, "Pt, the power of one antenna, W.")
    noise_figure_db: float = _number(4.0, 0, 100, "Receiver noise figure, dB.")
    antenna_gain_db: float = _number(6.51, -100, 100, "Gain of both antennas together, dB; (6) has 6.51 built in.")
    min_distance_km: float = _number(5.56, 0.001, 20000, "Dmin, the least safe separation, km.")
    max_distance_km: float = _number(740.0, 0.001, 20000, "Dmax, where the link ends, km.")
    taps: int = _number(8, 1, 256, "Taps of the scatter, one sample apart.")
    scatter_doppler_hz: float = _number(0.0, 0, 1e5, "Doppler spread that ages the scatter from pilot to data, Hz.")

    subcarriers: int = _number(512, 64, 4096, "OFDM subcarriers, a power of two.")
    prefix: int = _number(32, 4, 1024, "Cyclic prefix, samples.")
    guard_subcarriers: int = _number(0, 0, 1024, "Subcarriers left empty at each edge of the band.")
    null_dc: bool = _choice(False, "Leave the centre subcarrier empty.")
    data_symbols: int = _number(64, 1, 2048, "OFDM symbols of data in a frame (radio: 256).")
    uplink_symbols: int = _number(4, 1, 64, "OFDM symbols of uplink pilots in a frame; at least nr are sent.")
    tracking_tones: int = _number(8, 2, 64, "Subcarriers that an acquiring receiver tracks phase on.")
    codeword_symbols: int = _number(2048, 256, 32768, "Constellation symbols in a codeword (radio: 8192).")
    decoder: Literal["fast", "exact"] = _choice("fast", "Fixed-point min-sum, or floating-point belief propagation.")

    estimator: Literal["mmse", "ls"] = _choice("mmse", "Channel estimator: (7), or least squares.")
    los_knowledge: Literal["known", "learned"] = _choice("known", "Line of sight and noise level at the transmitter.")
    listen_frames: int = _number(16, 0, 1000, "Frames of pilots heard before the first data, when learning.")
    pilot_sequences: Literal["shared", "own"] = _choice("shared", "Other links send our pilots, or their own.")
    sync: Literal["ideal", "acquired"] = _choice("ideal", "Timing and frequency: given, or found in the samples.")
    max_offset_hz: float = _number(60e3, 0, 1e7, "Carrier offsets that acquisition searches, either way, Hz.")
    mode_signalling: Literal["known", "header"] = _choice("known", "How the receiver learns a frame's mode.")
    receiver: Literal["scalar", "mmse"] = _choice("scalar", "One gain per antenna, or Nr x Nr MMSE.")
    overheads: Literal["prefix", "all"] = _choice("prefix", "What goodput is charged for.")
    csi: Literal["reciprocity", "calibrated", "feedback", "none"] = _choice(
        "reciprocity", "The precoder's way to the channel; 'none' sends unprecoded."
    )
    neighbours_cooperate: bool = _choice(True, "With the neighbour precoder, the other links use it too.")

    cfo_hz: float = _number(0.0, -1e6, 1e6, "Carrier offset between the oscillators, Hz.")
    clock_ppm: float = _number(0.0, -100, 100, "Sample-clock offset, parts per million.")
    delay_samples: float = _number(0.0, 0, 1e6, "Delay that the receiver is not told, samples.")
    range_rate_kmh: float = _number(0.0, -1e4, 1e4, "Rate at which the distance grows, km/h; gives Doppler.")
    phase_noise_hz: float = _number(0.0, 0, 1e4, "3 dB linewidth of the receiver's oscillator, Hz.")
    dc_offset: float = _number(0.0, 0, 10, "DC at the receiver, as a fraction of the RMS input.")
    iq_gain_db: float = _number(0.0, -6, 6, "Gain imbalance of the receiver's I and Q, dB.")
    iq_phase_deg: float = _number(0.0, -45, 45, "Phase imbalance of the receiver's I and Q, degrees.")
    adc_bits: int = _number(0, 0, 24, "Bits of the receiver's converter; 0 for no quantisation.")
    chain_gain_db: float = _number(0.0, 0, 10, "Spread of the transmit and receive chains' gains, dB RMS.")
    chain_phase_deg: float = _number(0.0, 0, 180, "Spread of the transmit and receive chains' phases, degrees RMS.")

    tx_array: str = _choice("linear", "With geometry: linear, planar, or a file of element positions.")
    rx_array: str = _choice("linear", "With geometry: linear, planar, or a file of element positions.")
    tx_spacing_m: float = _number(0.03, 0.001, 100, "With geometry: distance between transmit elements, m.")
    rx_spacing_m: float = _number(1.0, 0.001, 100, "With geometry: distance between receive elements, m.")
    tx_bearing_deg: float = _number(180.0, -360, 360, "With geometry: the partner, clockwise from the sender's nose.")
    rx_bearing_deg: float = _number(180.0, -360, 360, "With geometry: the sender, clockwise from the partner's nose.")
    tx_altitude_km: float = _number(11.0, 0, 50, "Altitude of the sender, km.")
    rx_altitude_km: float = _number(11.0, 0, 50, "Altitude of the partner, km.")
    surface_echo: bool = _choice(False, "With geometry: add the reflection from the Earth's surface.")
    echo_loss_db: float = _number(10.0, 0, 100, "Loss of the surface reflection, dB.")

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**{name: value for name, value in values.items() if _is_given(value)})
        except ValidationError as error:
            raise InputError(_explain(error)) from None

    @classmethod
    def load(cls, path: str | Path, **changes: Any) -> Self:
        """Read a TOML file, then apply `changes`. Files that it names are found beside it."""
        values = read_scenario(path)
        try:
            return cls(**values | changes)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    def save(self, path: str | Path) -> None:
        """Write every value as TOML, so that the file means the same if a default changes."""
        values = {"version": FORMAT_VERSION} | self.model_dump(exclude_none=True)
        lines = (f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in values.items())
        Path(path).write_text("".join(lines), encoding="utf-8")

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some values changed. Switches never given still follow the profile."""
        return type(self)(**self.model_dump(exclude_unset=True) | changes)

    @property
    def learning_frames(self) -> int:
        """Frames at the start in which the transmitter only listens."""
        return self.listen_frames if self.los_knowledge == "learned" and self.csi != "none" else 0

    @field_validator("*", mode="before")
    @classmethod
    def _tidy(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, bool) and not isinstance(cls.model_fields[str(info.field_name)].default, bool):
            raise ValueError("true or false has no meaning here")
        if info.field_name == "interferer_distances_km" and isinstance(value, str):
            return value.replace(",", " ").split()
        if info.field_name == "modcod":
            return Modcod.parse(str(value)).name
        if isinstance(value, str) and info.field_name not in ("table", "tx_array", "rx_array"):
            return value.strip().lower()
        return value

    @model_validator(mode="after")
    def _complete(self) -> Self:
        implied: dict[str, Any] = dict(_RADIO) if self.profile == "radio" else {}
        if self.domain == "frequency":
            implied["sync"] = "ideal"
        if self.interferer_distances_km:
            implied["interferers"] = len(self.interferer_distances_km)
        self.__dict__.update({key: value for key, value in implied.items() if key not in self.model_fields_set})
        for wrong, message in (*self._size_rules(), *self._switch_rules()):
            if wrong:
                raise ValueError(message)
        return self

    def _size_rules(self) -> list[tuple[bool, str]]:
        samples = self.nt * (self.data_symbols + self.uplink_symbols) * (self.subcarriers + self.prefix)
        tap_values = (self.interferers + 1) ** 2 * self.taps * self.nt * self.nr
        given = len(self.interferer_distances_km)
        return [
            (self.nr > self.nt, f"nr = {self.nr}: must not exceed nt = {self.nt}"),
            (self.streams > self.nr, f"streams = {self.streams}: must not exceed nr = {self.nr}"),
            (self.subcarriers.bit_count() != 1, f"subcarriers = {self.subcarriers}: must be a power of two"),
            (4 * self.prefix > self.subcarriers, f"prefix = {self.prefix}: at most a quarter of the subcarriers"),
            (self.taps > self.prefix, f"taps = {self.taps}: must fit in the prefix of {self.prefix}"),
            (
                4 * self.guard_subcarriers > self.subcarriers,
                f"guard_subcarriers = {self.guard_subcarriers}: at most a quarter of the subcarriers",
            ),
            (
                self.min_distance_km >= self.max_distance_km,
                f"min_distance_km = {self.min_distance_km}: must be below max_distance_km = {self.max_distance_km}",
            ),
            (
                given not in (0, self.interferers) or given > 64,
                f"interferer_distances_km has {given} values: needs one for each interferer, 64 at most",
            ),
            (
                samples > MAX_FRAME_SAMPLES,
                f"a frame of {samples} samples over all antennas is past the limit of {MAX_FRAME_SAMPLES}: "
                "lower nt, subcarriers or data_symbols",
            ),
            (
                tap_values > MAX_TAP_VALUES,
                f"{tap_values} channel taps between all links are past the limit of {MAX_TAP_VALUES}: "
                "lower interferers, taps, nt or nr",
            ),
        ]

    def _switch_rules(self) -> list[tuple[bool, str]]:
        impaired = next((name for name in _FRONT_END if getattr(self, name)), None)
        in_frequency = self.domain == "frequency"
        learning = self.los_knowledge == "learned"
        return [
            (
                self.precoder == "neighbour"
                and not (learning and self.pilot_sequences == "own" and self.csi in ("reciprocity", "calibrated")),
                "precoder = 'neighbour' overhears the other links' own uplink pilots: use profile 'radio', "
                "with csi 'reciprocity' or 'calibrated'",
            ),
            (in_frequency and self.sync == "acquired", "sync = 'acquired' works on samples: use domain 'time'"),
            (in_frequency and self.surface_echo, "surface_echo reaches past the prefix: use domain 'time'"),
            (self.surface_echo and self.los != "geometry", "surface_echo needs los = 'geometry'"),
            (
                impaired is not None and self.sync == "ideal",
                f"{impaired} needs a receiver that acquires: use profile 'radio' in domain 'time'",
            ),
            (
                self.sync == "acquired" and self.mode_signalling == "known",
                "sync = 'acquired' finds frames by their header: use mode_signalling 'header'",
            ),
            (self.csi == "feedback" and not learning, "csi = 'feedback' needs los_knowledge 'learned' (profile radio)"),
            (
                bool(self.chain_gain_db or self.chain_phase_deg) and not learning,
                "chain mismatch hides the known line of sight: use los_knowledge 'learned' (profile radio)",
            ),
            (
                self.estimator == "ls" and self.precoder == "neighbour",
                "estimator = 'ls' hears one link only: the neighbour precoder needs 'mmse'",
            ),
            (self.csi == "none" and self.receiver == "scalar", "csi = 'none' needs receiver 'mmse' (profile radio)"),
        ]


def read_scenario(path: str | Path) -> dict[str, Any]:
    """The fields that a scenario file gives, not yet checked."""
    values: dict[str, Any] = {}
    for key, value in read_toml(path).items():
        name = key.strip().lower().replace("-", "_")
        name = "distance_km" if name == "distance" else name
        if name in values:
            raise InputError(f"{path}: {name} is given twice")
        if value == "":
            raise InputError(f"{path}: {name} is empty; give it a value or leave it out")
        values[name] = value
    if not values:
        raise InputError(f"{path}: holds no settings")
    version = values.pop("version", FORMAT_VERSION)
    if str(version) != str(FORMAT_VERSION):
        raise InputError(f"{path}: scenario format version {version!r}; this release reads {FORMAT_VERSION}")
    for name in ("table", "tx_array", "rx_array"):
        if isinstance(values.get(name), str) and (beside := Path(path).parent / values[name]).is_file():
            values[name] = str(beside)
    return values


def _explain(error: ValidationError) -> str:
    """The first fault as one sentence that names the value and what is allowed."""
    fault = error.errors()[0]
    message = fault["msg"].removeprefix("Value error, ")
    if fault["loc"] in ((), ("modcod",)):
        return message
    name = str(fault["loc"][0])
    if fault["type"] == "extra_forbidden":
        return f"unknown key {name!r}{suggestion(name, Scenario.model_fields)}"
    field = Scenario.model_fields[name]
    if name == "regularisation":
        message = "must be 'paper', 'best' or a positive number up to 1e6"
    elif len(field.metadata) == 2:
        kind = "a whole number" if field.annotation is int else "a number"
        message = f"must be {kind} from {field.metadata[0].ge:g} to {field.metadata[1].le:g}"
    return f"{name} = {fault['input']!r}: {message.replace('Input should', 'must')}"
