"""The scenario that `rx` works in, from its flags and from what a recording tells."""

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from ..errors import InputError, quietly
from ..settings.choices import PART_FIELDS
from ..settings.scenario import Scenario
from .options import load_plugins_from, scenario_from
from .stations import without_feedback

if TYPE_CHECKING:
    from ..radio.recording import Recording

_MOST_ANTENNAS = 32
# These go with the airframe, whose file a recording does not name.
_SENDERS_WORLD = {"channel_start", "airframe", "los", "surface", "surface_echo"}
# The interleaved channels that one raw file is tried for.
_TRIED_CHANNELS = (1, 2, 4, 3, 8, 5, 6, 7, 16, 32)


def receivers_scenario(flags: dict[str, Any], defaults: Mapping[str, Any]) -> Scenario:
    """A receiver need not know the sender's antennas."""
    if flags["nt"] is None and str(flags["nr"]).isdecimal() and isinstance(nt := defaults.get("nt", 32), int):
        defaults = {**defaults, "nt": max(nt, min(int(flags["nr"]), 512))}
    return scenario_from(flags, **defaults)


def scenario_for(
    recording: "Recording", flags: dict[str, Any], defaults: Mapping[str, Any], oversample: int | None
) -> Scenario:
    """Flags come before the recording's own scenario. Unless they give nr, that is its number of channels."""
    load_plugins_from(flags)
    stored = recording.scenario
    defaults = {**defaults, "nr": min(recording.channels, _MOST_ANTENNAS), **stored}
    # A receiver needs none of the sender's parts, nor the channel's.
    defaults |= dict.fromkeys((PART_FIELDS.keys() - {"receiver"}) | _SENDERS_WORLD)
    if stored:
        # Of the policy it matters only whether the frames have time for feedback.
        defaults["policy"] = "adaptive" if stored.get("policy") == "adaptive" else "distance"
    try:
        scenario = receivers_scenario(flags, defaults)
    except InputError as error:
        raise InputError(f"{error} (with the settings in {recording})" if stored else str(error)) from None
    if not recording.knows_channels:
        scenario = _with_frames(recording, flags, defaults, oversample) or scenario
    # A recording of a closed loop holds its repeats, and needs no feedback to be read.
    is_as_recorded = (scenario.harq, scenario.policy) == (stored.get("harq"), defaults["policy"])
    return scenario if is_as_recorded else without_feedback(scenario)


def _with_frames(
    recording: "Recording", flags: dict[str, Any], defaults: Mapping[str, Any], oversample: int | None
) -> Scenario | None:
    """The first scenario whose nr finds a frame in interleaved samples, unless the flags give one."""
    from ..blocks.stations import samples_ratio
    from ..radio.recording.playing import starts_with_frames

    for channels in _TRIED_CHANNELS:
        # Faults are told once, by the run with the settings that are used in the end.
        with suppress(InputError), quietly():
            scenario = receivers_scenario(flags, {**defaults, "nr": channels})
            if scenario.nr != channels:
                return None
            if scenario.acquires:
                own = recording.with_channels(channels)
                if starts_with_frames(own, scenario, samples_ratio(scenario, own, oversample)):
                    return scenario
    return None


def how_it_is_read(recording: "Recording", scenario: Scenario, oversample: int | None) -> str:
    """What was taken for a recording's type, channels and rate."""
    rate = recording.sample_rate or scenario.bandwidth_hz * (oversample or 1)
    channels = f"{scenario.nr} channel{'s' * (scenario.nr > 1)}"
    untold = ["--nr"] * (not recording.knows_channels) + ["--sample-rate"] * (not recording.sample_rate)
    cure = f"; if that is wrong, give {' and '.join(untold)}" * bool(untold)
    return f"{recording} as {channels} of {recording.datatype} at {rate / 1e6:.9g} MS/s{cure}"
