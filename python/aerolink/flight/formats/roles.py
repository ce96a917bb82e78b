"""Which columns might hold what, by their names."""

import re
from collections.abc import Sequence
from functools import lru_cache

from ...files.quantities import unit_named

_SPELLING_HINT = re.compile(
    r"_(y{2,4}_?mm_?dd|(dd_?mm|mm_?dd)_?y{2,4}|hh?_?mm(_?ss)?|mm?_?ss|min(utes)?_sec(onds)?)(?=_|$)"
)
_JOINED_UNIT = re.compile(
    r"(alt|altitude|height|elevation|msl|agl|time|stamp|distance|10+)(feet|ft|met[er]+s|k?m|[mu]s)$"
)
OFFSET_IN_NAME = re.compile(r"(?<=utc|gmt)_?(plus_?|minus_?)?\d\d?(_?\d\d)?h?$")
# As in Longitude (W), lat_deg_n and Longitude (E/W).
_SIDE = re.compile(r"(lat(?:itude)?(?:_[a-z]+)??)_(?:n_?s|[ns]|north|south)(?=_deg|$)")
_SIDE_OF_LONGITUDE = re.compile(r"((?:lon|long|lng|longitude)(?:_[a-z]+)??)_(?:e_?w|[ew]|east|west)(?=_deg|$)")

_CLOCK = "(time|timestamp|datetime|ts|clock)"
_UTC = "(utc|gmt|zulu|z|unix|epoch|posix|iso(8601)?)"
_OWN = "(gps|gnss|osd|aircraft|plane|uav|drone|vehicle|platform|sensor|position|pos|location|geo|current)"
_HEIGHT = "(alt|altitude|height|ele|elev|elevation)"
_SEA = "(a?msl|asl|(above)?(mean)?sea(level)?)"
_BARO = "(baro|barometric|pressure|press|indicated|std)"
_GPS = "(gps|gnss|geo|geom|geometric|wgs(84)?|hae|ellipsoid(al)?|abs|absolute|true)"
ABOVE_GROUND = re.compile("agl|ground|takeoff|launch|home|terrain|rel|radio|radar|sonar|lidar|ascent|^osdheight")
IN_THE_AIR = re.compile("(is)?(airborne|flying|inair|inflight)")
# Such a column may as well name a receiver or a waypoint.
VAGUE_ID = re.compile("name|id|uid|uuid|jsonkey")
# Limits, wishes, errors, and the places and times of other things.
_NOT_A_HEIGHT = (
    "(?!.*(rate|min|max|mode|acc|err|unit|sel|target|cabin|density|diff|delta|speed|source|type|valid|flag|mcp|fms|nav|"
    "origin|dest|airport|setting|offset|sigma|limit|change|geoid|cloud|wave|100|hundred|thousand))(?!(home|ground|terrain|takeoff|field))"
)
_NOT_A_TIME = "(?!.*(zone|offset|start|end|first|depart|arriv|takeoff|land|remain|total|week|delta|diff|sched|creat))"
# These may be the times of anything, so they count only where no column is plainly that of the position.
_SOME_TIME = re.compile(
    f"{_NOT_A_TIME}(.*(time|timestamp){_UTC}?(local)?|(date)?time(stamp)?.{{1,4}}|(recorded|observed)at|date{_UTC}?)"
)

# Each role's names, without their units and underscores, the likeliest first.
_PATTERNS = {
    "time": [
        f"{_UTC}?{_CLOCK}{_UTC}?|t?{_UTC}|t|elapsed{_CLOCK}?",
        f"(position|pos|event|fix|report|gps|local|lcl)(date)?{_CLOCK}{_UTC}?|{_CLOCK}(position|local)|when",
    ],
    "date": [f"{_UTC}?date{_UTC}?", "(local|lcl|gps|custom|flight)date(local)?|datelocal"],
    "zone": ["(utc|gmt|tz|timezone)(offset|ofst)"],
    "latitude": ["lat(itude)?(dd|wgs84|decimal)?", f"{_OWN}lat(itude)?"],
    "longitude": ["(lon|long|lng|longitude)(dd|wgs84|decimal)?", f"{_OWN}(lon|long|lng|longitude)"],
    "position": ["position|(position)?(lat(itude)?(lon|long|lng|longitude)|(lon|long|lng|longitude)lat(itude)?)"],
    "altitude": [
        f"{_OWN}?({_HEIGHT}{_SEA}|{_SEA}{_HEIGHT}?)",
        "alt|altitude",
        f"{_OWN}?({_BARO}{_HEIGHT}|{_HEIGHT}{_BARO})",
        f"{_OWN}?({_GPS}{_HEIGHT}|{_HEIGHT}{_GPS}|alt|altitude)",
        "flightlevel|fl",
        f"{_NOT_A_HEIGHT}(?!.*({ABOVE_GROUND.pattern}))((baro|geo|gps)?alt(?!ern|imeter).*|.*altitude)",
        "ele|elev|elevation|height",
        f"{_NOT_A_HEIGHT}(.*height.*|elevation.*|.*alt(itude)?|alt(itude)?({ABOVE_GROUND.pattern}|above).*|agl)",
    ],
    "distance": ["distance|dist|(slant)?range|separation", "(dist|(slant)?range|separation)(?!.*rate).{1,12}"],
    "address": [
        "icao24|(icao)?hex(id|ident|code)?|(icao(24)?|modes|aircraft)addr(ess)?|(icao|modes)(code|id)|modes",
        "icao|address",
    ],
    "callsign": [
        "callsign|acid",
        "flight|ident|call|flight(number|no|nr)",
        "aircraft|reg|registration|tail(number|no)?",
    ],
    "flight": [
        "(flight|fr24|faflight|trajectory|traj|track|aircraft|plane|ac|uav|uas|drone|vehicle|target|object)(id|uid|key)",
        "(aircraft|uav|drone|vehicle)(name|sn|serial)|track(number|no|name)|gufi|uav|drone|vehicle",
        VAGUE_ID.pattern,
    ],
    "ground": [
        f"{_OWN}?(is)?(onground|ongrnd|ground|gnd)(flag|bit|status|state)?|airground|wow|weightonwheels",
        IN_THE_AIR.pattern,
    ],
}
_MEASURED = ("time", "latitude", "longitude", "position", "altitude", "distance", "zone")
_COMPILED = {role: [re.compile(pattern) for pattern in patterns] for role, patterns in _PATTERNS.items()}


@lru_cache(maxsize=4096)
def parts_of(name: str) -> tuple[str, str]:
    """A normalised name without its unit and underscores, and that unit's spelling, which may be empty.

    >>> parts_of("altitude_in_feet_msl"), parts_of("altitudeft"), parts_of("time_hh_mm_ss"), parts_of("alt_m_s")
    (('altitudemsl', 'feet'), ('altitude', 'ft'), ('time', ''), ('altrate', 'm/s'))
    """
    name = OFFSET_IN_NAME.sub("", _SPELLING_HINT.sub("", name[:100].replace("mode_s", "modes")))
    words = _JOINED_UNIT.sub(r"\1_\2", _SIDE.sub(r"\1", _SIDE_OF_LONGITUDE.sub(r"\1", name))).split("_")
    if words[-2:] in (["m", "s"], ["ft", "min"]):
        return "".join(words[:-2]) + "rate", "/".join(words[-2:])
    for count in (2, 1):
        for at in range(len(words) - count, 0, -1):
            if unit_named(unit := "".join(words[at : at + count])) and (unit != "in" or at == len(words) - 1):
                # `altitude_min` is the least, and not in minutes.
                is_least = unit == "min" and not re.search("time|elapsed|^t$", words[0])
                rest = [word for word in words[:at] + words[at + count :] if word != "in"]
                return ("".join(words), "") if is_least else ("".join(rest), unit)
    return "".join(words), "FL" if "".join(words) in ("fl", "flightlevel") else ""


def candidates(role: str, names: Sequence[str]) -> list[str]:
    """The names that fit a role, the likeliest first."""
    stems = {name: parts_of(name)[0] for name in names if role in _MEASURED or not parts_of(name)[1]}
    fitting = (name for pattern in _COMPILED.get(role, ()) for name, stem in stems.items() if pattern.fullmatch(stem))
    vague = (name for name, stem in stems.items() if role == "time" and _SOME_TIME.fullmatch(stem))
    return list(dict.fromkeys(fitting)) or list(vague)
