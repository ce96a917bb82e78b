"""The achievable rate, the paper's equation (18), averaged over layouts, by closed form or by Monte-Carlo."""

import math
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..channel import budget
from ..errors import AerolinkWarning, InputError
from ..files.display import data_frame, html_figures
from ..link.counts import sinr_db
from ..planning.prediction import Predictor, scalar_powers
from ..settings.choices import part_of
from ..settings.layouts import in_layout
from ..settings.scenario import Scenario
from . import closed_form
from .resolvent import Real

if TYPE_CHECKING:
    import pandas

METHODS = ("closed-form", "approximate", "monte-carlo")
POWERS = ("signal", "estimation_error", "inter_antenna", "co_channel", "noise")
MAX_LAYOUTS = 100_000
_FRAMES = 6


@dataclass(frozen=True)
class Rate:
    """One stream's achievable rate, as `achievable_rate` gives it.

    Attributes:
        rate_bps_hz: The mean over layouts and streams, bit/s/Hz. The prefix is not charged for.
        standard_error: The standard error of that mean, bit/s/Hz.
        watts_per_antenna: The radiated power as a mean over the antennas, W.
        powers_w: The mean powers at a receive antenna, W: `signal`, `estimation_error`, `inter_antenna`, `co_channel`
            and `noise`. They are the terms of the paper's equations (15) and (16). It is empty for any receiver but the
            scalar one, whose rate is then the mean of log2(1 + SINR) over streams and subcarriers.
    """

    rate_bps_hz: float
    standard_error: float
    watts_per_antenna: float
    powers_w: dict[str, float]

    @property
    def sinr_db(self) -> float:
        """The SINR whose Shannon rate this is, dB."""
        return sinr_db(self.rate_bps_hz)

    def to_pandas(self) -> "pandas.DataFrame":
        """The same as a frame. It needs pandas.

        Returns:
            One row, in which each of `powers_w` has a column, such as `noise_w`.
        """
        return data_frame([self._figures()])

    def _repr_html_(self) -> str:
        return html_figures(self._figures())

    def _figures(self) -> dict[str, float]:
        names = ("rate_bps_hz", "standard_error", "sinr_db", "watts_per_antenna")
        return {name: getattr(self, name) for name in names} | {f"{n}_w": watts for n, watts in self.powers_w.items()}


def achievable_rate(scenario: Scenario, method: str = "closed-form", layouts: int = 80) -> Rate:
    r"""Gives a stream's Shannon rate at the scenario's distance, equation (18) of the paper.

    .. math:: C = \log_2 \left(1 + \frac{P_{signal}}{P_{error} + P_{streams} + P_{links} + P_{noise}}\right)

    The terms below the line are what the estimate's error, our other streams, the other links and the noise add at a
    receive antenna. Nothing is encoded or decoded.

    Args:
        scenario: The link.
        method: "closed-form" is the limit for many antennas in the `paper` profile. "monte-carlo" serves every profile,
            channel and part. "approximate" is the paper's variant of the closed form, which aims each interferer at our
            receiver.
        layouts: How many lines of sight to average over, from 2 to 100 000. All methods draw the same ones from the
            seed.

    Returns:
        The rate, with its standard error and its powers.

    Raises:
        InputError: If an argument is out of range, or the closed form does not cover the scenario.

    Example:
        >>> round(achievable_rate(Scenario(distance_km=10)).rate_bps_hz, 1)
        5.8
    """
    if method not in METHODS:
        raise InputError(f"method = {method!r}: must be one of {', '.join(METHODS)}")
    if not 2 <= layouts <= MAX_LAYOUTS:
        raise InputError(f"layouts = {layouts}: must be a whole number from 2 to {MAX_LAYOUTS}")
    streams, noise = scenario.streams or scenario.nr, 1 / budget.snr(scenario, scenario.distance_km)
    drawn = [in_layout(scenario, scenario.seed, "layout", i) for i in range(layouts)]
    if method == "monte-carlo":
        parts = [_simulate(layout, streams, noise) for layout in drawn]
    else:
        step = max(1, 1_000_000 // (streams**3 * scenario.nt))
        parts = [closed_form.powers(drawn[i : i + step], method == "approximate") for i in range(0, layouts, step)]
        if closed_form_is_rough(scenario):
            text = (
                "the closed form is a limit for many independent antennas and is rough here: check it with monte-carlo"
            )
            warnings.warn(text, AerolinkWarning, stacklevel=2)
    powers, radiated = (np.concatenate(values) for values in zip(*parts, strict=True))
    rates = np.log2(1 + powers[:, 0] / powers[:, 1:].sum(axis=1)).mean(axis=1)
    watts = powers.mean(axis=(0, 2)) * budget.noise_w(scenario) / noise
    return Rate(
        float(rates.mean()),
        float(rates.std(ddof=1) / math.sqrt(layouts)),
        float(radiated.mean()) * scenario.tx_power_w,
        dict(zip(POWERS, watts.tolist(), strict=True)) if part_of(scenario, "receiver").traits.band_gains else {},
    )


def closed_form_is_rough(scenario: Scenario) -> bool:
    """Whether RZF has too few independent antennas for Theorem 1. Strong, correlated scatter makes them fewer."""
    independent = scenario.nt * ((1 - scenario.rho**2) / (1 + scenario.rho**2) if scenario.k_rice < 3 else 1)
    return scenario.precoder == "rzf" and independent < 2 * max(scenario.streams or scenario.nr, 4)


def _simulate(scenario: Scenario, streams: int, noise: float) -> tuple[Real, Real]:
    """As `closed_form.powers` for one layout, with the link's own estimator and precoder."""
    predictor = Predictor(scenario)
    # Few antennas fade more, and so need more draws.
    frames = max(_FRAMES, 64 // scenario.nt)
    draws = [predictor.paths(scenario.distance_km, [streams], draw, (draw + 0.5) / frames)[0] for draw in range(frames)]
    radiated = np.array([np.mean([paths.radiated for paths in draws])])
    if not part_of(scenario, "receiver").traits.band_gains:
        sinr = 10 ** (np.concatenate([predictor.equalised_db(paths).ravel() for paths in draws]) / 10)
        return np.array([[sinr, np.ones_like(sinr)]]), radiated
    others = np.mean(
        [np.sum(np.abs(paths.interference[:, :streams, predictor.used]) ** 2, axis=0) for paths in draws], axis=(0, 2)
    )
    own = scalar_powers(np.concatenate([paths.wanted[..., predictor.used] for paths in draws], axis=2))
    return np.array([[*own, others, np.full(streams, noise)]]), radiated
