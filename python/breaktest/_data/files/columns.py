"""Columns of text as numbers and dates. A whole column, or the whole file, decides each form."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from breaktest._base.errors import InputError, count_of
from breaktest._data.dates import ambiguous_dates, date_readings, read_parts_of_years
from breaktest._data.spelling import WrittenNumbers, is_missing_text, read_number

from . import marks
from .saved import Saved
from .spans import are_periods

_GROUPED_BY_DOT = r"^[-+]?[1-9]\d{0,2}\.\d{3}$"


@dataclass(frozen=True)
class Conventions:
    decimal: str | None
    date_order: str | None
    delimiter: str | None
    codes: Sequence[str] = ()
    below: str | None = None


def convert(saved: Saved, conventions: Conventions, whole: pl.DataFrame) -> Saved:
    """`whole` has all the file's rows, which may settle what the chosen ones leave open."""
    flags: Counter[str] = Counter()
    limits: dict[str, pl.Series] = {}
    body, found = [], list[pl.Series | WrittenNumbers]()
    for text in saved.frame:
        if conventions.codes:
            text = marks.without_codes(text, conventions.codes)
        if (plain := _read_plain(text, conventions)) is None:
            marked, text = text, _unmarked(text, conventions, flags, limits)
            plain = None if text is marked else _read_plain(text, conventions)
        body.append(text)
        found.append(_read_column(text, conventions, whole[text.name]) if plain is None else plain)
    unsettled = any(isinstance(each, WrittenNumbers) for each in found)
    decimals = _decimal_marks(body, found) if unsettled else set()
    if unsettled and not decimals and len(whole) > len(saved.frame):
        decimals = _marks_in_sample(whole.select(c for c in whole if c.dtype == pl.String))
    columns = [
        _settle(text, each, decimals, conventions) if isinstance(each, WrittenNumbers) else each
        for text, each in zip(body, found, strict=True)
    ]
    if conventions.codes:
        columns = [marks.without_codes(column, conventions.codes) for column in columns]
    saved = saved.holding(pl.DataFrame(columns)).noting(*marks.flag_notes(flags))
    return _scale_limits(saved, limits, conventions.below) if conventions.below else saved


def _unmarked(
    text: pl.Series, conventions: Conventions, flags: Counter[str], limits: dict[str, pl.Series]
) -> pl.Series:
    """Without flags, and with `below`, without the sign of a limit. Both are recorded."""
    if not marks.looks_numeric(text):
        return text
    text = marks.without_flags(text, len(text.name) < 30 and are_periods([text.name]), flags)
    if conventions.below and (found := text.str.contains(marks.LIMIT).fill_null(False)).any():
        limits[text.name] = found
        return text.str.replace(marks.LIMIT, "$1")
    return text


def _scale_limits(saved: Saved, limits: dict[str, pl.Series], below: str) -> Saved:
    if not limits:
        return saved
    scaled = []
    for name, found in limits.items():
        column = saved.frame[name]
        numbers = (column.cast(pl.Float64, strict=False) * marks.BELOW[below]).alias(name)
        kind = pl.String if column.dtype == pl.String else pl.Float64
        scaled.append(numbers.cast(kind).zip_with(found, column.cast(kind)))
    count = sum(int(found.sum()) for found in limits.values())
    meaning = {"half": "half the limit", "zero": "zero", "limit": "the limit"}[below]
    return saved.holding(saved.frame.with_columns(scaled)).noting(
        f"Counted {count_of(count, 'cell')} below a limit as {meaning}."
    )


def retype(part: Saved, whole: Saved) -> Saved:
    """Columns that stayed text only for cells outside this part become numbers."""

    def as_numbers(text: pl.Series) -> pl.Series | None:
        numbers = text.cast(pl.Float64, strict=False)
        return numbers if numbers.null_count() == text.null_count() else None

    texts = (
        c for c in part.frame if c.dtype == pl.String and as_numbers(whole.frame[c.name]) is None
    )
    return part.holding(
        part.frame.with_columns(n for c in texts if (n := as_numbers(c)) is not None)
    )


def _decimal_marks(body: list[pl.Series], found: list[pl.Series | WrittenNumbers]) -> set[str]:
    decimals = {
        mark for each in found if isinstance(each, WrittenNumbers) for mark in each.witnesses
    }
    for text, each in zip(body, found, strict=True):
        if isinstance(each, pl.Series) and each.dtype == pl.Float64 and text.dtype == pl.String:
            if "." not in decimals and not text.str.contains("e", literal=True).any():
                decimals.add(".")
    return decimals


def _marks_in_sample(whole: pl.DataFrame) -> set[str]:
    step = 1 + whole.height * whole.width // 5000
    cells = {cell for column in whole.gather_every(step) for cell in column.drop_nulls()}
    return set(WrittenNumbers((c for c in cells if not read_parts_of_years([c])), "").witnesses)


def order_of_dates(text: pl.Series) -> str | None:
    """That of day, month and year, if this column holds dates that allow only one."""
    cells = text.drop_nulls()
    if not len(cells) or not date_readings([cells[0]]):
        return None
    readings = date_readings([cell for cell in cells.unique() if not is_missing_text(cell)])
    return next(iter(readings)) if len(readings) == 1 else None


def _read_column(
    text: pl.Series, conventions: Conventions, whole: pl.Series
) -> pl.Series | WrittenNumbers:
    first = text.drop_nulls().head(200)
    sample = [cell for cell in first.unique() if not is_missing_text(cell)]
    if 2 * sum(read_number(cell.lstrip("<≤= ")) is not None for cell in sample) < len(sample):
        order = conventions.date_order
        if order is None and len(whole) > len(text) and len(date_readings(sample)) > 1:
            order = order_of_dates(whole)
        return _read_dates(text, sample, order)
    return WrittenNumbers(text.drop_nulls().unique(maintain_order=True), f"Column {text.name!r}")


def _are_codes(first: pl.Series) -> bool:
    """Identifiers such as 007, and months such as 1.2020, which a number would change."""
    if not len(first) or not first.str.contains(r"^[\d.]+$").all():
        return False
    months = first.str.contains(r"^(0?[1-9]|1[0-2])\.(19|20)\d\d$").all()
    return months or first.str.contains(r"^(0\d+|\d{19,})$").any()


def _read_plain(text: pl.Series, conventions: Conventions) -> pl.Series | None:
    """The quick way, for a column that needs no reading or that Polars can read."""
    if text.dtype != pl.String or _are_codes(first := text.drop_nulls().head(200)):
        return text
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
    column: pl.Series, written: WrittenNumbers, decimals: set[str], conventions: Conventions
) -> pl.Series:
    values, spellings = (
        written.values(conventions.decimal, decimals, conventions.delimiter),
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
        has_hard_spaces = "\xa0" in text.str.join().item()  # far quicker than a search of each cell
        return text.str.replace_all("\xa0", " ", literal=True) if has_hard_spaces else text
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
