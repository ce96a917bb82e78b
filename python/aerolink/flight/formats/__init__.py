"""Track file formats. Each module has a NAME and a `read(source)` that gives None for a file that is not its own."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from ...errors import InputError, warn
from . import aircraft_json, distances, flightradar24, garmin, gpx, kml, litchi, opensky, plain, readsb, sbs, traffic
from .archives import members
from .options import Options
from .records import Records
from .source import Source
from .tabular import missing_roles, refuse_missing, some_columns

# The first to recognise a file reads it, so the general ones come last.
FORMATS = (kml, gpx, readsb, opensky, traffic, aircraft_json, flightradar24, garmin, litchi, plain, distances, sbs)


def read_records(path: Path, options: Options) -> dict[str, Records]:
    """The rows of a file, or of each file in an archive, by its name."""
    found, untimed, refused = {}, [], []
    files = members(path)
    kmls = {name for name, _ in files if name.lower().endswith((".kml", ".kml.gz"))}
    for name, data in files:
        try:
            found[name] = _read(Source(name, data, options))
        except kml.NoTimedPositions as error:
            untimed.append(error)
        except InputError as error:
            # A KMZ may carry any attachment.
            if not kmls or name in kmls:
                raise
            refused.append(error)
    if not found:
        raise (refused + untimed)[0]
    for reason in refused:
        warn(f"left out {reason}")
    return found


def _read(source: Source) -> Records:
    if source.is_empty:
        raise InputError(f"{source.name}: the file is empty")
    # A distance that the user names is meant, whatever else the file holds.
    for reader in (distances, *FORMATS) if "distance" in source.options.columns else FORMATS:
        if (records := reader.read(source)) is not None:
            return records

    def lacks(most: int, names: Sequence[str]) -> bool:
        return len(missing_roles(names, source.options, {})) <= most

    for most in (1, 2, 3):
        if sheet := source.sheet(partial(lacks, most)):
            raise refuse_missing(source, sheet, missing_roles(sheet.names, source.options, {}))
    sheet = source.sheet(lambda names: sum(map(bool, names)) > 1)
    raise InputError(
        f"{source.name}: not a known track format ({'; '.join(reader.NAME for reader in FORMATS)}). A table needs "
        "columns such as time,latitude,longitude,altitude_ft or time_s,distance_km"
        + (f", or --column time=NAME and so on for its own: {some_columns(sheet.spelt)}" if sheet else "")
    )
