"""The BER of hard decisions, for the links that have it in closed form."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from ..channel import budget
from ..coding.constellation import Constellation, constellation
from ..settings.choices import is_told_truth, part_of
from ..settings.groups import FrontEnd
from ..settings.modcod import Modcod
from ..settings.scenario import Scenario

# From this Rician factor on, the scatter is 90 dB down and the channel is white noise alone.
_STEADY_K = 1e9
_AMPLITUDES, _FINE_POINTS = 2000, 121
_NO_BEARING = {"param", "policy", "table", "neighbour_precoder", "neighbour_estimator", "neighbour_channel_model"}


def uncoded_ber(constellation: Constellation, esn0_db: ArrayLike) -> NDArray[np.float64]:
    """The exact BER of nearest-level decisions on BPSK or two like axes in white noise; NaN for other shapes."""
    levels, gain = constellation.levels[0], math.sqrt(2) * 10 ** (np.asarray(esn0_db, float) / 20)
    if levels.imag.any():
        return gain * math.nan
    labels = np.argsort(levels.real)
    places = levels.real[labels].astype(float)
    edges = np.r_[-np.inf, (places[1:] + places[:-1]) / 2, np.inf]
    away = np.abs(edges - places[:, None]) * gain[..., None, None]
    chance = np.abs(np.diff(special.ndtr(-away), axis=-1))
    wrong = np.array([[int(a ^ b).bit_count() for b in labels] for a in labels])
    return np.sum(chance * wrong, axis=(-2, -1)) / len(levels) / math.log2(len(levels))


def link_ber(scenario: Scenario, constellation: Constellation) -> float:
    """The BER before decoding of a link that is one stream in white noise or Rician fading; NaN for any other."""
    if not _is_one_clean_stream(scenario):
        return math.nan
    snr_db = 10 * math.log10(budget.snr(scenario, scenario.distance_km))
    if scenario.nt == 1 and not scenario.trains:
        amplitudes, chances = _rician_amplitudes(scenario.k_rice)
        return float(uncoded_ber(constellation, snr_db + 20 * np.log10(amplitudes)) @ chances)
    beamforms = scenario.trains and part_of(scenario, "precoder").built_in and scenario.k_rice >= _STEADY_K
    if beamforms and scenario.limits_power and not scenario.limits_each_antenna:
        # Nt antennas at Pt each, and Nt again from their adding in phase.
        return float(uncoded_ber(constellation, snr_db + 20 * math.log10(scenario.nt)))
    return math.nan


def ber_between(points: Sequence[Mapping[str, Any]], x: str) -> tuple[NDArray[np.float64], NDArray[np.float64]] | None:
    """The theory of a sweep's points on a fine grid, if they have one modcod and `x` only sets their SNR."""
    first, ends = points[0], (points[0][x], points[-1][x])
    if x not in ("ebn0_db", "snr_db", "distance_km") or any(each["modcod"] != first["modcod"] for each in points):
        return None
    shape = constellation(Modcod.parse(first["modcod"]).modulation)
    places = (np.geomspace if x == "distance_km" else np.linspace)(*ends, _FINE_POINTS)
    if x == "ebn0_db":
        return places, uncoded_ber(shape, places + first["esn0_db"] - first[x])
    # The parts that the theory does not rest on may be missing here.
    settings = {name: first[name] for name in Scenario.model_fields.keys() & first.keys() - _NO_BEARING}
    return places, np.array([link_ber(Scenario(**settings | {x: place}), shape) for place in places.tolist()])


def _is_one_clean_stream(s: Scenario) -> bool:
    """Whether noise alone disturbs a receiver that knows its channel and misses no frame."""
    return (
        s.nr == 1
        and not s.interferers
        and is_told_truth(s)
        and part_of(s, "receiver").built_in
        and s.is_rician
        and s.harq == 1
        and not (
            s.scatter_doppler_hz or s.surface_echo or s.airframe or s.has_header or s.guard_subcarriers or s.null_dc
        )
        and all(getattr(s, name) == field.default for name, field in FrontEnd.model_fields.items())
    )


def _rician_amplitudes(k_rice: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Amplitudes of unit mean power, and the chance of each. They are even in dB, since deep fades make the errors."""
    steady, variance = math.sqrt(k_rice / (k_rice + 1)), 1 / (k_rice + 1)
    reach = 8 * math.sqrt(variance)
    amplitudes = np.geomspace(max(steady - reach, 1e-12), steady + reach, _AMPLITUDES)
    density = np.exp(-((amplitudes - steady) ** 2) / variance) * special.i0e(2 * amplitudes * steady / variance)
    return amplitudes, density * amplitudes**2 / (density @ amplitudes**2)
