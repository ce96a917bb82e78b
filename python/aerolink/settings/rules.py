"""The combinations of settings that cannot work, each with its cure."""

from typing import TYPE_CHECKING

from .choices import PART_FIELDS, part_of, parts_of
from .groups import LIGHT_M_S, FrontEnd, Propagation
from .profiles import PROFILES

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
    rules = (*_size_rules(scenario), *_part_rules(scenario), *_switch_rules(scenario))
    return next((message for wrong, message in rules if wrong), None)


def _size_rules(s: "Scenario") -> list[tuple[bool, str]]:
    samples = s.nt * (s.data_symbols + s.uplink_symbols + s.pilot_symbols) * (s.subcarriers + s.prefix)
    tap_values = (s.interferers + 1) ** 2 * s.taps * s.nt * s.nr
    given = len(s.interferer_distances_km)
    return [
        (s.nr > s.nt, f"nr = {s.nr}: must not exceed nt = {s.nt}"),
        (s.streams > s.nr, f"streams = {s.streams}: must not exceed nr = {s.nr}"),
        (0 < s.pilot_symbols <= s.nr, f"pilot_symbols = {s.pilot_symbols}: must be 0, or more than nr = {s.nr}"),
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
    # Where the links fill every pilot slot, only the expected time tells ours from the next one's.
    links = -(-s.nt // s.uplink_symbols) if s.sounds else s.interferers + 1
    share = 4 if links * s.prefix >= s.subcarriers and not s.is_rician else 2
    most_m = max(s.prefix // share - 1, 1) * LIGHT_M_S / s.bandwidth_hz
    return [
        (not s.in_time and s.acquires, "sync = 'acquired' works on samples: use domain 'time'"),
        (not s.in_time and s.surface_echo, "surface_echo reaches past the prefix: use domain 'time'"),
        (s.surface_echo and not s.from_geometry, "surface_echo needs los = 'geometry'"),
        (
            impaired is not None and not s.acquires,
            f"{impaired} needs a receiver that acquires: use profile 'radio' in domain 'time'",
        ),
        (
            s.acquires and not s.has_header,
            "sync = 'acquired' finds frames by their header: use profile 'radio', or mode_signalling 'header'",
        ),
        (
            s.acquires and s.trains and abs(s.range_error_m) > most_m,
            f"range_error_m = {s.range_error_m:g}: the pilots are looked for within {most_m:.0f} m of their "
            "expected time: raise prefix",
        ),
        (s.sounds and not s.learns, "csi = 'feedback' needs los_knowledge 'learned' (profile radio)"),
        (
            bool(s.chain_gain_db or s.chain_phase_deg) and not s.learns,
            "chain mismatch hides the known line of sight: use los_knowledge 'learned' (profile radio)",
        ),
    ]


def _part_rules(s: "Scenario") -> list[tuple[bool, str]]:
    precoders, estimators = ([part_of(s, kind, side) for side in (False, True)] for kind in ("precoder", "estimator"))
    overhearing = next((part.name for part in precoders if part.traits.overhears), None)
    unused = next(
        (f"{part.kind} {part.name!r}" for part in (*precoders, *estimators) if not (part.built_in or s.trains)), None
    )
    impaired = next((name for name in _NEED_ACQUISITION if getattr(s, name)), None)
    objections = (part.traits.objection(s) for part in parts_of(s) if part.traits.objection)
    their_file = s.neighbour_channel_model and part_of(s, "channel_model", True).data_path
    return [
        (
            overhearing is not None and not (s.learns and s.has_own_pilots and s.trains and not s.sounds),
            f"precoder = {overhearing!r} overhears the other links' own uplink pilots: use profile 'radio', "
            "with csi 'reciprocity' or 'calibrated'",
        ),
        (
            estimators[0].traits.told_truth and (s.acquires or impaired is not None),
            f"estimator = {s.estimator!r} gives the receiver the true channel, which needs sync 'ideal' and so no "
            + (impaired or "separate programs"),
        ),
        (
            not s.trains and part_of(s, "receiver").traits.band_gains,
            "csi = 'none' needs receiver 'mmse' (profile radio)",
        ),
        (
            unused is not None,
            f"csi = 'none' sends unprecoded, and would never call the {unused}",
        ),
        (
            bool(s.channel_start) and not part_of(s, "channel_model").data_path,
            "channel_start counts the frames of a file: give one as channel_model",
        ),
        (bool(their_file), "neighbour_channel_model must be a model: a file holds one link's channel"),
        *((True, text) for text in objections if text),
    ]


def idle_settings(s: "Scenario") -> list[str]:
    """Settings that are allowed, but that others leave without effect."""
    idle = {
        "snr_db is given": ("noise_figure_db", "antenna_gain_db") * (s.snr_db is not None),
        "csi is 'none'": ("precoder", "regularisation") * (not s.trains),
        "the amplifiers have no back-off": ("amplifier_smoothness",) * (s.amplifier_backoff_db is None),
        "the mode is fixed and no pilots are timed": ("range_error_m",)
        * bool(s.modcod and not (s.acquires and s.trains)),
        "there are no interferers": tuple(f for f in PART_FIELDS if f.startswith("neighbour_") and not s.interferers),
    }
    return [
        f"{name} = {getattr(s, name)!r} has no effect while {reason}"
        for reason, names in idle.items()
        for name in names
        if getattr(s, name) != PROFILES[s.profile].get(name, type(s).model_fields[name].default)
    ]


def channel_settings(s: "Scenario") -> list[str]:
    """Those that were changed, of the settings that need the simulated channel to act on a signal."""
    names = ["snr_db", *FrontEnd.model_fields, *(name for name in Propagation.model_fields if name != "taps")]
    return [name for name in names if getattr(s, name) != type(s).model_fields[name].default]
