"""What the parts of the method share: the two ends of a path, the ground below it, and what each part finds."""

from typing import NamedTuple

from .rays import Terminal


class Ends(NamedTuple):
    low: Terminal
    high: Terminal
    carrier_hz: float

    @property
    def horizon_km(self) -> float:
        """The longest ground distance with a line of sight."""
        return self.low.horizon.ground_km + self.high.horizon.ground_km

    @property
    def carrier_mhz(self) -> float:
        return self.carrier_hz / 1e6

    @property
    def wavelength_km(self) -> float:
        return 299792.458 / self.carrier_hz

    @property
    def ground_permittivity(self) -> complex:
        """Of average ground: a relative permittivity of 15, and 5 mS/m."""
        return complex(15, -18000 * 0.005 / self.carrier_mhz)


class Propagation(NamedTuple):
    """A path at one distance, before a percentage of time is chosen."""

    length_km: float
    absorption_db: float
    # The loss by reflection, diffraction or troposcatter.
    terrain_db: float
    # The share of the long-term variability that applies, from 0 for a steep ray to 1 for a level one.
    weather_share: float
    # The Recommendation's K: the random over the steady power, which is the inverse of a Rician factor.
    multipath_db: float
