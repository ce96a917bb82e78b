"""The ways in which JSON holds a table: as records, bare or inside answers, and as pandas' `to_json` writes it."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import chain, islice
from typing import Any

from ...files.headings import normalise
from .options import ROLES
from .roles import candidates
from .sheets import Sheet, value_sheet

Object = dict[str, Any]
Columns = dict[str, Callable[[], list[Any]]]
_MAX_COLUMNS, _MAX_LISTS, _SAMPLE = 500, 10, 200
_TIME = re.compile(r"\d{10,19}|\d{4}-\d\d-\d\dT.*")


def json_sheets(source: str, objects: Sequence[Object]) -> Iterator[Sheet]:
    """Each table that the objects might be. The names of its columns tell which is meant."""
    yield from _list_sheets(source, objects)
    if len(objects) == 1:
        yield from (value_sheet(source, "JSON", columns) for columns in _frames(objects[0]))
    yield value_sheet(source, "JSON", records(objects))


def records(rows: Sequence[Object]) -> Columns:
    """A column for each key. One inside another is named as altitude.feet."""
    columns, sample = Columns(), _sample(rows)
    for key in islice(dict.fromkeys(chain.from_iterable(rows)), _MAX_COLUMNS):
        inner = dict.fromkeys(chain.from_iterable(row[key] for row in sample if isinstance(row.get(key), dict)))
        paths: list[tuple[str, ...]] = [(key, each) for each in islice(inner, 20)] or [(key,)]
        columns |= {".".join(path): partial(_along, rows, path) for path in paths}
    return columns


def inner_records(objects: Sequence[Object], *keys: str) -> Columns:
    """The records in each object's lists `keys`. The object's own values, such as its time, hold for all of them.

    Of several lists, a record's key is a column too, as it may be all that names the aircraft.
    """
    wanted = set(keys)
    lists = ((each, key, listed(value)) for each in objects for key, value in each.items() if key in wanted)
    found = [(each, key, row) for each, key, rows in lists for row in rows if isinstance(row, dict)]
    inner, outer = records([row for _, _, row in found]), [each for each, _, _ in found]
    inner |= {name: partial(_along, outer, (name,)) for name in _own_names(objects) if name not in inner}
    return inner | {"JSON key": [key for _, key, _ in found].copy} if len(keys) > 1 else inner


def by_place(rows: Sequence[Any], names: Sequence[Any]) -> Columns:
    """Rows that are lists, in the order of `names`."""
    return {str(name): partial(_item, rows, at) for at, name in enumerate(names[:_MAX_COLUMNS])}


def listed(value: Any) -> list[Any]:
    """A list as it is, and anything else as an empty one."""
    return value if isinstance(value, list) else []


def inside(value: Any, *path: str) -> Any:
    """The value at the end of some keys, or None."""
    for key in path:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _list_sheets(source: str, objects: Sequence[Object]) -> Iterator[Sheet]:
    """One for each kind of list of records. Lists of one kind, such as one for each aircraft, make one table."""
    if not any(_holds_objects(value) for each in _sample(objects) for value in each.values()):
        return
    rows: dict[str, list[Object]] = defaultdict(list)
    deeper: dict[str, list[Object]] = {}
    for key, value in chain.from_iterable(each.items() for each in objects):
        if _holds_objects(value):
            rows[key] += [row for row in value if isinstance(row, dict)]
        elif isinstance(value, dict):
            deeper |= {f"{key}.{name}": inner[:1] for name, inner in value.items() if _holds_objects(inner)}
    names = {key: frozenset(records(_sample(each))) for key, each in (deeper | rows).items()}
    outer = _roles(frozenset(_own_names(objects)))
    # The lists of one aircraft, such as its track and its plan, are not to be mixed.
    is_one_aircraft = bool(outer.keys() & {"address", "callsign", "latitude"})
    kinds: dict[object, list[str]] = defaultdict(list)
    tracks = set()
    for key, own in names.items():
        roles = _roles(own)
        is_placed = bool(roles.keys() & {"latitude", "position", "distance"})
        if is_placed and ("time" in roles or ("time" in outer and len(objects) > 1)):
            tracks.add(key)
        if key in rows:
            kinds[key if is_one_aircraft else tuple(roles.items()) if is_placed else own].append(key)
    for keys in islice(kinds.values(), _MAX_LISTS):
        others = sorted(names.keys() - keys)
        # Names that tell no role may yet be given one by the user.
        alike = names[keys[0]] if keys[0] not in tracks else frozenset()
        left_out = [key for key in others if key in tracks or len(names[key] & alike) >= 4]
        yield replace(value_sheet(source, "JSON", inner_records(objects, *keys)), left_out=left_out)


@lru_cache(maxsize=64)
def _roles(names: frozenset[str]) -> dict[str, tuple[str, ...]]:
    """The roles that some of these names fit."""
    plain = sorted(map(normalise, names))
    return {role: tuple(found) for role in ROLES if (found := candidates(role, plain))}


def _own_names(objects: Sequence[Object]) -> list[str]:
    plain = (name for each in _sample(objects) for name, v in each.items() if not isinstance(v, dict | list))
    return list(islice(dict.fromkeys(plain), _MAX_COLUMNS))


def _frames(frame: Object) -> Iterator[Columns]:
    """pandas' orients split, columns and index, and a list for each column."""
    values = list(frame.values())
    if listed(frame.get("columns")) and isinstance(frame.get("data"), list):
        yield _indexed(by_place(frame["data"], frame["columns"]), listed(frame.get("index")), len(frame["data"]))
    elif values and all(isinstance(value, dict) for value in values):
        if len(frame) <= _MAX_COLUMNS:
            index = list(dict.fromkeys(chain.from_iterable(values)))
            by_key: Columns = {name: partial(_at_keys, column, index) for name, column in frame.items()}
            yield _indexed(by_key, index, len(index))
        yield _indexed(records(values), list(frame), len(frame))
    elif len({len(value) for value in values if isinstance(value, list)}) == 1 and len(frame) <= _MAX_COLUMNS:
        yield {name: value.copy for name, value in frame.items() if isinstance(value, list)}


def _indexed(columns: Columns, index: list[Any], count: int) -> Columns:
    """A frame is often indexed by its times, which then have no name."""
    is_time = 0 < len(index) == count and _TIME.fullmatch(str(index[0])) and not any("time" in n for n in columns)
    return columns | {"timestamp": index.copy} if is_time else columns


def _sample(rows: Sequence[Object]) -> Sequence[Object]:
    return rows[:: len(rows) // _SAMPLE + 1]


def _holds_objects(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _along(rows: Sequence[Object], path: tuple[str, ...]) -> list[Any]:
    return [row.get(path[0]) for row in rows] if len(path) == 1 else [inside(row, *path) for row in rows]


def _item(rows: Sequence[Any], at: int) -> list[Any]:
    return [row[at] if isinstance(row, list) and at < len(row) else None for row in rows]


def _at_keys(column: Object, keys: list[str]) -> list[Any]:
    return list(map(column.get, keys))
