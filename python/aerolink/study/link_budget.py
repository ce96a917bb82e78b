"""A scenario's link budget, line of sight and echo at any distance, with the aircraft held still."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..channel import budget, geometry, p528
from ..channel.airframes import compact_airframe
from ..channel.patterns import Floats
from ..channel.rician import RicianFading
from ..channel.sight import Aircraft
from ..channel.sky import SkyFading
from ..channel.surface import reflection
from ..kernels.linear import Complex
from ..link.frames import format_of
from ..settings.scenario import Scenario

_NOW = np.zeros(1)
# Singular values this far below the largest are the rounding of single precision.
_ROUNDING = 1e-6
# Waves take a steep echo down to nothing, which must not read as a scenario without a surface.
_FAINTEST_DB = -200.0
_P528_TERMS = ("absorption_db", "terrain_db", "variability_db")
_ECHO_KEYS = (
    *("echo_delay_us", "echo_delay_samples", "echo_grazing_deg"),
    *("echo_horizontal_db", "echo_vertical_db", "echo_doppler_hz"),
)


def decibels(power: ArrayLike) -> Any:
    """Minus infinity for no power."""
    with np.errstate(divide="ignore"):
        return 10 * np.log10(power)


class LinkBudget:
    """The figures that `aerolink budget` gives. One that the scenario does not have is None."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        # With K = 1 there is a line of sight to read, whatever the scenario's K.
        still = scenario.replace(wobble_deg=0, scatter_doppler_hz=0, taps=1, k_rice=1, codeword_symbols=256)
        self._sky = SkyFading(still, format_of(still)) if scenario.airframe else None
        self._rician = RicianFading(still, format_of(still)) if scenario.is_rician and not self._sky else None

    def line_of_sight(self, distance_km: float) -> Complex | None:
        """The direct ray [Nr, Nt], in which a pair of isotropic elements of like polarisation has unit gain."""
        if self._sky:
            return self._sky.sight(0, 0, distance_km).direct(_NOW).channel[0]
        return self._rician.line_of_sight(0, distance_km)[0] * np.float32(math.sqrt(2)) if self._rician else None

    def aircraft(self) -> tuple[Aircraft, Aircraft]:
        """The sender and its partner. Without an airframe they are level, with isotropic elements."""
        scenario = self.scenario
        if self._sky:
            sight = self._sky.sight(0, 0, scenario.distance_km)
            return sight.tx, sight.rx
        tx, rx, _ = compact_airframe(scenario)
        return (
            Aircraft(tx, scenario.tx_altitude_km, scenario.tx_bearing_deg),
            Aircraft(rx, scenario.rx_altitude_km, scenario.rx_bearing_deg),
        )

    def at(self, distance_km: float) -> dict[str, Any]:
        """All figures, by the names of the command's JSON."""
        figures = {"distance_km": distance_km} | self._pair(distance_km) | self._element_gains(distance_km)
        return figures | self._directions(distance_km, figures["snr_db"]) | self._echo(distance_km)

    def remarks(self) -> list[str]:
        """What a reader must know of the figures at the scenario's own distance."""
        s = self.scenario
        beyond = s.distance_km >= geometry.horizon_km(*s.altitudes_km)
        remarks = {
            "The SNR is given, so it does not follow from the path loss.": s.snr_db is not None,
            f"The line of sight is drawn, from seed {s.seed}: it is the same at every distance and has no direction.": (
                s.is_rician and not s.from_geometry
            ),
            f"Channel model {s.channel_model!r} has no line of sight that is known without running it, so there are "
            "no singular values, array gains, echo or beams.": not s.is_rician,
            "K is 0, so the line of sight carries no power.": s.is_rician and not s.k_rice,
            "The partner is beyond the radio horizon"
            + ("." if s.follows_p528 else ", which the loss of free space ignores."): beyond,
        }
        return [text for text, holds in remarks.items() if holds]

    def _pair(self, distance_km: float) -> dict[str, Any]:
        scenario, terms = self.scenario, dict[str, float | None].fromkeys(_P528_TERMS)
        free_space_db = budget.free_space_db(scenario, distance_km)
        if scenario.follows_p528:
            ground_km = p528.ground_km(distance_km, scenario.altitudes_km)
            parts = p528.breakdown(ground_km, scenario.altitudes_km, scenario.carrier_hz, scenario.availability)
            free_space_db, terms = parts.free_space_db, {name: getattr(parts, name) for name in _P528_TERMS}
        noise_dbm, snr_db = decibels(budget.noise_w(scenario)) + 30, decibels(budget.snr(scenario, distance_km))
        others_db = decibels(budget.mean_interference(scenario, distance_km)) if scenario.interferers else None
        return {
            "tx_power_dbm": decibels(scenario.tx_power_w) + 30,
            "antenna_gain_db": scenario.antenna_gain_db,
            "free_space_db": free_space_db,
            **terms,
            "path_loss_db": budget.isotropic_loss_db(scenario, distance_km),
            "received_dbm": noise_dbm + snr_db,
            "noise_dbm": noise_dbm,
            "snr_db": snr_db,
            "interference_db": others_db,
            "interference_dbm": None if others_db is None else noise_dbm + snr_db + others_db,
            "horizon_km": float(geometry.horizon_km(*scenario.altitudes_km)),
            "doppler_hz": budget.doppler_hz(scenario, scenario.range_rate_kmh) + 0.0,
        }

    def _element_gains(self, distance_km: float) -> dict[str, Any]:
        gains = [1.0, 1.0]
        if self._sky:
            ends = zip(
                self.aircraft(), geometry.direct_elevations(self.scenario.altitudes_km, distance_km), strict=True
            )
            gains = [float(end.view(up, self.scenario.carrier_hz, _NOW).gains.mean()) for end, up in ends]
        return {"tx_element_gain_dbi": decibels(gains[0]), "rx_element_gain_dbi": decibels(gains[1])}

    def _directions(self, distance_km: float, snr_db: float) -> dict[str, Any]:
        """A direction's array gain is Nt s^2: it alone is sent, with the power of all Nt antennas."""
        if (sight := self.line_of_sight(distance_km)) is None:
            return dict.fromkeys(("line_of_sight_share_db", "singular_values", "array_gains_db", "direction_snrs_db"))
        values: Floats = np.linalg.svd(sight.astype(complex), compute_uv=False)
        values[values < _ROUNDING * values[0]] = 0
        gains_db = decibels(self.scenario.nt * values**2)
        share_db = decibels(self.scenario.k_rice / (self.scenario.k_rice + 1))
        return {
            "line_of_sight_share_db": share_db,
            "singular_values": values.tolist(),
            "array_gains_db": gains_db.tolist(),
            "direction_snrs_db": (snr_db + share_db + gains_db).tolist(),
        }

    def _echo(self, distance_km: float) -> dict[str, Any]:
        """Its levels are over the direct ray, before the elements' patterns."""
        scenario, ray = self.scenario, geometry.reflected_ray(self.scenario.altitudes_km, distance_km)
        if not (ray and scenario.is_rician and (scenario.reflects or scenario.surface_echo)):
            return dict.fromkeys(_ECHO_KEYS)
        if self._sky:
            gains = reflection(scenario.surface, scenario.surface_roughness_m, scenario.carrier_hz, ray)
            levels_db = np.maximum(decibels(np.abs(gains) ** 2), _FAINTEST_DB).tolist()
            doppler_hz = self._sky.echo_doppler_hz(distance_km)
        else:
            levels_db, doppler_hz = [decibels(ray.spreading**2) - scenario.echo_loss_db] * 2, 0.0
        place = ray.delay_s * 1e6, ray.delay_s * scenario.bandwidth_hz, math.degrees(ray.grazing)
        return dict(zip(_ECHO_KEYS, (*place, *levels_db, doppler_hz), strict=True))
