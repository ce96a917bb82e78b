"""A layout is one draw of all that holds still in a run, such as the lines of sight."""

from ..kernels import randomness
from .choices import part_of
from .scenario import Scenario


def in_layout(scenario: Scenario, seed: int, purpose: str, number: int, frames: int | None = None) -> Scenario:
    """The scenario in one of many layouts, each with a seed of its own.

    From a channel file, layouts of `frames` frames each take the next stretch, and others one at random.
    """
    key = randomness.key(seed, purpose, number)
    if not part_of(scenario, "channel_model").data_path:
        return scenario.replace(seed=key)
    return scenario.replace(
        seed=key, channel_start=(scenario.channel_start + number * frames if frames else key) % 2**62
    )
