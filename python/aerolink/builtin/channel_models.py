"""The paper's channel, and channels from files."""

from functools import lru_cache
from pathlib import Path

from ..channel.fading import Fading
from ..channel.rician import MovingRicianFading, RicianFading
from ..channel.sky import SkyFading
from ..channel.stored import StoredFading
from ..errors import InputError
from ..files.arrays import SUFFIXES
from ..parts import registry
from ..parts.part import Part, Traits
from ..phy.frame import FrameFormat
from ..settings.scenario import Scenario


@registry.channel_model("rician", whole_layout=True)
def rician(scenario: Scenario, form: FrameFormat) -> Fading:
    """The paper's: a line of sight, and scatter that is new in each frame or, with a Doppler, moves."""
    if scenario.airframe:
        return SkyFading(scenario, form)
    return (MovingRicianFading if scenario.scatter_doppler_hz else RicianFading)(scenario, form)


def _file(name: str) -> Part | None:
    path = Path(name).expanduser()
    if len(name) < 4096 and len(path.name) < 256 and path.is_file():
        return _file_part(name, str(path.resolve()))
    if path.suffix.lower() in SUFFIXES:
        raise InputError(f"channel_model = {name!r}: no such file")
    return None


@lru_cache(maxsize=256)
def _file_part(name: str, path: str) -> Part:
    return Part("channel_model", name, StoredFading, Traits(whole_layout=True), path)


registry.file_readers["channel_model"] = _file
