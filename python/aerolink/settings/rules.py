"""The combinations of settings that cannot work, each with its cure."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .scenario import Scenario

MAX_FRAME_SAMPLES = 1 << 25
MAX_TAP_VALUES = 1 << 23
_NEED_ACQUISITION = (
    *("cfo_hz", "clock_ppm", "delay_samples", "range_rate_kmh"),
    *("phase_noise_hz", "dc_offset", "iq_gain_db", "iq_phase_deg", "adc_bits"),
)


def conflict(scenario: "Scenario") -> str | None:
    """The first reason why these settings do not go together, if there is one."""
    return next((message for wrong, message in (*_size_rules(scenario), *_switch_rules(scenario)) if wrong), None)


def _size_rules(s: "Scenario") -> list[tuple[bool, str]]:
    samples = s.nt * (s.data_symbols + s.uplink_symbols) * (s.subcarriers + s.prefix)
    tap_values = (s.interferers + 1) ** 2 * s.taps * s.nt * s.nr
    given = len(s.interferer_distances_km)
    return [
        (s.nr > s.nt, f"nr = {s.nr}: must not exceed nt = {s.nt}"),
        (s.streams > s.nr, f"streams = {s.streams}: must not exceed nr = {s.nr}"),
        (s.subcarriers.bit_count() != 1, f"subcarriers = {s.subcarriers}: must be a power of two"),
        (4 * s.prefix > s.subcarriers, f"prefix = {s.prefix}: at most a quarter of the subcarriers"),
        (s.taps > s.prefix, f"taps = {s.taps}: must fit in the prefix of {s.prefix}"),
        (
            4 * s.guard_subcarriers > s.subcarriers,
            f"guard_subcarriers = {s.guard_subcarriers}: at most a quarter of the subcarriers",
        ),
        (
            s.min_distance_km >= s.max_distance_km,
            f"min_distance_km = {s.min_distance_km}: must be below max_distance_km = {s.max_distance_km}",
        ),
        (
            given not in (0, s.interferers) or given > 64,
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


def _switch_rules(s: "Scenario") -> list[tuple[bool, str]]:
    impaired = next((name for name in _NEED_ACQUISITION if getattr(s, name)), None)
    in_frequency = s.domain == "frequency"
    learning = s.los_knowledge == "learned"
    return [
        (
            s.precoder == "neighbour"
            and not (learning and s.pilot_sequences == "own" and s.csi in ("reciprocity", "calibrated")),
            "precoder = 'neighbour' overhears the other links' own uplink pilots: use profile 'radio', "
            "with csi 'reciprocity' or 'calibrated'",
        ),
        (in_frequency and s.sync == "acquired", "sync = 'acquired' works on samples: use domain 'time'"),
        (in_frequency and s.surface_echo, "surface_echo reaches past the prefix: use domain 'time'"),
        (s.surface_echo and s.los != "geometry", "surface_echo needs los = 'geometry'"),
        (
            impaired is not None and s.sync == "ideal",
            f"{impaired} needs a receiver that acquires: use profile 'radio' in domain 'time'",
        ),
        (
            s.sync == "acquired" and s.mode_signalling == "known",
            "sync = 'acquired' finds frames by their header: use mode_signalling 'header'",
        ),
        (s.csi == "feedback" and not learning, "csi = 'feedback' needs los_knowledge 'learned' (profile radio)"),
        (
            bool(s.chain_gain_db or s.chain_phase_deg) and not learning,
            "chain mismatch hides the known line of sight: use los_knowledge 'learned' (profile radio)",
        ),
        (
            s.estimator == "ls" and s.precoder == "neighbour",
            "estimator = 'ls' hears one link only: the neighbour precoder needs 'mmse'",
        ),
        (s.csi == "none" and s.receiver == "scalar", "csi = 'none' needs receiver 'mmse' (profile radio)"),
    ]
