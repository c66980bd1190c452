"""Series that a file spreads out: over a grid, along one row, or with a period in two columns."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from breaktest._base.errors import InputError, count_of
from breaktest._data.dates import month_number
from breaktest._data.totals import is_total

from .saved import Saved, listed
from .spans import periods_in_header, qualified_periods

_YEAR = re.compile(r"year|yr|yyyy|jahr|ann[ée]e|an|a[ñn]o|anio|anno|jaar|år", re.IGNORECASE)
_DAY = re.compile(r"day|dd|tag|jour|d[ií]a|giorno|dag", re.IGNORECASE)
_PART_NAMES = {
    12: re.compile(r"month|mon?|mm|monate?|mois|mes|mese|maand", re.IGNORECASE),
    4: re.compile(r"quarter|qtr|quartale?|trimestre|kwartaal|vierteljahr", re.IGNORECASE),
}
_QUARTER = r"(?:q|t|qtr|quarter|quartal|trim|trimestre|kwartaal|vierteljahr)\.?"
_PARTS = {
    12: re.compile(r"m(\d\d?)"),
    4: re.compile(rf"{_QUARTER} ?0?(\d)|(\d)(?:\.|st|nd|rd|th|er?|º|°)? ?{_QUARTER}"),
    2: re.compile(r"[sh]0?(\d)"),
}
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_WHOLE_YEAR = re.compile(r"a0?1|(annu[ae]l|anual|year|jahr|année|año).*|ann|avg|average|mean")
_FORMS = {12: "-{:02}", 4: "Q{}", 2: "H{}"}

Part = tuple[int, int]
"""How many make a year, and which this is. One past the last stands for the whole year."""


def _read_part(text: str, per_year: int | None) -> Part | None:
    """A bare number needs `per_year`."""
    text = text.strip().lower()
    if re.fullmatch(r"\d\d?(\.0)?", text):
        found = (per_year, int(float(text))) if per_year else None
    elif month := month_number(text):
        found = 12, month
    elif text in _ROMAN and per_year == 4:
        found = 4, _ROMAN[text]
    else:
        matches = ((count, pattern.fullmatch(text)) for count, pattern in _PARTS.items())
        found = next(((count, int(m[m.lastindex or 1])) for count, m in matches if m), None)
    return found if found and 1 <= found[1] <= found[0] + 1 else None


def _holds_years(column: pl.Series) -> bool:
    if not column.dtype.is_numeric() or column.null_count() == len(column):
        return False
    is_whole = column.dtype.is_integer() or (column == column.round()).all()
    return is_whole and column.drop_nulls().head(200).is_between(1000, 2999).all()


def _year_column(frame: pl.DataFrame) -> str | None:
    """By its name or else, in a language that is not known here, by its values."""
    named = [name for name in frame.columns if _YEAR.fullmatch(name)]
    return next((name for name in named or frame.columns[:4] if _holds_years(frame[name])), None)


def _column_parts(column: pl.Series) -> dict[str, Part | None] | None:
    """Each label's part of the year, or None where it stands for the whole year."""
    per_year = next((n for n, name in _PART_NAMES.items() if name.fullmatch(column.name)), None)
    if column.dtype.is_nested() or (per_year is None and column.dtype.is_numeric()):
        return None
    parts: dict[str, Part | None] = {}
    for cells in column.head(1), column:  # the first cell rules out most columns
        for text in cells.drop_nulls().unique().cast(pl.String):
            part = _read_part(text, per_year)
            if part is None and not (_WHOLE_YEAR.fullmatch(text.lower()) or is_total(text)):
                return None
            parts[text] = part if part and part[1] <= part[0] else None
    return parts if any(parts.values()) else None


def join_periods(saved: Saved, spared: Collection[str], only_codes: bool) -> Saved:
    """Adds the period that a year makes with a month or quarter, and with a day if there is one."""
    frame = saved.frame
    year = _year_column(frame)
    if year is None or year in spared:
        return saved
    others = (column for column in frame if column.name not in (year, *spared))
    found = next(((c, parts) for c in others if (parts := _column_parts(c))), None)
    if found is None:
        return saved
    column, parts = found
    name, texts = f"{year} and {column.name}", column.cast(pl.String)
    is_coded = any(re.fullmatch(r"[MQS]\d\d", text) for text in parts)
    is_sure = is_coded or _YEAR.fullmatch(year) or len(parts) > 3
    if name in frame.columns or not is_sure or (only_codes and not is_coded):
        return saved
    if len({part[0] for part in parts.values() if part}) > 1:
        raise InputError(
            f"Column {column.name!r} mixes frequencies: {listed(sorted(parts))}. "
            "Choose a series, or the periods of one frequency, with where=."
        )
    ends = {text: _FORMS[part[0]].format(part[1]) for text, part in parts.items() if part}
    labels = frame[year].cast(pl.Int64).cast(pl.String) + texts.replace_strict(ends, default=None)
    sources = [year, column.name]
    for day in filter(_DAY.fullmatch, frame.columns):
        if frame[day].dtype.is_integer() and day not in spared and len(sources) == 2:
            dates = (labels + "-" + frame[day].cast(pl.String)).str.to_date(
                "%Y-%m-%d", strict=False
            )
            if dates.null_count() == labels.null_count():
                labels, name = dates, f"{year}, {column.name} and {day}"
                sources.append(day)
    saved = replace(saved, frame=frame.with_columns(labels.alias(name)), joined={name: sources})
    if annual := sorted(parts.keys() - ends.keys()):
        whole = texts.is_in(annual).fill_null(False)
        saved = saved.filter(~whole).noting(
            f"Left out {count_of(int(whole.sum()), 'row')} of {listed(annual)}, "
            "which stands for the whole year."
        )
    return saved


def _stacked(saved: Saved, names: Sequence[str]) -> tuple[Saved, pl.Series]:
    """Each row once for each of these columns, and their cells in that order."""
    frame, n, k = saved.frame, len(saved.frame), len(names)
    cells = [frame[name] for name in names]
    if len({cell.dtype for cell in cells}) > 1:
        kind = (
            pl.Float64 if all(c.dtype.is_numeric() or not c.count() for c in cells) else pl.String
        )
        cells = [cell.cast(kind) for cell in cells]
    rows = np.repeat(np.arange(n), k)
    values = pl.concat(cells).gather(np.tile(np.arange(k) * n, n) + rows)
    labels = frame.drop(names).with_columns(frame[names[0]])  # a frame needs a column to have rows
    return saved.holding(labels).take(pl.Series(rows)), values


def _grid_columns(names: list[str]) -> dict[str, Part]:
    """The columns that make up one whole year."""
    for per_year in 12, 4:
        parts = {name: _read_part(name, per_year) for name in names}
        found = {n: p for n, p in parts.items() if p and p[0] == per_year and p[1] <= per_year}
        if sorted(part for _, part in found.values()) == list(range(1, per_year + 1)):
            numbers = sum(name.isdigit() for name in names)
            if numbers == 0 or numbers == per_year == 12:  # 1 to 4 may as well be four units
                return dict(sorted(found.items(), key=lambda item: item[1]))
    return {}


def stack_grid(saved: Saved) -> Saved | None:
    """A row for each year and a column for each month or quarter, or the other way round."""
    frame = saved.frame
    if (parts := _grid_columns(frame.columns)) and (year := _year_column(frame.drop(parts))):
        names = list(parts)
        long, values = _stacked(saved, names)
        ends = pl.Series(
            [_FORMS[count].format(part) for count, part in parts.values()] * len(frame)
        )
        periods, used = long.frame[year].cast(pl.Int64).cast(pl.String) + ends, year
    else:
        names = [name for name in frame.columns if re.fullmatch(r"(1[5-9]|2[01])\d\d", name)]
        others = (column for column in frame if column.name not in names and len(names) > 1)
        found = next(((c, p) for c in others if (p := _column_parts(c)) and len(p) > 3), None)
        if found is None:
            return None
        used = found[0].name
        tails = {text: _FORMS[p[0]].format(p[1]) for text, p in found[1].items() if p}
        if not (kept := found[0].cast(pl.String).is_in(list(tails))).all():
            saved = saved.filter(kept).noting("Left out the rows that stand for the whole year.")
        long, values = _stacked(saved, names)
        ends = long.frame[used].cast(pl.String).replace_strict(tails)
        periods = pl.Series(names * len(saved.frame)) + ends
    rest = frame.drop(used, *names)
    keys = [c.name for c in rest if c.dtype == pl.String or frame[used].is_duplicated().any()]
    keys = [
        key for key in keys if key not in ("period", "value") and not rest[key].dtype.is_float()
    ]
    left = [name for name in rest.columns if name not in keys]
    columns = [*(long.frame[key] for key in keys), periods.alias("period"), values.alias("value")]
    long = replace(long, joined={"period": [used]}, stacked=("period", "value"))
    return long.holding(pl.DataFrame(columns)).noting(
        f"Read the columns {names[0]!r} to {names[-1]!r} as one series"
        + (f", without {listed(left, 8)}." if left else ".")
    )


def stack_row(saved: Saved, keys: Collection[str]) -> Saved | None:
    """One row with the periods in the header. It is named by its `keys`, or by its first label."""
    frame = saved.frame
    if len(frame) != 1 or len(names := periods_in_header(frame.columns)) < 3:
        return None
    labels = [c for c in frame if c.dtype == pl.String and c.name not in names and c.count()]
    chosen = [c for c in labels if c.name in keys] or labels[:1]
    title = ", ".join(column[0] for column in chosen)
    qualified = qualified_periods(frame.columns, names)
    # Where a period is given twice, the later version is the one that the next periods continue.
    known = {*names, *qualified}
    versions = {qualified.get(name, name): name for name in frame.columns if name in known}
    names = list(versions.values())
    saved = saved.noting(*(f"Read {n!r} as {qualified[n]}." for n in names if n in qualified))
    if left := [c.name for c in frame.drop(*names, *keys) if c.dtype.is_numeric() and c.count()]:
        saved = saved.noting(f"Left out {listed(left, 5)}, which the series has no place for.")
    long, values = _stacked(saved, names)
    periods = pl.Series("period", list(versions))
    if periods.str.contains(r"^[0-9]{1,9}$").all():
        periods = periods.cast(pl.Int64)
    name = title if title not in ("", "period") else "value"
    return replace(
        long, frame=pl.DataFrame([periods, values.alias(name)]), stacked=("period", name)
    )
