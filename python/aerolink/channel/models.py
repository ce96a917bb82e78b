"""Makes the channels that a scenario names."""

from ..parts import registry
from ..parts.part import Part
from ..phy.frame import FrameFormat
from ..settings.choices import part_of
from ..settings.scenario import Scenario
from .fading import Fading, MixedFading
from .modelled import ModelledFading
from .stored import StoredFading


def fading_for(scenario: Scenario, form: FrameFormat) -> Fading:
    """The neighbours have our model unless they are given another. A file that holds none leaves them the default."""
    ours, theirs = (part_of(scenario, "channel_model", neighbours) for neighbours in (False, True))
    fading = _of_part(ours, scenario, form)
    if ours is theirs and isinstance(fading, StoredFading) and not fading.has_neighbours:
        theirs = registry.find("channel_model", Scenario.model_fields["channel_model"].default)
    if ours is theirs or not scenario.interferers:
        return fading
    return MixedFading(fading, _of_part(theirs, scenario, form))


def _of_part(part: Part, scenario: Scenario, form: FrameFormat) -> Fading:
    if part.traits.whole_layout:
        return part.code(scenario, form, **part.own_values(scenario.param))
    return ModelledFading(scenario, form, part)
