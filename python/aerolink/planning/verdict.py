"""Says when a run has missed its target error rate, with the likely cause and a cure."""

import warnings
from collections.abc import Mapping
from typing import Any

from ..channel import budget
from ..errors import AerolinkWarning
from ..settings.choices import part_of, parts_of
from ..settings.scenario import Scenario
from .tables import is_designed

# Counts that a link which meets its target would reach this seldom are a miss.
_CHANCE = 0.05
_POOR_SIGNAL = "noise, clipping or gaps in the samples are too much for the mode: check them, or send a lower --modcod"
# What a design can only allow for roughly, and what eases it.
_HARD = {
    "scatter_doppler_hz": "the channel moves, and a receiver that loses it loses the rest of the frame: lower "
    "--data-symbols",
    "phase_noise_hz": "phase noise comes in bursts: lower --subcarriers",
    "surface_echo": "the echo comes and goes with the distance: raise --prefix",
}


def misses_target(scenario: Scenario, figures: Mapping[str, Any]) -> bool:
    """For the `codewords`, `codeword_errors` and `codeword_error_rate` of a run."""
    errors, target = figures["codeword_errors"], scenario.target_error_rate
    if not errors or figures["codeword_error_rate"] <= target:
        return False
    from scipy.special import gammainc  # slow to load

    return bool(gammainc(errors, target * figures["codewords"]) < _CHANCE)


def warn_if_missed(scenario: Scenario, figures: Mapping[str, Any], *, place: str = "", chose_mode: bool = True) -> None:
    """`place` says where. A receiver on its own has not chosen the mode, and knows less of the cause."""
    if misses_target(scenario, figures):
        cause = _lost_frames(scenario, figures) or (_wrong_mode(scenario) if chose_mode else _POOR_SIGNAL)
        text = (
            f"{figures['codeword_error_rate']:.2%} of the codewords were lost{place}, "
            f"over the target of {scenario.target_error_rate:.2%}. Most likely {cause}"
        )
        warnings.warn(text, AerolinkWarning, stacklevel=2)


def _lost_frames(scenario: Scenario, figures: Mapping[str, Any]) -> str | None:
    """If frames that were never found make up most of the loss."""
    missed = figures.get("frames_missed", 0)
    if 2 * missed * figures["codewords"] <= figures["codeword_errors"] * figures["frames"]:
        return None
    offset_hz = abs(scenario.cfo_hz) + abs(budget.doppler_hz(scenario, scenario.range_rate_kmh))
    if offset_hz > scenario.max_offset_hz:
        return f"the carrier is {offset_hz:.0f} Hz off, outside the search: raise --max-offset-hz"
    if part_of(scenario, "policy").traits.pays_for_feedback:
        return f"the link is out of reach at times: {missed} frames were never found. Use more antennas or power"
    if figures.get("sinr_db", 0) > 3:
        harm = "phase noise hid" if scenario.phase_noise_hz else "a fade, a burst or a gap in the samples hid"
        cure = "use a better oscillator" if scenario.phase_noise_hz else "shorter frames lose less, with --data-symbols"
        return f"{harm} the start of {missed} frames: {cure}"
    return (
        f"the SINR is under the -4 dB that a header needs, or samples were dropped: {missed} frames were never found. "
        "Use fewer --streams, or more antennas or power"
    )


def _wrong_mode(scenario: Scenario) -> str:
    if part_of(scenario, "policy").traits.pays_for_feedback:
        return "the SINR is at times too low even for the slowest mode, or falls too fast: raise --harq"
    if not part_of(scenario, "policy").traits.follows_table:
        return f"policy {scenario.policy!r} chose too fast a mode: compare it with --policy distance"
    if scenario.modcod and scenario.from_geometry and not scenario.streams and scenario.nr > 1:
        return f"the line of sight does not carry {scenario.nr} streams: give fewer --streams, or leave out --modcod"
    if scenario.modcod:
        return f"{scenario.modcod} is too fast here: leave out --modcod, and `auto` chooses one that works"
    if not is_designed(scenario):
        return f"table {scenario.table!r} was not made for this scenario and these codes: use --table auto"
    safer = "lower --target-error-rate, or let --policy feedback measure the link"
    if scenario.distance_km < scenario.min_distance_km:
        return "the table was not designed for so short a distance: lower --min-distance-km"
    if hard := next((text for name, text in _HARD.items() if getattr(scenario, name)), None):
        return f"{hard}, or --target-error-rate"
    if own := next((part for part in parts_of(scenario) if not part.built_in), None):
        return f"the design predicts {own.kind.replace('_', ' ')} {own.name!r} too well: {safer}"
    return f"it met a layout that is worse than most, while `auto` meets its target on average over them: {safer}"
