"""The channel between airframes: a direct ray, the surface's echo and scatter, for every link in the band."""

import math
import warnings
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import AerolinkWarning
from ..kernels import randomness
from ..kernels.linear import Complex
from ..phy.frame import Frame, FrameFormat
from ..settings.groups import LIGHT_M_S, Budget
from ..settings.scenario import Scenario
from . import clarke, geometry
from .airframes import airframe_of
from .fading import PARTNER, SENDER, Fading, Link, Statistics
from .paths import Paths
from .patterns import Floats
from .scatter import check_moving_size, correlator, moving_scatter
from .sight import Aircraft, Ray, Sight
from .surface import reflection
from .surroundings import Crossing, crossings

# An echo with less power than this is left out.
_FAINT = 1e-6


class SkyFading(Fading):
    """The aircraft hold their places through a run, while they wobble and the echo turns at its own Doppler.

    A pair of isotropic elements of like polarisation has unit mean gain. The scatter is alike for all polarisations,
    and follows each element's gain along the direct ray. Only the wanted link has an echo.
    """

    draw_spacing = 1000

    def __init__(self, scenario: Scenario, form: FrameFormat) -> None:
        super().__init__(scenario, form)
        self.span, self.rho, self.scatter_power = scenario.taps, float(scenario.rho), 1 / (scenario.k_rice + 1)
        self.airframe = airframe_of(scenario)
        self.sight, self._crossings = lru_cache(4 * self.links)(self._sight), lru_cache(2)(self._crossings_at)
        self._at_pilots = lru_cache(self.heard_links)(self._when_pilots_arrive)
        self._aircraft, self._leak = cache(self._drawn_aircraft), cache(self._drawn_leak)
        self._toward_us, self._reflection = lru_cache(2 * self.links)(self._sight_to_us), lru_cache(2)(self._echo_gains)
        own = self.sight(0, 0, scenario.distance_km)
        turning_hz = sum(end.turning_hz(LIGHT_M_S / scenario.carrier_hz) for end in (own.tx, own.rx))
        fastest_hz = max(scenario.scatter_doppler_hz, min(turning_hz, 1 / form.symbol_seconds))
        self._fractions = clarke.frame_times(fastest_hz, 0, form.seconds, form.symbols) / form.seconds
        check_moving_size(
            form.nr * form.nt * self.span, math.isqrt(2 * self.links * self.heard_links), len(self._fractions)
        )
        if scenario.distance_km < (climb_km := abs(scenario.tx_altitude_km - scenario.rx_altitude_km)) * (1 - 1e-3):
            text = f"the altitudes are {climb_km:g} km apart, so a shorter distance is taken as that"
            warnings.warn(text, AerolinkWarning, stacklevel=1)
        has_gain = not (self.airframe.tx.is_isotropic and self.airframe.rx.is_isotropic)
        if has_gain and scenario.antenna_gain_db == Budget.model_fields["antenna_gain_db"].default:
            text = "the airframe's patterns add to antenna_gain_db = 6.51: set that to 0 if they hold all the gain"
            warnings.warn(text, AerolinkWarning, stacklevel=1)

    def link(self, transmitter: int, link: int, frame: Frame) -> Link:
        pilots, steady = self._at_pilots(transmitter, link, frame)
        return Link(pilots[0], self.data_taps(transmitter, frame, link), steady[0, ..., None], self.scatter_power)

    def taps(self, transmitter: int, frame: Frame) -> Complex:
        return np.concatenate([self._at_pilots(transmitter, link, frame)[0] for link in range(self.heard_links)])

    def statistics(self, transmitter: int, frame: Frame) -> Statistics:
        steady = np.concatenate([self._at_pilots(transmitter, link, frame)[1] for link in range(self.heard_links)])
        return Statistics(steady[..., None], np.full(self.heard_links, self.scatter_power))

    def data_taps(self, transmitter: int, frame: Frame, link: int = 0) -> Complex:
        return self.data_taps_at(transmitter, frame, link, self._fractions)

    def data_taps_at(self, transmitter: int, frame: Frame, link: int, fractions: ArrayLike) -> Complex:
        return self._at(transmitter, link, frame, self._times_s(frame, fractions))[0]

    def echo(self, frame: Frame, fractions: ArrayLike | None = None) -> Paths | None:
        scenario, sight = self.scenario, self.sight(0, 0, frame.distance_km)
        ray, gains = geometry.reflected_ray(sight.altitudes_km, frame.distance_km), self._reflection(frame.distance_km)
        if not ray or np.abs(gains).max() ** 2 < _FAINT:
            return None
        times_s = self._times_s(frame, self._fractions if fractions is None else fractions)
        shift_hz = self.echo_doppler_hz(frame.distance_km)
        cycles = shift_hz * self.format.start_s(frame) - scenario.carrier_hz * ray.delay_s
        weights = gains / np.hypot(1, np.abs(gains)) * np.exp(2j * np.pi * cycles) * math.sqrt(1 - self.scatter_power)
        taps = sight.reflected(times_s, ray, weights).channel[..., None]
        return Paths(taps, np.array([ray.delay_s * scenario.bandwidth_hz]), np.array([shift_hz * self.format.seconds]))

    def echo_doppler_hz(self, distance_km: float) -> float:
        """The echo's shift from the direct ray, as the range changes at constant altitudes."""
        scenario, step_km = self.scenario, 1e-4 * distance_km
        before, now = (
            geometry.reflected_ray(scenario.altitudes_km, each) for each in (distance_km - step_km, distance_km)
        )
        change_s = now.delay_s - before.delay_s if before and now else 0.0
        return -scenario.carrier_hz * change_s / step_km * scenario.range_rate_kmh / 3600

    def onto_sender(self, interferer: int, frame: Frame) -> Complex:
        scenario, crossing = self.scenario, self._crossings(frame.distance_km)[SENDER][interferer - 1]
        sight = self._toward_us(interferer, SENDER, crossing)
        ray = sight.direct(self._pilot_times_s(frame))
        key = randomness.key(scenario.seed, "onto sender", interferer, frame.number)
        taps = randomness.gaussian(key, (scenario.nt, scenario.nt, self.span), self.scatter_power / self.span)
        taps *= np.sqrt(ray.gains[0, ..., None]).astype(np.float32)
        taps[..., 0] += ray.channel[0] * np.float32(math.sqrt(1 - self.scatter_power))
        return taps * np.float32(math.sqrt(crossing.power))

    def closing_kmh(self, interferer: int, receiver: int, distance_km: float) -> float:
        return self._crossings(distance_km)[receiver][interferer - 1].closing_kmh

    def _times_s(self, frame: Frame, fractions: ArrayLike) -> Floats:
        return self.format.start_s(frame) + np.asarray(fractions) * self.format.seconds

    def _pilot_times_s(self, frame: Frame) -> Floats:
        return np.array([self.pilot_time_s(frame)])

    def _when_pilots_arrive(self, transmitter: int, link: int, frame: Frame) -> tuple[Complex, Complex]:
        return self._at(transmitter, link, frame, self._pilot_times_s(frame))

    def _echo_gains(self, distance_km: float) -> NDArray[np.complex128]:
        scenario = self.scenario
        ray = geometry.reflected_ray(scenario.altitudes_km, distance_km)
        if not (ray and scenario.reflects):
            return np.zeros(2, complex)
        return reflection(scenario.surface, scenario.surface_roughness_m, scenario.carrier_hz, ray)

    def _direct(self, transmitter: int, link: int, distance_km: float, times_s: Floats) -> Ray:
        """With the link's power. The echo adds none, since the path loss holds it."""
        power = self.powers(transmitter, distance_km)[link]
        share = 1.0 if transmitter or link else 1 / np.hypot(1, np.abs(self._reflection(distance_km)))
        ray = self.sight(transmitter, link, distance_km).direct(times_s, share * math.sqrt(power))
        return ray._replace(gains=ray.gains * power)

    def _at(self, transmitter: int, link: int, frame: Frame, times_s: Floats) -> tuple[Complex, Complex]:
        """Taps [times, Nr, Nt, L], and their steady part [times, Nr, Nt]."""
        ray = self._direct(transmitter, link, frame.distance_km, times_s)
        weights = np.sqrt(ray.gains * (self.scatter_power / self.span)).astype(np.float32)
        taps = self._scatter(transmitter, link, frame, times_s) * weights[..., None]
        steady = ray.channel * np.float32(math.sqrt(1 - self.scatter_power))
        taps[..., 0] += steady
        return taps, steady

    def _scatter(self, transmitter: int, link: int, frame: Frame, times_s: Floats) -> Complex:
        scenario, shape = self.scenario, (self.format.nr, self.format.nt, self.span)
        if scenario.scatter_doppler_hz:
            key = randomness.key(scenario.seed, "moving scatter", transmitter, link)
            return moving_scatter(key, shape, self.rho, clarke.turns(scenario.scatter_doppler_hz, times_s))
        white = randomness.gaussian(randomness.key(scenario.seed, "scatter", transmitter, link, frame.number), shape)
        return (correlator(shape[1], self.rho).T @ white)[None]

    def _crossings_at(self, distance_km: float) -> tuple[list[Crossing], list[Crossing]]:
        return crossings(self.scenario, distance_km, self.powers(0, distance_km)[1:])

    def _sight(self, transmitter: int, link: int, distance_km: float) -> Sight:
        scenario = self.scenario
        if (index := transmitter % self.links) and link == 1:
            return self._toward_us(index, PARTNER, self._crossings(distance_km)[PARTNER][index - 1])
        tx, rx = self._aircraft(2 * transmitter), self._aircraft(2 * ((transmitter + link) % self.links) + 1)
        if link or (transmitter and scenario.draws_partners):
            bearings = randomness.generator(scenario.seed, "bearings", transmitter, link).uniform(0, 360, 2)
            tx, rx = replace(tx, bearing_deg=bearings[0]), replace(rx, bearing_deg=bearings[1])
            distance_km /= math.sqrt(self.powers(transmitter, distance_km)[link])
        return Sight(tx, rx, distance_km, scenario.carrier_hz, self._leak(transmitter, link))

    def _sight_to_us(self, interferer: int, receiver: int, crossing: Crossing) -> Sight:
        tx = replace(self._aircraft(2 * interferer), bearing_deg=crossing.from_deg, altitude_km=crossing.altitude_km)
        rx = replace(self._aircraft(receiver), bearing_deg=crossing.to_deg)
        leak = self._leak(interferer, 1 if receiver == PARTNER else self.links)
        return Sight(tx, rx, crossing.distance_km, self.scenario.carrier_hz, leak)

    def _drawn_aircraft(self, number: int) -> Aircraft:
        """Even numbers send. The other links' aircraft are level, at our altitudes."""
        scenario, end = self.scenario, "rx" if number % 2 else "tx"
        bank, pitch = (getattr(scenario, f"{end}_{name}_deg") * (number <= PARTNER) for name in ("bank", "pitch"))
        place = getattr(scenario, f"{end}_altitude_km"), getattr(scenario, f"{end}_bearing_deg")
        phases = tuple(randomness.generator(scenario.seed, "wobble", number).random(3).tolist())
        return Aircraft(
            getattr(self.airframe, end), *place, bank, pitch, scenario.wobble_deg, scenario.wobble_hz, phases
        )

    def _drawn_leak(self, transmitter: int, link: int) -> NDArray[np.complex128]:
        """Each way between the polarisations has its own phase."""
        turns = randomness.generator(self.scenario.seed, "leak", transmitter, link).random(2)
        one, other = 10 ** (self.scenario.cross_polar_db / 20) * np.exp(2j * np.pi * turns)
        return np.array([[1, one], [other, 1]])
