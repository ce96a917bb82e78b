"""Any table of time, latitude, longitude and altitude, for one aircraft or several."""

from .records import Records
from .source import Source
from .tabular import Dialect, Reading, missing_roles

NAME = "plain CSV, JSON or Parquet"
_PLAIN = Dialect("plain {}", in_utc=False, standing="throughout")


def read(source: Source) -> Records | None:
    sheet = source.sheet(lambda names: not missing_roles(names, source.options, {}))
    return Reading(source, sheet, _PLAIN).records() if sheet else None
