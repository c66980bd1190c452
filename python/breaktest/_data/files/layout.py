"""Finds the table among a file's cells: its header, and the rows that are not data."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import polars as pl

from breaktest._base.errors import InputError, count_of
from breaktest._data.dates import date_readings, read_parts_of_years
from breaktest._data.spelling import is_missing_text, read_answers, read_number
from breaktest._data.totals import TOTAL_STEMS, is_total

Row = Sequence[str | None]
_REACH = 100  # rows of titles, or of footnotes
_PROBES = 40  # columns that decide what a row is


@dataclass
class Found:
    title: str | None
    names: list[str | None]
    body: pl.DataFrame
    """Text cells, stripped, with null for an empty one."""
    lines: pl.Series
    """The line of the file, or the row of the sheet, of each row of the body."""
    notes: list[str]


def find_tables(grid: pl.DataFrame, lines: pl.Series | None = None) -> list[Found]:
    notes: list[str] = []
    try:
        names, body = find_table(grid, notes)
    except InputError as error:
        if "No table" in str(error):
            return []
        raise
    lines = pl.int_range(1, len(grid) + 1, eager=True) if lines is None else lines
    return [Found(None, names, body, lines.tail(len(body)), notes)]


def kind_of(cell: str | None) -> str | None:
    if cell is None or is_missing_text(cell):
        return None
    if read_number(cell):
        return "number"
    return "time" if read_parts_of_years([cell]) or date_readings([cell]) else "text"


class _Pattern:
    """The columns that hold numbers or times, judged from the middle of the file."""

    def __init__(self, cells: pl.DataFrame) -> None:
        start = max(len(cells) // 2 - 15, len(cells) // 4)
        rows = cells[:, :_PROBES].slice(start, 30).rows()
        self.kinds: dict[int, str] = {}
        self._answers: dict[int, set[str]] = {}
        for j, column in enumerate(zip(*rows, strict=True)):
            kinds = Counter(filter(None, map(kind_of, column)))
            if kinds and 2 * kinds["text"] <= kinds.total():
                self.kinds[j] = "time" if kinds["time"] > kinds["number"] else "number"
            elif answers := read_answers(filter(None, column)):
                self._answers[j] = set(answers)
        # Where there are no numbers or times, columns of yes and no mark out the table.
        self.kinds = self.kinds or dict.fromkeys(self._answers, "answer")

    def _kind(self, row: Row, j: int) -> str | None:
        kind = kind_of(row[j])
        is_answer = kind and j in self._answers and read_answers([str(row[j]), *self._answers[j]])
        return "answer" if is_answer else kind

    def fits(self, row: Row) -> bool:
        found = [self._kind(row, j) == kind for j, kind in self.kinds.items() if kind_of(row[j])]
        if not found:  # missing values alone, unless the row lacks its label too
            return row[0] is not None and any(row[j] for j in self.kinds)
        return 2 * sum(found) >= len(found)

    def heads(self, row: Row) -> bool:
        """Whether a row that fits is a header nonetheless, with years or codes as its names."""
        kinds = [self._kind(row, j) for j in self.kinds]
        if "text" in kinds or row[0] is None:
            return True
        whole = [int(c) for j in self.kinds if (c := row[j]) and re.fullmatch(r"\d{1,9}", c)]
        steps = {b - a for a, b in pairwise(whole)}
        dated = all(re.fullmatch(r"(1[5-9]|2[01])\d\d(\d\d){0,2}", str(each)) for each in whole)
        regular = steps in ({1}, {-1}) or (dated and len({step > 0 for step in steps}) == 1)
        return len(whole) >= max(3, len(kinds) - 1) and (regular or 0 not in self.kinds)


def _skipped(rows: Sequence[Row], place: str) -> list[str]:
    if not rows:
        return []
    text = " ".join(filter(None, rows[0]))
    return [f"Skipped {count_of(len(rows), 'row')} {place} the table, from {text[:60]!r}."]


def find_table(cells: pl.DataFrame, notes: list[str]) -> tuple[list[str | None], pl.DataFrame]:
    """The names, or None where there are none, and the rows of data."""
    cells = _without_blanks(cells, notes)
    pattern, top = _Pattern(cells), cells.head(_REACH).rows()
    fits = (all(map(pattern.fits, top[i : i + 3])) for i in range(len(top)))
    start = next((i for i, found in enumerate(fits) if found), None)
    if start is None:
        raise InputError(
            "No table of numbers was found in the file. Check its contents, and delimiter=."
        )
    while start > 0 and pattern.fits(top[start - 1]):
        start -= 1
    header, start = _find_header(top, start, pattern)
    notes += _skipped([row for i, row in enumerate(top[:start]) if i != header], "above")
    body = cells.slice(start)
    footnotes: list[Row] = []
    for row in reversed(body.tail(_REACH).rows()):
        if pattern.fits(row):
            break
        footnotes.insert(0, row)
    notes += _skipped(footnotes, "below")
    body = body.head(len(body) - len(footnotes))
    if header is None:
        notes.append("The file has no header row, so its columns are named column_1 and so on.")
    return _match_names([None] * cells.width if header is None else list(top[header]), body)


def _without_blanks(cells: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    stripped = pl.all().str.strip_chars()
    cells = cells.select(pl.when(stripped != "").then(stripped))
    cells = cells.select(column for column in cells if column.null_count() < len(column))
    if cells.is_empty():
        raise InputError("The file is empty. Check the path, or the export that made it.")
    if not all(column.has_nulls() for column in cells):
        return cells
    filled = cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    rows = filled.arg_true()
    if cells.width == 1 and (blank := int(rows[-1] - rows[0]) + 1 - len(rows)):
        notes.append(f"Skipped {count_of(blank, 'empty row')}. Write NA where a value is missing.")
    return cells.filter(filled)


def _find_header(top: Sequence[Row], start: int, pattern: _Pattern) -> tuple[int | None, int]:
    """The fullest row above the data, or else the first row of them; and where the data start."""
    filled = [sum(cell is not None for cell in row) for row in top]
    width = max(filled[start : start + 10])
    wide = [
        i
        for i in range(start)
        if filled[i] >= max(width - 1, min(width, 2)) or filled[i] > 0.7 * width
    ]
    best = max(wide, key=lambda i: (min(filled[i], width), len(set(top[i])), i), default=None)
    if (best is None or filled[best] < width - 1) and pattern.heads(top[start]):
        return start, start + 1
    # With two columns, a lone name above the data may be a title or the second column's name.
    if best is None and start > 0 and top[start - 1][0] is None:
        best = start - 1
    return best, start


def _match_names(
    names: list[str | None], body: pl.DataFrame
) -> tuple[list[str | None], pl.DataFrame]:
    kept = [j for j, column in enumerate(body) if names[j] or column.null_count() < len(body)]
    names, body = [names[j] for j in kept], body[:, kept]
    if body.is_empty():
        raise InputError("The file has a header but no rows of data. Check the export.")
    if any(names) and names[-1] is None:
        last = body[:, -1]
        if not last.has_nulls() and all(names[:-1]) and body[:, 0].is_unique().all():
            if kind_of(body[0, 0]) == "text" or body[:, 0].head(3).to_list() == ["1", "2", "3"]:
                return [None, *names[:-1]], body  # R writes no name above its row names
        row = body.row(int(last.is_not_null().arg_true()[0]))
        if kind_of(row[-1]) == "number":
            raise InputError(
                f"The row {' | '.join(filter(None, row))[:80]!r} has more cells than the header. "
                "Name every column, and put numbers that hold the delimiter in quotation marks."
            )
    return [name and re.sub(r"(?<=\d)e0$", "", " ".join(name.split())) for name in names], body


def without_totals(body: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    """Totals that stand among numbers or times, or beside an empty label, would spoil their column.

    The tests themselves leave out a unit or period that is only named like a total.
    """
    for name in body.columns[:3]:
        column = body[name]
        likely = column.str.contains_any(TOTAL_STEMS, ascii_case_insensitive=True)
        words = [word for word in column.filter(likely).unique() if is_total(word)]
        if not words:
            continue
        totals = column.is_in(words).fill_null(False)
        others = column.filter(~totals).drop_nulls()
        if len(others) and kind_of(others[0]) == "text":
            totals &= body.select(pl.any_horizontal(pl.col(body.columns[:3]).is_null())).to_series()
        if len(others) and totals.any():
            notes.append(f"Left out {count_of(int(totals.sum()), 'row')} named {min(words)!r}.")
            body = body.filter(~totals)
    return body
