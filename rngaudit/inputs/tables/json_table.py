"""JSON and JSON Lines: a list of numbers, of rows or of records, or an object of columns."""

import json
import re
from collections import Counter
from contextlib import suppress
from itertools import zip_longest
from typing import Any

import numpy as np

from rngaudit.core.errors import InputError, shortened
from rngaudit.inputs.tables.cells import Cells, cell_text, is_text
from rngaudit.inputs.tables.sheet import Sheet, require_within_limits

_WRAPPING = re.compile(r"\A(?:\s*+(?:```|//).*+)++|```\s*+\Z")
_START = re.compile(r'(?:\s*+(?:```|//).*+)*+\s*+(?:\{\s*["}]|\[\s*(?:[\[\]{"]|[-\w.+]+\s*,))')
_SPACE = re.compile(r"\s*")

Columns = list[tuple[str, list[Any]]]


def is_json(text: str) -> bool:
    return bool(_START.match(text))


def read_json(text: str, name: str, decimal: str | None) -> Sheet:
    try:
        columns = _columns(_parse(text, name), "", name)
    except RecursionError:
        raise InputError(f"{name} is nested too deeply; give a list of numbers") from None
    length = max((len(values) for _, values in columns), default=0)
    if not length:
        raise InputError(f"{name} holds no list of numbers; write one like [1.2, 3.4]")
    require_within_limits(name, length, len(columns))
    padded = (values + [None] * (length - len(values)) for _, values in columns)
    names = _short_names([path for path, _ in columns])
    return Sheet([_cells(values, name, decimal) for values in padded], names if any(names) else ())


def _parse(text: str, name: str) -> Any:
    """One value, or the list of several that follow one another."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(members := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{name} has the key {shortened(key)!r} twice; rename one")
        return members

    if "```" in text or "//" in text:
        text = _WRAPPING.sub(lambda match: "\n" * match[0].count("\n"), text)
    decoder = json.JSONDecoder(object_pairs_hook=without_repeats)
    values, position = [], 0
    try:
        while (space := _SPACE.match(text, position)) and space.end() < len(text):
            value, position = decoder.raw_decode(text, space.end())
            values.append(value)
    except json.JSONDecodeError as error:
        comma = text[max(error.pos - 200, 0) : error.pos].rstrip().endswith(",")
        extra = comma and text[error.pos : error.pos + 1] in ("]", "}")
        raise InputError(
            f"{name}, line {error.lineno}, character {error.colno} is not valid JSON "
            f"({'a comma after the last item' if extra else error.msg.lower()}); correct it"
        ) from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{name} holds a number with thousands of digits; correct it") from None
    return values[0] if len(values) == 1 else values


def _columns(value: Any, path: str, name: str) -> Columns:
    """Every list within `value`, named by the keys that lead to it."""
    if isinstance(value, dict):
        if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
            with suppress(TypeError):  # pandas' "split"
                return _from_rows(
                    [list(map(str, value["columns"])), *map(list, value["data"])],
                    path,
                    name,
                    named=True,
                )
        if (
            value
            and all(key.isdecimal() for key in value)
            and not _holds(value.values(), list, dict)
        ):
            return [(path, list(value.values()))]  # pandas' default: values by row number
        inner = (_columns(item, f"{path}.{key}", name) for key, item in value.items())
        return [column for columns in inner for column in columns]
    if not isinstance(value, list) or not value:
        return []
    kinds = set(map(type, value))
    if kinds == {dict}:
        records = [_flattened(record) for record in value]
        keys = dict.fromkeys(key for record in records for key in record)
        require_within_limits(name, len(records), len(keys))
        return [(f"{path}.{key}", [record.get(key) for record in records]) for key in keys]
    if kinds == {list}:
        named = all(isinstance(cell, str) and is_text(cell) for cell in value[0])
        return _from_rows(value, path, name, named=named and bool(value[0]))
    return [(path, value)]


def _holds(values: Any, *kinds: type) -> bool:
    return any(isinstance(value, kinds) for value in values)


def _from_rows(rows: list[list[Any]], path: str, name: str, *, named: bool) -> Columns:
    if not named and (len(rows) == 1 or len(set(map(len, rows))) > 1):
        series = rows  # lists of unequal length can only be separate series
    else:
        require_within_limits(name, len(rows), max(map(len, rows)))
        series = [list(column) for column in zip_longest(*rows)]
    if named:
        return [(f"{path}.{column[0]}", column[1:]) for column in series]
    return [(path and f"{path}.{path[1:]} {i}", column) for i, column in enumerate(series, 1)]


def _flattened(record: dict[str, Any]) -> dict[str, Any]:
    flat = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat.update({f"{key}.{inner}": item for inner, item in _flattened(value).items()})
        else:
            flat[key] = value
    return flat


def _short_names(paths: list[str]) -> list[str]:
    """Without the keys that lead to them all."""
    parts = [path.split(".")[1:] for path in paths]
    while all(
        len(keys) > 1 and keys[0] == parts[0][0] and not keys[1][:1].isdigit() for keys in parts
    ):
        parts = [keys[1:] for keys in parts]
    return [".".join(keys) for keys in parts]


def _cells(values: list[Any], name: str, decimal: str | None) -> Cells:
    kinds, row_word = set(map(type, values)), f"{name}, item"
    if float in kinds and kinds <= {float, int, type(None)}:
        with suppress(OverflowError):
            return Cells(np.array(values, float), row_word)
    return Cells(["\n".join(cell_text(value, decimal) for value in values)], row_word)
