"""A recording as a link's receiver takes it."""

from collections.abc import Iterator
from fractions import Fraction

from ...kernels.linear import Complex
from ...link.frames import format_of
from ...link.receiving import frame_finder
from ...settings.scenario import Scenario
from ..resampling import Resampler, rate_ratio
from .reader import Recording

_PIECE_SAMPLES = 1 << 14
_SEARCHED_FRAMES = 3


def ratio_to_link(recording: Recording, scenario: Scenario) -> Fraction:
    """Its sample rate over the link's; 1 if it tells none."""
    return rate_ratio(scenario, recording.sample_rate, str(recording)) if recording.sample_rate else Fraction(1)


def at_link_rate(recording: Recording, scenario: Scenario, ratio: Fraction, count: int) -> Iterator[Complex]:
    """Its samples [about `count` or fewer, channels], from `ratio` times the link's rate to the link's."""
    resample = Resampler(scenario, ratio, recording.channels, down=True)
    return (piece for piece in map(resample, recording.pieces(count)) if len(piece))


def starts_with_frames(recording: Recording, scenario: Scenario, ratio: Fraction) -> bool:
    """Whether a header passes its CRC within the first few frames' time."""
    form = format_of(scenario)
    finder, left = frame_finder(scenario, form), max(_SEARCHED_FRAMES * form.samples, 1 << 19)
    for piece in at_link_rate(recording, scenario, ratio, _PIECE_SAMPLES):
        if any(finder.feed(piece)) or finder.inside_frame:
            return True
        if (left := left - len(piece)) <= 0:
            break
    return False
