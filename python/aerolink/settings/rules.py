"""The combinations of settings that cannot work, each with its cure."""

from typing import TYPE_CHECKING

from .choices import PART_FIELDS, closes_loop, is_told_truth, part_of, parts_of
from .groups import LIGHT_M_S, PLACE_FIELDS, FrontEnd, Propagation
from .profiles import PROFILES

if TYPE_CHECKING:
    from .scenario import Scenario

MAX_FRAME_SAMPLES = 1 << 25
MAX_TAP_VALUES = 1 << 23
_NEED_ACQUISITION = (
    *("cfo_hz", "clock_ppm", "oscillator_ppm", "delay_samples", "range_rate_kmh"),
    *("phase_noise_hz", "dc_offset", "iq_gain_db", "iq_phase_deg", "adc_bits"),
)
_NEED_AIRFRAME = (
    *("cross_polar_db", "tx_bank_deg", "rx_bank_deg", "tx_pitch_deg", "rx_pitch_deg", "wobble_deg"),
    *("neighbour_partners", *PLACE_FIELDS[1:]),
)
_LINEAR_ARRAYS = ("tx_array", "rx_array", "tx_spacing_m", "rx_spacing_m")


def conflict(scenario: "Scenario") -> str | None:
    """The first reason why these settings do not go together, if there is one."""
    rules = (*_size_rules(scenario), *_part_rules(scenario), *_switch_rules(scenario), *_sky_rules(scenario))
    return next((message for wrong, message in rules if wrong), None)


def _fault_to_acquire(s: "Scenario") -> str | None:
    """The first fault that only an acquiring receiver meets. The echo and the neighbours use two of them as well."""
    elsewhere = {"range_rate_kmh": s.reflects, "oscillator_ppm": s.asynchronous}
    return next((name for name in _NEED_ACQUISITION if getattr(s, name) and not elsewhere.get(name)), None)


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
    impaired = _fault_to_acquire(s)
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
        (
            s.sounds and (s.tracks_sight or not s.learns),
            "csi = 'feedback' needs los_knowledge 'learned' (profile radio)",
        ),
        (
            bool(s.chain_gain_db or s.chain_phase_deg) and not s.learns,
            "chain mismatch hides the known line of sight: use los_knowledge 'learned' (profile radio)",
        ),
    ]


def _sky_rules(s: "Scenario") -> list[tuple[bool, str]]:
    uneven = next((name for name in PLACE_FIELDS[1:] if len(getattr(s, name)) not in (0, s.interferers)), None)
    spread = f"pilot_spacing = {s.pilot_spacing}"
    overhears = any(part_of(s, "precoder", side).traits.overhears for side in (False, True))
    return [
        (
            bool(s.airframe) and not (s.from_geometry and s.is_rician),
            f"airframe = {s.airframe!r} needs los 'geometry' and channel_model 'rician'",
        ),
        (bool(s.airframe) and s.surface_echo, "an airframe takes its echo from surface, not from surface_echo"),
        (s.reflects and not s.airframe, f"surface = {s.surface!r} needs polarised elements: give an airframe"),
        (
            s.availability != 50 and not s.follows_p528,
            f"availability = {s.availability:g} needs path_loss 'p528' (profile sky)",
        ),
        (uneven is not None, f"{uneven} needs one value for each of the {s.interferers} interferers"),
        (
            s.asynchronous and not (s.learns and s.has_own_pilots),
            "neighbour_timing = 'own' hides the other links' pilots: use los_knowledge 'learned' or 'tracked' and "
            "pilot_sequences 'own', or neighbour_timing 'shared'",
        ),
        (
            s.asynchronous and overhears,
            "a precoder that overhears the other links needs their pilots on time: use neighbour_timing 'shared'",
        ),
        (
            s.harq > 1 and str(s.modcod).endswith("-1"),
            f"harq = {s.harq} sends more of a code's redundancy, and {s.modcod} is uncoded",
        ),
        (bool(s.pilot_spacing and s.pilot_symbols), f"{spread} places the pilots itself: leave out pilot_symbols"),
        (
            bool(s.pilot_spacing) and (is_told_truth(s) or part_of(s, "receiver").traits.band_gains),
            f"{spread} is for a receiver that measures each subcarrier, such as mmse: set it to 0",
        ),
        (
            bool(s.pilot_spacing) and 2 * (s.streams or s.nr) * s.prefix > s.subcarriers,
            f"{spread} shares a pilot symbol among the streams, and it has room for {s.subcarriers // s.prefix // 2}: "
            "lower streams or prefix, or set pilot_spacing to 0",
        ),
    ]


def _part_rules(s: "Scenario") -> list[tuple[bool, str]]:
    precoders, estimators = ([part_of(s, kind, side) for side in (False, True)] for kind in ("precoder", "estimator"))
    overhearing = next((part.name for part in precoders if part.traits.overhears), None)
    unused = next(
        (f"{part.kind} {part.name!r}" for part in (*precoders, *estimators) if not (part.built_in or s.trains)), None
    )
    impaired = _fault_to_acquire(s)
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
        f"policy {s.policy!r} chooses the modes, and only starts from it": ("modcod",)
        * part_of(s, "policy").traits.pays_for_feedback,
        "there is no airframe": _NEED_AIRFRAME * (not s.airframe),
        "the airframe places the elements": _LINEAR_ARRAYS * (s.airframe not in (None, "compact")),
        "the aircraft do not wobble": ("wobble_hz",) * (not s.wobble_deg),
        "no surface reflects": ("surface_roughness_m",) * (not s.reflects),
        "neither HARQ nor the policy uses them": ("feedback_symbols",) * (not closes_loop(s)),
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
        if name in s.model_fields_set
        and getattr(s, name) != PROFILES[s.profile].get(name, type(s).model_fields[name].default)
    ]


def channel_settings(s: "Scenario") -> list[str]:
    """Those that were changed, of the settings that need the simulated channel to act on a signal."""
    names = ["snr_db", *FrontEnd.model_fields, *(name for name in Propagation.model_fields if name != "taps")]
    return [name for name in names if getattr(s, name) != type(s).model_fields[name].default]
