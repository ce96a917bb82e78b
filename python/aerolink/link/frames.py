"""The frame format that a scenario calls for."""

from dataclasses import replace
from functools import lru_cache

from ..errors import InputError
from ..phy.frame import FrameFormat, FrameNeeds
from ..settings.choices import closes_loop, is_told_truth, part_of
from ..settings.groups import Waveform
from ..settings.scenario import Scenario

_format = lru_cache(maxsize=32)(FrameFormat)
# What a node's control data take, beside one byte for each receive antenna.
CONTROL_BYTES = 23
# What two nodes and the air between them must have alike.
SHARED_FIELDS = ("nt", "nr", "bandwidth_hz", "csi", *Waveform.model_fields)


def format_of(scenario: Scenario) -> FrameFormat:
    """Scenarios with the same frame share one. A frame that holds no codeword is refused."""
    needs = FrameNeeds(
        scenario.nt,
        scenario.nr,
        scenario.bandwidth_hz,
        tracked=scenario.acquires,
        orthogonal_pilots=is_told_truth(scenario) or not part_of(scenario, "receiver").traits.band_gains,
        uplink=scenario.trains and not scenario.sounds,
        sounding=scenario.sounds,
        report_taps=scenario.taps,
        pilot_links=scenario.interferers + 1 if scenario.has_own_pilots else 1,
        exact_decoder=scenario.decodes_exactly,
        harq=scenario.harq,
        feedback=closes_loop(scenario),
    )
    form, streams = _format(scenario.waveform, needs), scenario.streams or scenario.nr
    if not form.codewords(streams):
        raise InputError(
            f"codeword_symbols = {scenario.codeword_symbols}: a frame has room for only "
            f"{form.data_cells(streams) // form.layer_count(streams)}; lower it or raise data_symbols"
        )
    if scenario.harq > 1 and form.slots(streams) < 2:
        raise InputError(f"harq = {scenario.harq} needs room for a second codeword: lower codeword_symbols")
    return form


def node_format(scenario: Scenario) -> FrameFormat:
    """A two-way node's longest frame. Its training pilots follow it, and are no part of it."""
    return _changed(scenario, uplink=scenario.trains, sounding=False, control_bytes=CONTROL_BYTES + scenario.nr)


def air_format(scenario: Scenario) -> FrameFormat:
    """The scenario's own frame with a node's header and pilots. The neighbours of two nodes send it."""
    return _changed(scenario, orthogonal_pilots=True, control_bytes=CONTROL_BYTES + scenario.nr)


def sounding_format(scenario: Scenario) -> FrameFormat:
    """The one whose training pilots are a sounding, whatever the scenario's are."""
    return _changed(scenario, uplink=False, sounding=True)


def _changed(scenario: Scenario, **changes: int) -> FrameFormat:
    return _format(scenario.waveform, replace(format_of(scenario).needs, **changes))  # type: ignore[arg-type]
