"""The steps from a file's bytes to the rows and periods that were asked for."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import polars as pl

from breaktest._base import checks
from breaktest._base.errors import InputError
from breaktest._data.dates import DATE_ORDERS
from breaktest._data.table import find_name

from . import columns, layout, marks, reshape, spans, tables
from .saved import Saved
from .source import read_bytes
from .where import keep_rows, key_column, unpack_keys


@dataclass(frozen=True)
class Use:
    """What the table is wanted for, which decides its shape."""

    stack_row: bool = True
    stack_grid: bool = False
    join_all: bool = False
    """Whether a year is joined with any month or quarter, and not only with codes such as M01."""
    time: str | None = None
    named: Sequence[str] = ()
    """The columns that have another role."""


@dataclass
class Reading:
    """The options of `read_table`, checked."""

    sheet: str | int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    where: Mapping[str, Any] | None = None
    start: Any = None
    end: Any = None
    na: Any = None
    table: int | None = None
    below: str | None = None
    codes: list[str] = field(init=False)
    keep_codes: bool = field(init=False)

    def __post_init__(self) -> None:
        choices = {"decimal": (".", ","), "date_order": DATE_ORDERS, "below": tuple(marks.BELOW)}
        for name, allowed in choices.items():
            if getattr(self, name) is not None:
                setattr(self, name, checks.choice(name, getattr(self, name), allowed))
        mark = self.delimiter = "\t" if self.delimiter in ("tab", "\\t") else self.delimiter
        if mark is not None and (len(str(mark).encode()) != 1 or mark in '"\r\n'):
            raise InputError(f'delimiter={mark!r} must be one plain character, or "tab".')
        if self.where is not None and not isinstance(self.where, Mapping):
            raise InputError('where must map columns to values, such as {"country": "Chile"}.')
        if self.table is not None and not (isinstance(self.table, Integral) and self.table >= 1):
            raise InputError(f"table must be a whole number from 1, not {self.table!r}.")
        several = isinstance(self.na, Iterable) and not isinstance(self.na, str)
        given = [] if self.na is None else list(self.na) if several else [self.na]
        self.codes = [str(code).strip() for code in given if code != "none"]
        self.keep_codes = self.na is not None and (not given or len(given) > len(self.codes))


def load_table(source: Any, reading: Reading, use: Use) -> Saved:
    where = reading.where or {}
    found = tables.find_candidates(
        read_bytes(source), reading.sheet, reading.encoding, reading.delimiter
    )
    chosen = tables.choose_table(found, reading.table, where, reading.date_order)
    whole = unpack_keys(chosen.named(reading.date_order), [*where, *use.named])
    keys = [key_column(name, whole.frame.columns) for name in where]
    conventions = columns.Conventions(
        reading.decimal, reading.date_order, chosen.delimiter, reading.codes, reading.below
    )
    saved = keep_rows(whole, where)
    if not chosen.is_typed:
        saved = _without_totals(saved)
    try:
        saved = columns.convert(saved, conventions, whole.frame)
    except InputError as error:
        raise InputError(_with_lines(str(error), saved)) from None

    named = list(filter(None, (_column(name, saved) for name in use.named)))
    time = _column(use.time, saved)
    header = spans.periods_in_header(saved.frame.columns) if len(saved.frame) == 1 else []
    if use.stack_row and time is None and not set(named) & set(header):
        saved = reshape.stack_row(saved, keys) or saved
    if use.stack_grid and not named:
        saved = reshape.stack_grid(saved) or saved
    saved = reshape.join_periods(saved, named, only_codes=not use.join_all)
    if reading.start is None and reading.end is None:
        return saved
    orders = (columns.order_of_dates(c) for c in whole.frame if c.dtype == pl.String)
    order = reading.date_order or next(filter(None, orders), None)
    time = time_column(use.time, saved)
    return columns.retype(spans.keep_span(saved, reading.start, reading.end, time, order), saved)


def _without_totals(saved: Saved) -> Saved:
    notes: list[str] = []
    if len(layout.without_totals(saved.frame, notes)) == len(saved.frame):
        return saved
    # Once more with the rows numbered, so that each keeps its line.
    numbered = saved.frame.with_columns(pl.int_range(pl.len()).cast(pl.String).alias(""))
    return saved.take(layout.without_totals(numbered, [])[:, -1].cast(pl.Int64)).noting(*notes)


def _column(name: str | None, saved: Saved) -> str | None:
    try:
        return None if name is None else str(find_name(name, saved.frame.columns, "time"))
    except InputError:
        return None


def time_column(given: str | None, saved: Saved) -> str | None:
    """Half of a period, where it cannot tell the rows apart, stands for the whole."""
    name = _column(given, saved)
    for joined, parts in saved.joined.items():
        if name is None and str(given).casefold() in map(str.casefold, parts):
            return joined
        if name in parts and saved.frame[name].n_unique() < saved.frame[joined].n_unique():
            return joined
    return name


def _with_lines(message: str, saved: Saved) -> str:
    """Adds the line of each cell that a message about one column quotes."""
    named = (c for c in saved.frame if f"olumn {c.name!r}" in message and c.dtype == pl.String)
    column = next(named, None)

    def placed(quoted: re.Match[str]) -> str:
        if column is None or not (found := column == quoted[1]).any():
            return quoted[0]
        return f"{quoted[0]} ({saved.first_place(found)})"

    return re.sub(r"'([^']*)'", placed, message)
