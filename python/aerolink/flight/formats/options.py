"""What the user says about track files."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...errors import InputError, suggestion
from ...files.encodings import check_encoding
from ...files.quantities import unit_for

NEEDED_ROLES = ("time", "latitude", "longitude", "position", "altitude", "distance")
ROLES = (*NEEDED_ROLES, "date", "zone", "address", "callsign", "flight", "ground")


@dataclass(frozen=True)
class Options:
    """The units serve columns that have none. `columns` maps a role to a column's name, or to '' for none."""

    altitude_unit: str | None = None
    distance_unit: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None

    def __post_init__(self) -> None:
        for role in ("altitude", "distance"):
            try:
                self.unit(role)
            except InputError as error:
                raise InputError(f"{role} unit: {error}") from None
        if not isinstance(self.columns, Mapping) or not all(isinstance(n, str) for n in self.columns.values()):
            raise InputError(f"columns = {self.columns!r:.80}: must map roles to names, as {{'time': 'event_time'}}")
        for role, name in self.columns.items():
            if role not in ROLES:
                raise InputError(f"--column {role}: no such role{suggestion(str(role), ROLES)}; use {', '.join(ROLES)}")
            if role in NEEDED_ROLES and not name.strip():
                raise InputError(f"--column {role}=: needs a column's name")
        if self.encoding is not None:
            check_encoding(str(self.encoding))

    def unit(self, role: str) -> str:
        """That of altitude or distance, or ''."""
        given = self.altitude_unit if role == "altitude" else self.distance_unit
        return unit_for(str(given), "m").name if given else ""
