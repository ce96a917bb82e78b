"""The Rician channels, (2)-(4), between every transmitter and every receiver in the band."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from ..kernels import randomness
from ..kernels.linear import Complex, expand
from ..phy.frame import Frame, FrameFormat
from ..phy.ofdm import ALL, delay_responses
from ..settings.scenario import Scenario
from . import budget, geometry
from .scatter import rician_taps


@dataclass(frozen=True)
class Paths:
    """Channels as taps [..., Nr, Nt, L] at whole `delays` [L], in the downlink's direction."""

    taps: Complex
    delays: NDArray[np.int64]

    def responses(self, subcarriers: int) -> Complex:
        """The same channels on each subcarrier, [..., Nr, Nt, N]."""
        return expand(self.taps, _responses(tuple(self.delays.tolist()), subcarriers))


@lru_cache(maxsize=8)
def _responses(delays: tuple[int, ...], subcarriers: int) -> Complex:
    return delay_responses(np.array(delays), subcarriers)


class Fading:
    """One layout of aircraft, and the scatter of each frame in it.

    Transmitter 0 is the wanted one. Each transmitter has 1 + A links: first to its own receiver, then to the others'.
    An interferer's second link is the one to the wanted receiver. All links' own distances are alike, and every
    transmitter has the same set of relative powers toward the others, as the paper's symmetry implies.
    """

    def __init__(self, scenario: Scenario, form: FrameFormat) -> None:
        self.scenario, self._form = scenario, form
        self.links = scenario.interferers + 1
        self.scatter_power = 1 / (scenario.k_rice + 1)
        self._positions = randomness.generator(scenario.seed, "placement").random(scenario.interferers)
        self._shape = (self.links, scenario.nr, scenario.nt)
        # Most frames are at the distance of the one before.
        self.powers = lru_cache(2 * self.links)(self._powers)
        self.line_of_sight = lru_cache(2 * self.links)(self._line_of_sight)
        self._weights = lru_cache(2 * self.links)(self._scatter_weights)
        self._sight = cache(self._draw_sight)

    def _draw_sight(self, transmitter: int) -> Complex:
        scenario = self.scenario
        if scenario.los == "geometry":
            bearings = randomness.generator(scenario.seed, "bearings", transmitter).uniform(0, 360, (self.links, 2))
            distances = scenario.distance_km / np.sqrt(self.powers(transmitter, scenario.distance_km))
            return np.stack([geometry.line_of_sight(scenario, d, *b) for d, b in zip(distances, bearings, strict=True)])
        sight = randomness.gaussian(randomness.key(scenario.seed, "line of sight", transmitter), self._shape)
        return sight / np.sqrt(np.mean(np.abs(sight) ** 2, axis=(1, 2), keepdims=True))

    def _powers(self, transmitter: int, distance_km: float) -> NDArray[np.float64]:
        """The mean power of each of a transmitter's links over that of its own."""
        others = budget.interferer_powers(self.scenario, distance_km, self._positions)
        first = max(transmitter % self.links - 1, 0)
        return np.concatenate([[1.0], others[first:], others[:first]])

    def crossing(self, interferer: int) -> int:
        """The transmitter whose second link carries this interferer's data to the wanted receiver.

        In (7) and (63), the channels that contaminate shared pilots are independent of that one: it is a separate draw.
        """
        return interferer + self.links * (self.scenario.pilot_sequences == "shared")

    def _line_of_sight(self, transmitter: int, distance_km: float) -> Complex:
        """The steady part of a transmitter's links, [links, Nr, Nt], with their powers."""
        sight = self._sight(transmitter).copy()
        if self.scenario.los == "geometry" and transmitter == 0:
            sight[0] = geometry.line_of_sight(self.scenario, distance_km)
        weights = np.sqrt((1 - self.scatter_power) * self.powers(transmitter, distance_km))
        return sight * weights.astype(np.float32)[:, None, None]

    def _scatter_weights(self, transmitter: int, distance_km: float) -> NDArray[np.float32]:
        return np.sqrt(self.scatter_power / self.scenario.taps * self.powers(transmitter, distance_km)).astype("f4")

    def taps(self, transmitter: int, number: int, distance_km: float, kept: float = 1.0, links: slice = ALL) -> Complex:
        """A run of a transmitter's links in a frame, [links, Nr, Nt, L], with their powers.

        The scatter has correlation `kept` with the one that the frame's pilots met.
        """
        seed, rho, count = self.scenario.seed, self.scenario.rho, self.scenario.taps
        scatter = randomness.key(seed, "scatter", transmitter, number)
        ageing = randomness.key(seed, "ageing", transmitter, number) if kept != 1 else 0
        weights, sight = self._weights(transmitter, distance_km), self.line_of_sight(transmitter, distance_km)
        return rician_taps(scatter, ageing, links.start or 0, kept, float(rho), weights[links], sight[links], count)

    def data_taps(self, transmitter: int, frame: Frame, link: int = 0) -> Complex:
        """A link's taps as the data meet them: aged by Clarke's model from the pilots to the frame's middle."""
        kept = 1.0
        if self.scenario.scatter_doppler_hz:
            from scipy.special import j0

            age = self._form.air_seconds / 2 + frame.distance_km * 1e3 / budget.LIGHT_M_S
            kept = float(j0(2 * np.pi * self.scenario.scatter_doppler_hz * age))
        return self.taps(transmitter, frame.number, frame.distance_km, kept, slice(link, link + 1))[0]

    def interfering_taps(self, interferer: int, frame: Frame) -> Complex:
        """The taps [Nr, Nt, L] from an interferer to the wanted receiver."""
        return self.data_taps(self.crossing(interferer), frame, 1)

    def wanted(self, taps: Complex, distance_km: float) -> Paths:
        """The wanted link's taps [Nr, Nt, L] with their delays, and its surface echo at the nearest sample."""
        delays = np.arange(self.scenario.taps)
        if self.scenario.surface_echo and (echo := geometry.surface_echo(self.scenario, distance_km)):
            gains = echo[0][..., None] * np.float32(np.sqrt(1 - self.scatter_power))
            return Paths(
                np.concatenate([taps, gains], axis=2), np.r_[delays, round(echo[1] * self.scenario.bandwidth_hz)]
            )
        return Paths(taps, delays)
