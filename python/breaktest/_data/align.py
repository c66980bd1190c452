"""Matches values that carry row labels by those labels, and never by their position."""

from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np

from breaktest._base.errors import InputError, count_of

from .containers import adapt_frame
from .numbers import check_size
from .table import Column, Source, Table


def as_table(data: Any) -> Table | None:
    """One frame as a table, or None if the data are not a frame."""
    source = adapt_frame(data)
    return None if source is None else align_sources({"data": source})["data"]


def align_sources(sources: dict[str, Source]) -> dict[str, Table]:
    """Tables whose rows belong together, each with the index that they share."""
    parts = [
        align(s.columns, True)[0] if s.kind == "mapping" else s.columns for s in sources.values()
    ]
    for source, part in zip(sources.values(), parts, strict=True):
        if source.kind != "values":
            _check_frame(part)
    columns = [column for part in parts for column in part]
    rows = next((each.rows for each in columns if each.rows is not None), None)
    if len(parts) > 1:
        columns, rows = align(columns, loose=columns[-1] if "time" in sources else None)
        for column in columns:
            if len(column) != len(columns[0]):
                raise InputError(
                    f"{columns[0].title} has {count_of(len(columns[0]), 'value')}, but "
                    f"{column.title or 'time'} has {len(column):,}. Give every variable one row "
                    "per observation."
                )
    check_size(len(columns) * len(columns[0]), "The data")
    index = []
    if rows is not None and not only_counts(rows):
        kind = next(type(column) for column in columns if column.rows is not None)
        index = [kind(name, rows.get_level_values(i)) for i, name in enumerate(rows.names)]
    matched = iter(columns)
    return {
        name: Table(
            {c.name: c for c in islice(matched, len(s.columns))},
            s.index or index,
            s.header,
            s.notes,
        )
        for name, s in sources.items()
    }


def _check_frame(columns: list[Column]) -> None:
    repeated = [name for name, times in Counter(c.name for c in columns).items() if times > 1]
    if repeated:
        raise InputError(f"The column name {repeated[0]!r} occurs twice. Rename or remove one.")
    lengths = {len(c) if hasattr(c.values, "__len__") else -1 for c in columns}
    if len(lengths) > 1 or -1 in lengths:
        raise InputError("The columns differ in length. Give each one a value for every row.")
    if not columns or lengths == {0}:
        raise InputError("The data are empty. Check the filter or the file that they came from.")


def only_counts(index: Any) -> bool:
    """Whether this is pandas' default index, which may mean nothing."""
    unnamed = index.nlevels == 1 and index.name is None and index.dtype.kind in "iu"
    return unnamed and np.array_equal(index, np.arange(len(index)))


def align(
    columns: Sequence[Column], pad: bool = False, loose: Column | None = None
) -> tuple[list[Column], Any]:
    """The columns in the row order of the first that has labels, and those labels.

    With `pad`, a row that only some have is missing in the others, as in a pandas frame. The
    `loose` column goes by position if its labels have nothing in common with the rest.
    """
    labelled = [column for column in columns if column.rows is not None]
    rows: Any = labelled[0].rows if labelled else None
    others = [column for column in labelled if not column.rows.equals(rows)]
    for column in others:
        if _by_position(column.rows, rows):
            rows = column.rows if only_counts(rows) and column is not loose else rows
        elif pad and column.rows.nlevels == rows.nlevels and not column.rows.isin(rows).all():
            rows = rows.union(column.rows, sort=None if rows.dtype == column.rows.dtype else False)

    def match(column: Column) -> Column:
        own = column.rows
        if own is None or own.equals(rows) or _by_position(own, rows, column is loose):
            return column
        fits = own.nlevels == rows.nlevels and (pad or len(own) == len(rows))
        # A first column without labels could belong to either order of the rows.
        if fits and own.is_unique and own.isin(rows).all() and columns[0].rows is not None:
            return type(column)(column.name, column.values.reindex(rows))
        raise InputError(
            f"{column.title or 'A Series'} has other row labels (its index) than "
            f"{labelled[0].title or 'the data'}. Align them, or pass plain arrays to match them "
            "by position."
        )

    return (list(map(match, columns)) if others else list(columns)), rows


def _by_position(own: Any, rows: Any, loose: bool = False) -> bool:
    defaults = only_counts(own) + only_counts(rows)
    if defaults == 2 or not (defaults or loose):
        return defaults == 2
    return own.nlevels != rows.nlevels or not own.isin(rows).any()
