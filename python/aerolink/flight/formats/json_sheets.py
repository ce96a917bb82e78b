"""The ways in which JSON holds a table: as records, bare or inside answers, and as pandas' `to_json` writes it."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain, islice
from typing import Any

from .sheets import Sheet, value_sheet

Object = dict[str, Any]
Columns = dict[str, Callable[[], list[Any]]]
_MAX_COLUMNS, _MAX_LISTS, _SAMPLE = 500, 10, 200
_TIME = re.compile(r"\d{10,19}|\d{4}-\d\d-\d\dT.*")


def json_sheets(source: str, objects: Sequence[Object]) -> Iterator[Sheet]:
    """Each table that the objects might be. The names of its columns tell which is meant."""
    lists = dict.fromkeys(key for each in _sample(objects) for key, value in each.items() if _holds_objects(value))
    for key in islice(lists, _MAX_LISTS):
        yield value_sheet(source, "JSON", inner_records(objects, key))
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


def inner_records(objects: Sequence[Object], key: str) -> Columns:
    """The records in each object's list `key`. The object's own values, such as its time, hold for all of them."""
    pairs = [(each, row) for each in objects for row in listed(each.get(key)) if isinstance(row, dict)]
    inner, outer = records([row for _, row in pairs]), [each for each, _ in pairs]
    plain = (name for each in _sample(objects) for name, v in each.items() if not isinstance(v, dict | list))
    return inner | {name: partial(_along, outer, (name,)) for name in islice(plain, _MAX_COLUMNS) if name not in inner}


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
