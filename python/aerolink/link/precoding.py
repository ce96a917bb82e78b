"""A scenario's precoder under its power rule."""

from collections.abc import Callable

import numpy as np

from ..kernels.linear import Complex
from ..phy.estimation import Estimate
from ..phy.precoding import best_xi, open_loop_beams, paper_xi, radiated_power, rzf_beams, strongest_rows
from ..settings.scenario import Scenario


def regularisation(scenario: Scenario, streams: int, error: float, others: float, noise: float) -> float:
    """RZF's xi of (12), from the powers that an `Estimate` describes.

    'paper' is (70). 'best' is the MMSE value under a power limit: all that the precoder cannot see or steer around
    (its estimate's error, the other links and the noise) over the power of a stream.
    """
    if scenario.regularisation == "paper":
        return paper_xi(scenario.nt, streams, error, others, noise)
    if scenario.regularisation == "best":
        return best_xi(scenario.nt, streams, error, others, noise)
    return scenario.regularisation


PRECODERS: dict[str, Callable[[Complex, int, float], Complex]] = {
    "rzf": rzf_beams,
    "neighbour": rzf_beams,
    "zf": lambda channels, streams, _xi: rzf_beams(channels, streams, 0.0),
    "eb": lambda channels, streams, _xi: channels[:streams].conj(),
}


def beams_for(scenario: Scenario, estimate: Estimate | None, streams: int) -> Complex:
    """The scenario's precoder under its power rule, in units of the square root of Pt. They are always finite.

    Without an estimate the streams go out unprecoded.
    """
    if estimate is None:
        return open_loop_beams(scenario.nt, streams, scenario.subcarriers, scenario.prefix)
    channels = estimate.channels
    links, _, antennas, size = channels.shape
    if streams == scenario.nr:
        rows = channels.reshape(-1, antennas, size)
    else:
        own = strongest_rows(channels[0], streams) if scenario.receiver == "mmse" else channels[0, :streams]
        rows = np.concatenate([own, *channels[1:links]])
    xi = regularisation(scenario, streams, estimate.error, estimate.others, estimate.noise)
    beams = PRECODERS[scenario.precoder](rows, streams, xi)
    if not np.isfinite(radiated := radiated_power(beams)):
        beams[..., ~np.isfinite(beams).all(axis=(0, 1))] = 0
        radiated = radiated_power(beams)
    if scenario.power == "per-antenna" and radiated > 1e-60:
        beams.view(np.float32)[...] *= np.float32(radiated**-0.5)
    return beams
