"""Writes pair.csv and traffic.csv beside this file. The flights are made up."""

from pathlib import Path

import numpy as np
import pymap3d.vincenty

# Callsign: latitude, longitude and course at 12:26 UTC, km/h, feet.
FLIGHTS = {
    "pair.csv": {"EAST1": (52.0, -30.0, 90, 920, 35000), "WEST2": (52.07, -30.0, 270, 920, 36000)},
    "traffic.csv": {
        "CROSS3": (53.4, -26.5, 350, 850, 38000),
        "SOUTH4": (48.0, -27.0, 265, 880, 34000),
        "NORTH5": (56.5, -35.0, 100, 900, 37000),
    },
}

for name, flights in FLIGHTS.items():
    lines = ["time,callsign,latitude,longitude,altitude_ft"]
    for callsign, (latitude, longitude, course, speed_kmh, feet) in flights.items():
        for seconds in range(-1560, 1561, 30):
            metres, towards = abs(seconds) * speed_kmh / 3.6, (course + 180 * (seconds < 0)) % 360
            north, east = pymap3d.vincenty.vreckon(latitude, longitude, metres, towards)
            time = np.datetime64("2025-06-01T12:26:00") + seconds
            lines.append(f"{time}Z,{callsign},{north:.5f},{(east + 180) % 360 - 180:.5f},{feet}")
    Path(__file__).with_name(name).write_text("\n".join(lines) + "\n", encoding="utf-8")
