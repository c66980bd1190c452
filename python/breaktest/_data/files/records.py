"""The tables in a JSON file: records, columns or rows, wherever they are nested."""

import json
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
import polars as pl

from breaktest._base.errors import InputError, first_few

from .cubes import cube_columns
from .source import check_cells, to_utf8

MAX_DEPTH = 64

_START = re.compile(rb'\s*(\{\s*["}]|\[\s*([\[{]|("[^"\n]*"|-?[\d.]+|null)?\s*(,|\]\s*$)))')
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_SPACE = re.compile(r"[\s\x1e]*")
_PERIOD_OR_POSITION = re.compile(r"\d+|.*\d{4}.*")
_PIECE = 1 << 20
_NESTED = {dict, list}

Record = dict[str, Any]
Columns = dict[str, list[Any]]


def json_frames(data: bytes, notes: list[str]) -> list[tuple[str, pl.DataFrame]] | None:
    """Each table with its path of keys. None if the data are not JSON."""
    if not _START.match(data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")):
        return None
    data = to_utf8(data, None, notes)
    _check_depth(data)
    tables = _find_tables(_parse(data.decode()), "")
    try:
        frames = [(path, _frame(columns, notes)) for path, columns in tables]
    except UnicodeError as error:
        raise InputError("The JSON has a \\u escape that is no character. Correct it.") from error
    return [(path, frame) for path, frame in frames if not frame.is_empty()]


def _check_depth(data: bytes) -> None:
    """Counts the brackets outside strings, before anything is built from them."""
    bare = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    depth = quotes = 0
    for start in range(0, len(bare), _PIECE):
        marks = np.frombuffer(bare[start : start + _PIECE].translate(None, _NOT_STRUCTURE), "u1")
        is_quote = marks == ord('"')
        brackets = marks[~is_quote & ((quotes + is_quote.cumsum()) % 2 == 0)]
        steps = np.where((brackets == ord("[")) | (brackets == ord("{")), 1, -1)
        if depth + steps.cumsum().max(initial=0) > MAX_DEPTH:
            raise InputError(
                f"The JSON is nested past the limit of {MAX_DEPTH} levels. Export plain records."
            )
        depth, quotes = depth + int(steps.sum()), quotes + int(is_quote.sum())


def _parse(text: str) -> Any:
    """Values that follow one another, as in JSON lines, make a list."""
    decoder, values, end = json.JSONDecoder(), [], 0
    try:
        while (start := _SPACE.match(text, end).end()) < len(text):  # type: ignore[union-attr]
            value, end = decoder.raw_decode(text, start)
            values.append(value)
    except ValueError as error:
        place = f" in line {error.lineno:,}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"The JSON is damaged or cut short{place}. Export it again.") from error
    return values[0] if len(values) == 1 else values


def _find_tables(value: Any, path: str) -> Iterator[tuple[str, Columns]]:
    if isinstance(value, list):
        kinds = set(map(type, value))
        if kinds == {dict} and len(value) == 1 and (columns := _from_mapping(value[0])):
            yield path, columns
        elif kinds - {type(None)} == {dict}:
            yield path, _from_records([record or {} for record in value])
        elif _are_rows(value):
            has_header = all(isinstance(cell, str) and not cell[:1].isdigit() for cell in value[0])
            yield path, _from_rows(value[has_header:], value[0] if has_header else None)
        elif kinds & _NESTED:  # such as [metadata, records]
            for position, item in enumerate(value, 1):
                if not (isinstance(item, dict) and len(kinds) > 1 and _is_flat(item.values())):
                    yield from _find_tables(item, _joined(path, str(position)))
        elif len(value) > 1 and not path:
            yield path, {"value": value}
    elif isinstance(value, dict):
        if columns := _from_mapping(value):
            yield path, columns
        else:
            for key, item in value.items():
                yield from _find_tables(item, _joined(path, key))


def _joined(path: str, key: str) -> str:
    return f"{path}.{key}" if path else key


def _is_flat(values: Any) -> bool:
    return _NESTED.isdisjoint(map(type, values))


def _are_rows(value: Any) -> bool:
    return (
        isinstance(value, list)
        and set(map(type, value)) == {list}
        and any(value)
        and _is_flat(chain.from_iterable(value))
    )


def _are_records(value: Any) -> bool:
    return isinstance(value, list) and set(map(type, value)) == {dict}


def _holds_records(mapping: Record) -> bool:
    return _are_row_labels(mapping) or any(
        _holds_records(v) if isinstance(v, dict) else _are_records(v) or _are_rows(v)
        for v in mapping.values()
    )


def _are_row_labels(mapping: Any) -> bool:
    return (
        isinstance(mapping, dict)
        and len(mapping) > 1
        and all(map(_PERIOD_OR_POSITION.fullmatch, mapping))
    )


def _from_mapping(mapping: Record) -> Columns | None:
    """Rows beside their names, a list for each column, or values by period."""
    if cube := cube_columns(mapping):
        return cube
    values = list(mapping.values())
    names = mapping.get("columns", mapping.get("column_names"))
    if isinstance(names, list) and _is_flat(names) and _are_rows(mapping.get("data")):
        index, rows = mapping.get("index"), mapping["data"]
        has_index = isinstance(index, list) and len(index) == len(rows)
        return _labelled(index if has_index else [], _from_rows(rows, names))
    if _are_row_labels(mapping):
        if _is_flat(values):
            return _labelled(list(mapping), {"value": values})
        if _are_rows(values):
            return _labelled(list(mapping), _from_rows(values, None))
        if _are_records(values) and not all(map(_are_row_labels, values)):
            if not _are_positions(mapping):
                values = [{"index": key} | record for key, record in mapping.items()]
            return _from_records(values)
    if values and all(_are_row_labels(v) and _is_flat(v.values()) for v in values):
        labels = list(dict.fromkeys(chain.from_iterable(values)))
        check_cells(len(labels), len(values))
        return _labelled(labels, {k: list(map(v.get, labels)) for k, v in mapping.items()})
    lists = {key: value for key, value in mapping.items() if isinstance(value, list) and value}
    holds_more = any(isinstance(v, dict) and _holds_records(v) for v in values)
    if lists and not holds_more and all(map(_is_flat, lists.values())):
        lengths = {len(value) for value in lists.values()} - {1}
        if len(lengths) == 1:
            return {key: value for key, value in lists.items() if len(value) > 1}
    return None


def _are_positions(labels: Any) -> bool:
    return all(str(label) == str(position) for position, label in enumerate(labels))


def _labelled(labels: Any, columns: Columns) -> Columns:
    return columns if _are_positions(labels) else {"index": labels} | columns


def _from_rows(rows: list[list[Any]], header: list[Any] | None) -> Columns:
    names = [str(name) for name in header or (f"column_{j + 1}" for j in range(len(rows[0])))]
    if len(set(names)) < len(names) or any(len(row) != len(names) for row in rows):
        raise InputError(
            "The JSON's rows differ in length, or a column's name occurs twice. "
            "Give each column one name, and each row a value for it."
        )
    return {name: [row[j] for row in rows] for j, name in enumerate(names)}


def _from_records(records: list[Record]) -> Columns:
    if not _is_flat(chain.from_iterable(map(dict.values, records))):
        records = _unnested([_flattened(record, "") for record in records])
    names = dict.fromkeys(chain.from_iterable(records))
    check_cells(len(records), len(names))
    return {name: [record.get(name) for record in records] for name in names}


def _flattened(record: Record, path: str) -> Record:
    flat: Record = {}
    for key, value in record.items():
        name = _joined(path, key)
        flat |= _flattened(value, name) if isinstance(value, dict) else {name: value}
    return flat


def _unnested(records: list[Record]) -> list[Record]:
    """Series that each hold their own records become one long table."""
    sizes: dict[str, int] = {}
    for record in records:
        for key, value in record.items():
            if _are_records(value):
                sizes[key] = sizes.get(key, 0) + len(value)
    # A list of one or two records in each row is an annotation, such as footnotes.
    if not sizes or sizes[key := max(sizes, key=sizes.__getitem__)] <= 2 * len(records):
        return records
    check_cells(sizes[key], max(map(len, records)))
    rows = []
    for record in records:
        if record.get(key) and not _are_records(record[key]):
            raise InputError(f"The JSON field {key!r} mixes records with other values. Use one.")
        inner = record.pop(key, None) or [{}]
        for row in (_flattened(each, "") for each in inner):
            rows.append({k + "_" * (k in row): v for k, v in record.items()} | row)
    return _unnested(rows)


def _frame(columns: Columns, notes: list[str]) -> pl.DataFrame:
    nested = [name for name, values in columns.items() if not _is_flat(values)]
    if nested:
        listed = first_few(map(repr, nested), len(nested))
        notes.append(f"Left out the JSON fields that hold lists: {listed}.")
    kept = {name.encode().decode(): v for name, v in columns.items() if name not in nested}
    return pl.DataFrame({name: _series(values) for name, values in kept.items()})


def _series(values: list[Any]) -> pl.Series:
    kinds = set(map(type, values)) - {type(None)}
    if kinds == {bool}:
        return pl.Series(values, dtype=pl.Boolean)
    if kinds and kinds <= {int, float}:
        try:
            return pl.Series(values, dtype=pl.Float64 if float in kinds else pl.Int64)
        except (OverflowError, TypeError):  # an integer of more than 64 bits
            pass
    return pl.Series(values if kinds == {str} else list(map(_text, values)), dtype=pl.String)


def _text(value: Any) -> str | None:
    """An exponent marks a stored number, which no decimal convention can change."""
    if isinstance(value, float) and re.fullmatch(r"[-.\d]+", repr(value)):
        return f"{value!r}e0"
    return None if value is None else str(value)
