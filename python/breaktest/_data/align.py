"""Matches values that carry row labels by those labels, and never by their position."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from breaktest._base.errors import InputError

from .table import Column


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
    rows = labelled[0].rows if labelled else None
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
