"""Flightradar24: its CSV export, its granular CSV, its site's playback, and its API. Feet, and 0 on the ground."""

import re
from dataclasses import replace
from statistics import mode
from typing import Any

import numpy as np

from ...files.delimited import find_header
from .json_sheets import inner_records, inside, listed
from .records import Records
from .sheets import csv_sheet, value_sheet
from .source import Source
from .tabular import Dialect, Reading
from .time_columns import read_times

NAME = "Flightradar24"
_EXPORT = Dialect(
    "Flightradar24 {}", ("timestamp", "callsign", "position", "altitude"), altitude_unit="ft", zero_is_ground=True
)
_API = replace(_EXPORT, name="Flightradar24 API", telling=("timestamp", "lat", "lon", "alt", "gspeed"), polled=True)
_FEED = replace(_EXPORT, telling=("snapshot_id", "altitude", "radar_id"), known={"time": ["snapshot_id"]})
_PLAYBACK = replace(_EXPORT, name="Flightradar24 playback")
_GRANULAR = Dialect(
    "Flightradar24 granular CSV",
    ("hex", "latitude", "longitude", "altitude", "no_position"),
    {"time": ["receiver_time", "time", "network_time"]},
    altitude_unit="ft",
    polled=True,
)
_LONGEST_DELAY_S = 30.0


def read(source: Source) -> Records | None:
    return _playback(source) or _granular(source) or _export(source) or _API.read(source) or _FEED.read(source)


def _export(source: Source) -> Records | None:
    """One flight, whose callsign may be garbled in some rows."""
    if (sheet := source.sheet(_EXPORT.fits)) is None:
        return None
    reading = Reading(source, sheet, _EXPORT)
    # The feet are whole, so a mark before three digits can only group thousands.
    feet = reading.table.cells.get("altitude", [])
    feet[:] = [re.sub(r"^([1-9]\d?)[.,](\d{3})$", r"\1\2", cell.strip()) for cell in feet]
    records = reading.records()
    callsigns = [callsign for callsign in records.callsign if callsign]
    # Exports that were pasted together show by their times.
    is_one = (np.diff(records.time_s) >= 0).all() or (np.diff(records.time_s) <= 0).all()
    if is_one and len(set(records.time_s.tolist())) > 0.9 * len(records.time_s):
        return replace(records, callsign=mode(callsigns or [""]))
    return records


def _granular(source: Source) -> Records | None:
    """Every message of every receiver. Its rows end in any number of unnamed cells."""
    if (header := find_header(source.text, _GRANULAR.fits)) is None:
        return None
    reading = Reading(source, csv_sheet(source.name, source.text, header, ragged=True), _GRANULAR)
    records = reading.records()
    if records.columns["time"].name == "receiver_time" and "network_time" in reading.table:
        # A receiver's time is free of the network's delay, but some receivers' clocks are hours off.
        off_s = abs(read_times(reading.table, ["network_time"], in_utc=True).seconds - records.time_s)
        records = replace(records, time_s=np.where(off_s > _LONGEST_DELAY_S, np.nan, records.time_s))
    # A message without a position has zeros for it, and one from the ground has zero for its altitude.
    unplaced = (records.latitude_deg == 0) & (records.longitude_deg == 0)
    on_ground = (records.on_ground | (records.altitude_m == 0)) & ~unplaced
    return replace(records, latitude_deg=np.where(unplaced, np.nan, records.latitude_deg), on_ground=on_ground)


def _playback(source: Source) -> Records | None:
    if not (flights := [flight for answer in source.objects if (flight := _flight(answer))]):
        return None
    return Reading(source, value_sheet(source.name, "JSON", inner_records(flights, "track")), _PLAYBACK).records()


def _flight(answer: Any) -> dict[str, Any] | None:
    """People keep the whole answer, or any level of it. A flight in the air has a `trail` for a `track`."""
    for key in ("result", "response", "data", "flight"):
        answer = answer[key] if isinstance(answer.get(key), dict) else answer
    points = listed(answer.get("track")) or listed(answer.get("trail"))
    if not points or not isinstance(answer.get("identification"), dict):
        return None
    return {
        "track": points,
        "callsign": inside(answer, "identification", "callsign"),
        "modes": inside(answer, "aircraft", "identification", "modes") or inside(answer, "aircraft", "hex"),
        "flight_id": inside(answer, "identification", "id"),
    }
