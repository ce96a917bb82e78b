"""Settings and their values in words, with units, for plots, pages and tables."""

import math
from collections.abc import Iterable
from typing import Any

from ..settings.choices import PART_FIELDS
from ..settings.modcod import Modcod

# Each name as it stands inside a sentence, and its unit.
FIELDS: dict[str, tuple[str, str]] = {
    "ebn0_db": ("Eb/N0", "dB"),
    "profile": ("profile", ""),
    "distance_km": ("distance", "km"),
    "domain": ("domain", ""),
    "seed": ("seed", ""),
    "param": ("parameters of the parts", ""),
    "nt": ("transmit antennas", ""),
    "nr": ("receive antennas", ""),
    "tx_array": ("transmit array", ""),
    "rx_array": ("receive array", ""),
    "tx_spacing_m": ("spacing of transmit antennas", "m"),
    "rx_spacing_m": ("spacing of receive antennas", "m"),
    "tx_bearing_deg": ("bearing from the sender", "degrees"),
    "rx_bearing_deg": ("bearing from the partner", "degrees"),
    "tx_altitude_km": ("sender's altitude", "km"),
    "rx_altitude_km": ("partner's altitude", "km"),
    "airframe": ("airframe", ""),
    "cross_polar_db": ("cross-polar leak", "dB"),
    "tx_bank_deg": ("sender's bank", "degrees"),
    "rx_bank_deg": ("partner's bank", "degrees"),
    "tx_pitch_deg": ("sender's pitch", "degrees"),
    "rx_pitch_deg": ("partner's pitch", "degrees"),
    "wobble_deg": ("wobble of the attitude", "degrees RMS"),
    "wobble_hz": ("frequency of the wobble", "Hz"),
    "precoder": ("precoder", ""),
    "power": ("power rule", ""),
    "regularisation": ("regularisation", ""),
    "policy": ("policy", ""),
    "harq": ("most transmissions of a codeword", ""),
    "table": ("ACM table", ""),
    "modcod": ("modcod", ""),
    "target_error_rate": ("target codeword error rate", ""),
    "streams": ("streams", ""),
    "min_distance_km": ("least safe distance", "km"),
    "max_distance_km": ("range of the link", "km"),
    "snr_db": ("SNR of one antenna pair", "dB"),
    "bandwidth_hz": ("bandwidth", "Hz"),
    "carrier_hz": ("carrier frequency", "Hz"),
    "tx_power_w": ("nominal power of an antenna", "W"),
    "noise_figure_db": ("noise figure", "dB"),
    "antenna_gain_db": ("gain of both antennas", "dB"),
    "path_loss": ("path loss", ""),
    "availability": ("availability", "%"),
    "channel_model": ("channel model", ""),
    "channel_start": ("first frame of the channel file", ""),
    "k_rice": ("Rician factor K", ""),
    "rho": ("antenna correlation", ""),
    "taps": ("channel taps", ""),
    "scatter_doppler_hz": ("largest Doppler of the scatter", "Hz"),
    "los": ("line of sight", ""),
    "surface_echo": ("surface echo", ""),
    "echo_loss_db": ("loss of the surface echo", "dB"),
    "surface": ("surface", ""),
    "surface_roughness_m": ("roughness of the surface", "m RMS"),
    "interferers": ("interferers", ""),
    "placement": ("interferers' placement", ""),
    "interferer_distances_km": ("interferers' distances", "km"),
    "interferer_bearings_deg": ("interferers' bearings", "degrees"),
    "interferer_headings_deg": ("interferers' headings", "degrees"),
    "interferer_altitudes_km": ("interferers' altitudes", "km"),
    "neighbour_partners": ("neighbours' partners", ""),
    "neighbour_timing": ("neighbours' timing", ""),
    "neighbours_cooperate": ("neighbours cooperate", ""),
    "neighbour_precoder": ("neighbours' precoder", ""),
    "neighbour_estimator": ("neighbours' estimator", ""),
    "neighbour_channel_model": ("neighbours' channel model", ""),
    "subcarriers": ("subcarriers", ""),
    "prefix": ("cyclic prefix", "samples"),
    "guard_subcarriers": ("guard at each edge", "subcarriers"),
    "null_dc": ("empty centre subcarrier", ""),
    "data_symbols": ("data in a frame", "OFDM symbols"),
    "uplink_symbols": ("uplink pilots", "OFDM symbols"),
    "pilot_symbols": ("precoded pilots", "OFDM symbols"),
    "pilot_spacing": ("spacing of the precoded pilots", "OFDM symbols"),
    "feedback_symbols": ("feedback", "OFDM symbols"),
    "stream_modes": ("streams' modes", ""),
    "tracking_tones": ("tracking tones", ""),
    "codeword_symbols": ("codeword length", "symbols"),
    "mode_signalling": ("signalling of the mode", ""),
    "overheads": ("overheads charged", ""),
    "estimator": ("channel estimator", ""),
    "los_knowledge": ("knowledge of the line of sight", ""),
    "listen_frames": ("listening time", "frames"),
    "pilot_sequences": ("pilot sequences", ""),
    "csi": ("transmitter's channel knowledge", ""),
    "receiver": ("receiver", ""),
    "sync": ("synchronisation", ""),
    "max_offset_hz": ("largest carrier offset searched", "Hz"),
    "decoder": ("decoder", ""),
    "cfo_hz": ("carrier offset", "Hz"),
    "clock_ppm": ("sample-clock offset", "ppm"),
    "oscillator_ppm": ("oscillators' tolerance", "ppm"),
    "delay_samples": ("unknown delay", "samples"),
    "range_rate_kmh": ("range rate", "km/h"),
    "range_error_m": ("range error", "m"),
    "phase_noise_hz": ("oscillator linewidth", "Hz"),
    "dc_offset": ("DC offset over the RMS input", ""),
    "iq_gain_db": ("IQ gain imbalance", "dB"),
    "iq_phase_deg": ("IQ phase imbalance", "degrees"),
    "adc_bits": ("converter resolution", "bits"),
    "chain_gain_db": ("spread of the chains' gains", "dB RMS"),
    "chain_phase_deg": ("spread of the chains' phases", "degrees RMS"),
    "amplifier_backoff_db": ("amplifier back-off", "dB"),
    "amplifier_smoothness": ("amplifier smoothness p", ""),
}
_ACRONYMS = ("rzf", "zf", "eb", "mmse", "ls")
_COUNTED = ("nt", "nr", "streams", "taps", "interferers", "subcarriers", "tracking_tones")
# Where 0 is no amount but a choice.
_ZERO_MEANS = {"streams": "automatic", "adc_bits": "unlimited", "pilot_symbols": "automatic"}


def _entry(field: str) -> tuple[str, str]:
    """Any other name is a parameter of a part, and stays as its author spelt it."""
    return FIELDS.get(field, (field.removeprefix("param_"), ""))


def capitalised(text: str) -> str:
    """With a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]


def name_of(field: str) -> str:
    """As a heading shows it, without the unit."""
    return capitalised(_entry(field)[0]) if field in FIELDS else f"Parameter {_entry(field)[0]}"


def scale_of(field: str, values: Iterable[float] = ()) -> tuple[float, str]:
    """The unit that suits these values, and its size in the field's own.

    >>> scale_of("carrier_hz", [1e9, 5e9])
    (1000000000.0, 'GHz')
    """
    unit, largest = _entry(field)[1], max(map(abs, values), default=0)
    steps = min(int(math.log10(largest) // 3), 3) if unit == "Hz" and largest >= 1e3 else 0
    return 1e3**steps, ("", "k", "M", "G")[steps] + unit


def axis_label(field: str, values: Iterable[float] = ()) -> str:
    """The name with the unit that `scale_of` gives."""
    return ", ".join(filter(None, (name_of(field), scale_of(field, values)[1])))


def is_choice(field: str, value: Any) -> bool:
    """Whether a value has no place on a scale of numbers."""
    return isinstance(value, bool) or not isinstance(value, int | float) or (field in _ZERO_MEANS and value == 0)


def value_text(field: str, value: Any) -> str:
    """A value with its unit.

    >>> value_text("bandwidth_hz", 6e6), value_text("modcod", "16qam-0.500"), value_text("null_dc", True)
    ('6 MHz', '16-QAM rate 0.5', 'yes')
    """
    if not is_choice(field, value):
        size, unit = scale_of(field, [value])
        number = f"{value:.0f}" if field == "seed" else f"{value / size:g}"
        return f"{number} {unit}".strip()
    if value is None or value in ("", (), [], {}):
        return "from the table" if field == "modcod" else "none"
    if field == "modcod":
        modcod = Modcod.parse(value)
        modulation = modcod.modulation.upper().replace("QAM", "-QAM").replace("NUC", "-NUC")
        return f"uncoded {modulation}" if modcod.rate == 1 else f"{modulation} rate {modcod.rate:g}"
    if isinstance(value, dict):
        return ", ".join(f"{name} = {each}" for name, each in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(value_text(field, each) for each in value)
    if field in PART_FIELDS and value in _ACRONYMS:
        return value.upper()
    return {"True": "yes", "False": "no"}.get(str(value), _ZERO_MEANS.get(field, str(value)))


def setting_text(field: str, value: Any) -> str:
    """A setting inside a sentence.

    >>> setting_text("distance_km", 10.0), setting_text("precoder", "rzf")
    ('distance 10 km', 'precoder RZF')
    >>> setting_text("interferers", 1), setting_text("k_rice", 5.0)
    ('1 interferer', 'Rician factor K = 5')
    """
    (name, unit), text = _entry(field), value_text(field, value)
    if is_choice(field, value):
        return text if field == "modcod" and value else f"{name}{':' * (text in ('yes', 'no'))} {text}"
    if field in _COUNTED:
        return f"{text} {name.removesuffix('s') if value == 1 else name}"
    return f"{name} {text}" if unit else f"{name} = {text}"


def mode_text(modcod: str, streams: int) -> str:
    """A mode in words."""
    return f"{value_text('modcod', modcod)}, {setting_text('streams', streams)}"
