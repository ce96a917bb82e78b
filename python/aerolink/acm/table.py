"""ACM tables: which modcod serves which distances, and the data that they promise."""

from dataclasses import dataclass, replace
from itertools import pairwise

from ..errors import InputError
from ..settings.modcod import Modcod
from ..settings.scenario import Scenario

CRUISE_KMH = 920.0
FARTHEST_KM = 20001.0


@dataclass(frozen=True)
class Mode:
    """A modcod for from_km <= distance < to_km. `streams` 0 means one for each receive antenna."""

    modcod: Modcod
    from_km: float
    to_km: float
    streams: int = 0

    def __post_init__(self) -> None:
        if not 0 <= self.from_km < self.to_km <= FARTHEST_KM:
            raise InputError(f"from_km = {self.from_km:g}, to_km = {self.to_km:g}: need 0 <= from_km < to_km <= 20000")
        if not 0 <= self.streams <= 32:
            raise InputError(f"streams = {self.streams}: must be a whole number from 0 to 32")

    def follow(self, nearer: "Mode") -> None:
        """Refuse this mode unless it starts where the nearer one ends."""
        if self.from_km != nearer.to_km:
            fault = "leaves a gap after" if self.from_km > nearer.to_km else "overlaps"
            raise InputError(f"{self.modcod} from {self.from_km:g} km {fault} {nearer.modcod} to {nearer.to_km:g} km")

    def under(self, ceiling: Modcod | None) -> "Mode":
        """The same, with that modcod in place of a faster one."""
        return replace(self, modcod=self.modcod.under(ceiling))

    def streams_in(self, scenario: Scenario) -> int:
        """The streams that the mode uses; the scenario's own number comes first."""
        return scenario.streams or self.streams or scenario.nr

    def spectral_efficiency(self, scenario: Scenario) -> float:
        """The paper's equation (73), in bit/s/Hz of one stream."""
        return self.modcod.bits_per_symbol * scenario.subcarriers / (scenario.subcarriers + scenario.prefix)

    def rate_mbps(self, scenario: Scenario) -> float:
        """Equation (75): all streams, charged for the prefix only."""
        return self.streams_in(scenario) * scenario.bandwidth_hz * self.spectral_efficiency(scenario) / 1e6


@dataclass(frozen=True)
class AcmTable:
    """Modes from the nearest outward, with no gap and no overlap. A table without modes offers no link."""

    modes: tuple[Mode, ...]

    def __post_init__(self) -> None:
        for nearer, farther in pairwise(self.modes):
            farther.follow(nearer)

    @classmethod
    def fixed(cls, modcod: Modcod, streams: int = 0) -> "AcmTable":
        """One mode at every distance."""
        return cls((Mode(modcod, 0, FARTHEST_KM, streams),))

    def up_to(self, end_km: float) -> "AcmTable":
        """The same with no link from there on."""
        return AcmTable(tuple(replace(m, to_km=min(m.to_km, end_km)) for m in self.modes if m.from_km < end_km))

    def mode_at(self, distance_km: float) -> Mode | None:
        """The nearest mode also serves inside its band; from the table's end outward there is no link."""
        return next((mode for mode in self.modes if distance_km < mode.to_km), None)

    def volume_gbit(self, scenario: Scenario, distance_km: float = FARTHEST_KM, speed_kmh: float = CRUISE_KMH) -> float:
        """Gigabits sent while two aircraft, each at that speed, fly apart from Dmin to the distance or Dmax."""
        end_km, seconds_per_km = min(distance_km, scenario.max_distance_km), 3600 / (2 * speed_kmh)
        return sum(
            max(min(mode.to_km, end_km) - max(mode.from_km, scenario.min_distance_km), 0)
            * seconds_per_km
            * mode.rate_mbps(scenario)
            / 1e3
            for mode in self.modes
        )


def _paper_table(*rows: tuple[str, float]) -> AcmTable:
    ends = [start for _, start in rows[1:]] + [740.0]
    return AcmTable(tuple(Mode(Modcod.parse(name), start, end) for (name, start), end in zip(rows, ends, strict=True)))


# Tables I and II of Zhang et al. (2018): each modcod and the distance from which it serves.
PAPER_TABLES = {
    "paper-32x4": _paper_table(
        ("32qam-0.879", 5.56),
        ("16qam-0.853", 35),
        ("16qam-0.731", 90),
        ("8qam-0.780", 130),
        ("8qam-0.635", 210),
        ("qpsk-0.706", 300),
        ("qpsk-0.533", 450),
        ("bpsk-0.488", 550),
    ),
    "paper-64x4": _paper_table(
        ("64qam-0.879", 5.56),
        ("32qam-0.831", 35),
        ("16qam-0.853", 90),
        ("16qam-0.708", 190),
        ("8qam-0.780", 300),
        ("8qam-0.642", 400),
        ("qpsk-0.706", 500),
    ),
}
