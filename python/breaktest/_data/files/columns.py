"""Columns of text as numbers and dates. A whole column, or the whole file, decides each form."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import polars as pl

from breaktest._base.errors import InputError
from breaktest._data.dates import ambiguous_dates, date_readings, read_parts_of_years
from breaktest._data.spelling import WrittenNumbers, is_missing_text, read_number

_GROUPED_BY_DOT = r"^[-+]?[1-9]\d{0,2}\.\d{3}$"


@dataclass(frozen=True)
class Conventions:
    decimal: str | None
    date_order: str | None
    delimiter: str | None


def convert(body: pl.DataFrame, conventions: Conventions) -> pl.DataFrame:
    found = [_read_column(column, conventions) for column in body]
    marks = {mark for each in found if isinstance(each, WrittenNumbers) for mark in each.witnesses}
    for text, each in zip(body, found, strict=True):
        if isinstance(each, pl.Series) and each.dtype == pl.Float64 and text.dtype == pl.String:
            if "." not in marks and not text.str.contains("e", literal=True).any():
                marks.add(".")
    return pl.DataFrame(
        [
            _settle(text, each, marks, conventions) if isinstance(each, WrittenNumbers) else each
            for text, each in zip(body, found, strict=True)
        ]
    )


def _read_column(text: pl.Series, conventions: Conventions) -> pl.Series | WrittenNumbers:
    if text.dtype != pl.String:
        return text
    first = text.drop_nulls().head(200)
    if _are_codes(first):
        return text
    if not first.cast(pl.Float64, strict=False).has_nulls():
        if (plain := _read_plain(text, first, conventions)) is not None:
            return plain
    sample = [cell for cell in first.unique() if not is_missing_text(cell)]
    if 2 * sum(read_number(cell) is not None for cell in sample) < len(sample):
        return _read_dates(text, sample, conventions.date_order)
    return WrittenNumbers(text.drop_nulls().unique(maintain_order=True), f"Column {text.name!r}")


def _are_codes(first: pl.Series) -> bool:
    """Identifiers such as 007, and months such as 1.2020, which a number would change."""
    if not len(first) or not first.str.contains(r"^[\d.]+$").all():
        return False
    months = first.str.contains(r"^(0?[1-9]|1[0-2])\.(19|20)\d\d$").all()
    return months or first.str.contains(r"^(0\d+|\d{19,})$").any()


def _read_plain(text: pl.Series, first: pl.Series, conventions: Conventions) -> pl.Series | None:
    for dtype in pl.Int64, pl.Float64:
        if first.cast(dtype, strict=False).has_nulls():
            continue
        numbers = text.cast(dtype, strict=False)
        if numbers.null_count() > text.null_count():
            continue
        if dtype == pl.Int64:
            return numbers
        sure = first.str.contains(".", literal=True) & ~first.str.contains(_GROUPED_BY_DOT)
        return numbers.fill_nan(None) if sure.any() and conventions.decimal != "," else None
    return None


def _settle(
    column: pl.Series, written: WrittenNumbers, marks: set[str], conventions: Conventions
) -> pl.Series:
    values, spellings = (
        written.values(conventions.decimal, marks, conventions.delimiter),
        written.spellings,
    )
    if len(values) < len(spellings):
        # The column stays text, in which the cells that are not numbers stand out.
        tidy = {text: f"{values[text]:.17g}" if text in values else text for text in spellings}
        return _replace(column, tidy, pl.String)
    whole = all(value.is_integer() and abs(value) < 2**53 for value in values.values())
    return _replace(column, values, pl.Float64).cast(pl.Int64 if whole else pl.Float64)


def _replace(text: pl.Series, values: Mapping[str, object], dtype: type[pl.DataType]) -> pl.Series:
    if not values:
        return pl.Series(text.name, [None] * len(text), dtype)
    return text.replace_strict(values, default=None, return_dtype=dtype)


def read_dates(texts: list[str], where: str, order: str | None) -> list[dt.date] | None:
    """None for what is not dates, or should stay as written: months, quarters and zoned times."""
    if not texts or read_parts_of_years(texts) or all(text.isdigit() for text in texts):
        return None
    readings = list(date_readings(texts, order).values())
    if len(readings) > 1:
        raise ambiguous_dates(
            where, texts[0], 'Say which with date_order="dmy" or date_order="mdy".'
        )
    if not readings and order and date_readings(texts):
        raise InputError(f'The dates in {where} do not fit date_order="{order}". Change it.')
    if not readings or any(date.tzinfo for date in readings[0]):
        return None
    dates = readings[0]
    return list(dates) if any(d.time() != dt.time() for d in dates) else [d.date() for d in dates]


def _read_dates(text: pl.Series, sample: Iterable[str], order: str | None) -> pl.Series:
    if not all(date_readings([cell]) for cell in list(sample)[:3]):
        return text.str.replace_all("\xa0", " ", literal=True)
    if text.str.contains(r"^\d{4}-\d\d-\d\d$").all():
        dates = text.str.to_date("%Y-%m-%d", strict=False)
        if dates.null_count() == text.null_count():
            return dates
    cells = [c for c in text.drop_nulls().unique(maintain_order=True) if not is_missing_text(c)]
    found = read_dates(cells, f"column {text.name!r}", order)
    if found is None:
        return text
    dtype = pl.Datetime if isinstance(found[0], dt.datetime) else pl.Date
    return _replace(text, dict(zip(cells, found, strict=True)), dtype)
