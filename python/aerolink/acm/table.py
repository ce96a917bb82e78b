"""ACM tables: which modcod serves which distances, and the data that they promise."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from ..errors import InputError, check_number
from ..files.display import data_frame, html_table
from ..settings.modcod import Modcod
from ..settings.scenario import Scenario

if TYPE_CHECKING:
    import pandas

CRUISE_KMH = 920.0
FARTHEST_KM = 20001.0


@dataclass(frozen=True)
class Mode:
    """One row of an ACM table: a modcod, a number of streams, and the band of distances that they serve.

    Args:
        modcod: The modulation and code rate, as a `Modcod` or its name.
        from_km: The near end of the band, km. It belongs to the band.
        to_km: The far end, km. It does not.
        streams: Spatial streams, up to 32; 0 means one for each receive antenna.

    Raises:
        InputError: If the band is empty or passes 20 000 km, or `streams` is out of range.

    Example:
        >>> mode = Mode(Modcod.parse("qpsk-0.5"), from_km=100, to_km=300)
        >>> round(mode.rate_mbps(Scenario()), 1)
        22.6
    """

    modcod: Modcod
    from_km: float
    to_km: float
    streams: int = 0

    def __post_init__(self) -> None:
        if isinstance(self.modcod, str):
            object.__setattr__(self, "modcod", Modcod.parse(self.modcod))
        if not 0 <= self.from_km < self.to_km <= FARTHEST_KM:
            raise InputError(f"from_km = {self.from_km:g}, to_km = {self.to_km:g}: need 0 <= from_km < to_km <= 20000")
        if not 0 <= self.streams <= 32:
            raise InputError(f"streams = {self.streams}: must be a whole number from 0 to 32")

    def follow(self, nearer: "Mode") -> None:
        """Refuse this mode unless it starts where the nearer one ends.

        :meta private:
        """
        if self.from_km != nearer.to_km:
            fault = "leaves a gap after" if self.from_km > nearer.to_km else "overlaps"
            raise InputError(f"{self.modcod} from {self.from_km:g} km {fault} {nearer.modcod} to {nearer.to_km:g} km")

    def under(self, ceiling: Modcod | None) -> "Mode":
        """Holds the mode to a fastest modcod.

        Args:
            ceiling: The fastest that is allowed, or None for any.

        Returns:
            The same mode, with `ceiling` in place of a faster modcod.
        """
        return replace(self, modcod=self.modcod.under(ceiling))

    def streams_in(self, scenario: Scenario) -> int:
        """Tells how many streams the mode uses.

        Args:
            scenario: The link. Its own `streams`, if given, come before the mode's.

        Returns:
            The number of streams.
        """
        return scenario.streams or self.streams or scenario.nr

    def spectral_efficiency(self, scenario: Scenario) -> float:
        r"""Gives one stream's spectral efficiency, equation (73) of the paper.

        .. math:: \eta = r \, \log_2 M \, \frac{N}{N + N_{cp}}

        for a code rate r, M constellation points, N subcarriers and a prefix of :math:`N_{cp}` samples.

        Args:
            scenario: The link, for its subcarriers and prefix.

        Returns:
            The efficiency, bit/s/Hz.
        """
        return self.modcod.bits_per_symbol * scenario.subcarriers / (scenario.subcarriers + scenario.prefix)

    def rate_mbps(self, scenario: Scenario) -> float:
        """Gives the rate that the mode promises, equation (75) of the paper: streams times bandwidth times efficiency.

        Only the prefix is charged for, so a link's goodput is lower.

        Args:
            scenario: The link, for its bandwidth, antennas, subcarriers and prefix.

        Returns:
            The rate of all streams together, Mbit/s.
        """
        return self.streams_in(scenario) * scenario.bandwidth_hz * self.spectral_efficiency(scenario) / 1e6


@dataclass(frozen=True)
class AcmTable:
    """A table for adaptive coding and modulation (ACM): which mode serves which distances.

    `design_table`, `table_for` and `load_table` make one. A notebook shows it as a table.

    Args:
        modes: The modes from the nearest outward. A table without any offers no link.

    Raises:
        InputError: If the bands leave a gap or overlap.

    Example:
        >>> table = AcmTable((Mode(Modcod.parse("16qam-0.75"), 5, 100), Mode(Modcod.parse("qpsk-0.5"), 100, 300)))
        >>> table.mode_at(150).modcod.name, table.mode_at(300)
        ('qpsk-0.500', None)
    """

    modes: tuple[Mode, ...]

    def __post_init__(self) -> None:
        for nearer, farther in pairwise(self.modes):
            farther.follow(nearer)

    @classmethod
    def fixed(cls, modcod: Modcod, streams: int = 0) -> "AcmTable":
        """Makes a table with one mode at every distance.

        Args:
            modcod: Its modulation and code rate.
            streams: Its spatial streams; 0 means one for each receive antenna.

        Returns:
            The table.
        """
        return cls((Mode(modcod, 0, FARTHEST_KM, streams),))

    def up_to(self, end_km: float) -> "AcmTable":
        """Cuts the table short.

        Args:
            end_km: The distance from which there is to be no link, km.

        Returns:
            A new table.
        """
        return AcmTable(tuple(replace(m, to_km=min(m.to_km, end_km)) for m in self.modes if m.from_km < end_km))

    def mode_at(self, distance_km: float) -> Mode | None:
        """Looks up a distance, by the rule in equation (72) of the paper.

        Args:
            distance_km: The distance, km. The nearest mode also serves distances shorter than its band.

        Returns:
            The mode, or None from the table's end outward.
        """
        return next((mode for mode in self.modes if distance_km < mode.to_km), None)

    def volume_gbit(self, scenario: Scenario, distance_km: float = FARTHEST_KM, speed_kmh: float = CRUISE_KMH) -> float:
        """Gives the data that the table promises while two aircraft fly apart, equation (76) of the paper.

        It is the sum over the bands of each mode's rate times the time spent there. Only the prefix is charged for, and
        no codeword is taken to be lost.

        Args:
            scenario: The link. The flight starts at its `min_distance_km`, and ends at `max_distance_km` at the latest.
            distance_km: Where the flight ends, if that is earlier, km.
            speed_kmh: The speed of each aircraft, km/h.

        Returns:
            The volume, Gbit.

        Raises:
            InputError: If the speed is not from 0.001 to 1e6 km/h.
        """
        check_number("speed_kmh", speed_kmh, 1e-3, 1e6)
        end_km, seconds_per_km = min(distance_km, scenario.max_distance_km), 3600 / (2 * speed_kmh)
        return sum(
            max(min(mode.to_km, end_km) - max(mode.from_km, scenario.min_distance_km), 0)
            * seconds_per_km
            * mode.rate_mbps(scenario)
            / 1e3
            for mode in self.modes
        )

    def to_pandas(self) -> "pandas.DataFrame":
        """The same as a frame. It needs pandas.

        Returns:
            A row for each mode, with `modcod`, `from_km`, `to_km`, `streams` and `bits_per_symbol`.
        """
        return data_frame(self._rows()).reindex(columns=[*Mode.__annotations__, "bits_per_symbol"])

    def _repr_html_(self) -> str:
        if not self.modes:
            return html_table([], "This table offers no link.")
        return html_table([row | {"streams": row["streams"] or "Nr"} for row in self._rows()])

    def _rows(self) -> list[dict[str, Any]]:
        return [
            vars(mode) | {"modcod": mode.modcod.name, "bits_per_symbol": mode.modcod.bits_per_symbol}
            for mode in self.modes
        ]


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
