"""Track file formats. Each module has a NAME and a `read(source)` that gives None for a file that is not its own."""

from pathlib import Path

from ...errors import InputError
from . import distances, flightradar24, gpx, kml, opensky, plain, readsb, sbs, traffic
from .records import Records, Source, Units

# The first to recognise a file reads it, so the general ones come last.
FORMATS = (kml, gpx, readsb, traffic, opensky, flightradar24, plain, distances, sbs)


def read_records(path: Path, units: Units) -> tuple[str, Records]:
    """The name of the file's format, and its rows."""
    source = Source(path, units)
    for reader in FORMATS:
        if (records := reader.read(source)) is not None:
            return reader.NAME, records
    if not source.text.strip():
        raise InputError(f"{path}: the file is empty")
    raise InputError(
        f"{path}: not a known track format ({', '.join(reader.NAME for reader in FORMATS)}); plain CSV needs a header "
        "such as time,latitude,longitude,altitude_ft or time_s,distance_km"
    )
