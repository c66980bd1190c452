"""Finds the tables among a file's cells: their headers, and the rows that are not data."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from breaktest._base.errors import InputError, count_of
from breaktest._base.types import Flags
from breaktest._data.totals import TOTAL_STEMS, is_total

from . import frequencies
from .blocks import Block, find_blocks
from .headers import Header, find_header
from .kinds import (
    Pattern,
    Row,
    count_filled,
    is_comment,
    is_note,
    is_period,
    kind_of,
    rows_with_figures,
    text_of,
)
from .tidying import tidy_columns

_REACH = 5000  # rows of titles, or of footnotes


@dataclass
class Found:
    title: str | None
    names: list[str | None]
    body: pl.DataFrame
    """Text cells, stripped, with null for an empty one."""
    lines: pl.Series
    """The line of the file, or the row of the sheet, of each row of the body."""
    notes: list[str]

    def keep(self, rows: pl.Series) -> "Found":
        return replace(self, body=self.body.filter(rows), lines=self.lines.filter(rows))


@dataclass
class _Rows:
    """The rows of a grid that are not empty."""

    cells: pl.DataFrame
    lines: pl.Series
    figures: Flags
    after_blank: Flags

    def __getitem__(self, rows: slice | Flags) -> "_Rows":
        taken = rows if isinstance(rows, slice) else np.flatnonzero(rows)
        return _Rows(
            self.cells[taken], self.lines[taken], self.figures[taken], self.after_blank[taken]
        )


def find_tables(grid: pl.DataFrame, lines: pl.Series | None = None) -> list[Found]:
    """The tables in their order; none for text without numbers.

    `grid` is as `cells` makes it: stripped text, and null for an empty cell.
    `lines` numbers its rows.
    """
    rows = _without_blanks(grid, lines)
    blocks = find_blocks(rows.cells, rows.figures, rows.after_blank)
    tables: list[Found] = []
    start = 0
    while blocks:
        block, sections = blocks.pop(0), []
        while blocks and blocks[0].is_section:
            sections.append(blocks.pop(0))
        whole = replace(block, stop=(sections or [block])[-1].stop)
        whole.repeats = [row for each in (block, *sections) for row in each.repeats]
        table = _read_block(rows, whole)
        if (
            table is None
            or _is_prose(table.body)
            or ((blocks or tables) and _is_remark(table, not blocks))
        ):
            continue
        table.notes[:0] = _skipped(rows.cells[start : block.start].rows(), "above")
        start = whole.stop
        tables += _sections(table, rows, sections)
    if tables:
        tables[-1].notes += _skipped(rows.cells[start:].rows(), "below")
    return [_finish(each) for table in tables for each in _by_frequency(table)]


def _without_blanks(grid: pl.DataFrame, lines: pl.Series | None) -> _Rows:
    columns = [column for column in grid if column.null_count() < len(column)]
    if not columns:
        raise InputError("The file is empty. Check the path, or the export that made it.")
    cells, after_blank = pl.DataFrame(columns), np.zeros(len(grid), bool)
    lines = pl.int_range(1, len(grid) + 1, eager=True) if lines is None else pl.Series(lines)
    if all(column.has_nulls() for column in cells):
        filled = cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
        after_blank = np.diff(filled.arg_true().to_numpy().astype(int), prepend=-1) > 1
        cells, lines = cells.filter(filled), lines.filter(filled)
    return _Rows(cells, lines, rows_with_figures(cells), after_blank)


def _skipped(rows: Sequence[Row], place: str) -> list[str]:
    if not rows:
        return []
    text = next((text for text in map(text_of, rows) if re.search(r"\w", text)), text_of(rows[0]))
    return [f"Skipped {count_of(len(rows), 'row')} {place} the table, from {text[:60]!r}."]


def _read_block(everything: _Rows, block: Block) -> Found | None:
    rows, notes = everything[block.start : block.stop], []
    if block.repeats:
        notes.append(f"Skipped {count_of(len(block.repeats), 'row')} where the header is repeated.")
        rows = rows[~np.isin(np.arange(block.start, block.stop), block.repeats)]
    pattern = Pattern(rows.cells, rows.figures)
    if not pattern.kinds:
        return None
    reach = np.flatnonzero(rows.figures[:_REACH])[:100]
    top = rows.cells.head(int(reach[-1]) + 10 if len(reach) else 100).rows()
    joined = (~rows.after_blank[: len(top)]).tolist()
    header = find_header(top, joined, pattern)
    if header is None:
        return None
    above = [row for i, row in enumerate(top[: header.start]) if i not in header.rows]
    rows = rows[header.start :]
    stop = _end_of_data(rows, pattern)
    notes += _skipped(above, "above") + _skipped(rows.cells[stop:].rows(), "below")
    rows = rows[:stop]
    if not header.rows:
        notes.append("The file has no header row, so its columns are named column_1 and so on.")
    if rows.cells.width == 1 and (blank := int(rows.lines.diff().sum()) - max(stop - 1, 0)):
        notes.append(f"Skipped {count_of(blank, 'empty row')}. Write NA where a value is missing.")
    table = Found(_title(top, joined, header), header.names, rows.cells, rows.lines, notes)
    return _without_last_total(_without_comments(table, rows), pattern, any(map(is_comment, above)))


def _title(top: Sequence[Row], joined: Sequence[bool], header: Header) -> str | None:
    """The first line of words in the last paragraph above the header."""
    title, is_first = None, True
    for i, row in enumerate(top[: min(header.rows, default=header.start)]):
        is_first |= not joined[i]
        if is_first and (count_filled(row) == 1 or is_comment(row)):
            if re.search(r"[^\W\d_]{2}", text := text_of(row)):
                title, is_first = text.strip("#- "), False
    return title


def _end_of_data(rows: _Rows, pattern: Pattern) -> int:
    """After the last row with values, and the rows without any that follow it directly."""
    cells, stop = rows.cells, len(rows.cells)

    def fits(i: int) -> bool:
        row = cells.row(i)
        label, matches = row[0] or "", pattern.matches(row)
        if (pattern.labels or pattern.dated) and not matches and not re.search(r"[^\W_]", label):
            return False  # a legend's symbol
        if pattern.dated and len(row) > 1 and count_filled(row) == 1 and not is_period(label):
            return False
        if kind_of(label) == "text" and is_note(label) and (pattern.dated or not all(matches)):
            return False
        return pattern.fits(row)

    while stop > max(0, len(cells) - _REACH) and not fits(stop - 1):
        stop -= 1
    is_spaced = 2 * rows.after_blank[:stop].sum() > stop
    while stop < len(cells) and pattern.is_valueless(row := cells.row(stop)):
        is_whole = count_filled(row) >= max(2, len(pattern.labels))
        if rows.after_blank[stop] and not (is_spaced or is_whole):
            break
        stop += 1
    return stop


def _without_comments(table: Found, rows: _Rows) -> Found:
    doubtful = np.flatnonzero(~rows.figures)
    marked = rows.cells[:, 0].gather(doubtful).str.contains(r"^#(\W|$)").fill_null(False)
    comments = doubtful[marked.to_numpy()]
    if not 0 < 2 * len(comments) < len(rows.cells):
        return table
    table.notes += _skipped(rows.cells[comments].rows(), "inside")
    return table.keep(pl.Series(~np.isin(np.arange(len(rows.cells)), comments)))


def _without_last_total(table: Found, pattern: Pattern, is_report: bool) -> Found:
    """A last row that alone has no label. A report's total may be a mean or a count of people."""
    body = table.body
    if len(body) < 2 or body[-1, 0] is not None or body[:, 0].null_count() > 1:
        return table
    if any(body[-1, j] for j in pattern.labels):
        return table
    digits = pl.all().str.replace_all(r"[^-\d.]", "").cast(pl.Float64, strict=False)
    for column in body[:, 1:].select(digits):
        total, rest = column[-1], column[:-1]
        if total is not None and (is_report or abs(rest.sum() - total) <= 0.01 * abs(total)):
            table.notes.append(f"Left out line {table.lines[-1]}, a total without a label.")
            return replace(table, body=body[:-1], lines=table.lines[:-1])
    return table


def _is_prose(body: pl.DataFrame) -> bool:
    """Descriptions of data, whose only figures are such things as a base year."""
    cells = [cell for row in body.head(30).rows() for cell in row if cell]
    if max(map(len, cells), default=0) < 150 or len(body) > 30:
        return False
    return not any(kind_of(cell) == "number" and not is_period(cell) for cell in cells)


def _is_remark(table: Found, is_last: bool) -> bool:
    """Whether rows beside another table are only facts about it, such as a station's height."""
    body = table.body
    if body.is_empty():
        return True
    if (is_period(body[0, 0]) and len(body) > 1) or any("a total" in n for n in table.notes):
        return False
    numbers = [sum(kind_of(cell) == "number" for cell in row) for row in body.head(50).rows()]
    if not any(table.names):
        return len(body) < 50 and max(numbers) < 3 and (is_last or kind_of(body[0, 0]) == "text")
    return sum(map(bool, numbers)) < (2 if table.title else 3) and max(numbers) < 3


def _sections(table: Found, rows: _Rows, sections: list[Block]) -> Iterator[Found]:
    """Parts under one header, each with a title of its own, that use the same labels."""
    if not sections or table.body.is_empty():
        yield table
        return
    first = int(rows.lines.search_sorted(table.lines[0]))
    if count_filled(rows.cells.row(first)) > 1 and first:
        first -= 1
    starts = [first, *(section.start for section in sections)]
    for start, stop in zip(starts, [*starts[1:], len(rows.cells)], strict=True):
        row = rows.cells.row(start)
        is_title = count_filled(row) == 1
        lines = table.lines.is_between(rows.lines[start] + is_title, rows.lines[stop - 1])
        title = text_of(row) if is_title else table.title
        yield replace(table.keep(lines), title=title, notes=list(table.notes))


def _by_frequency(table: Found) -> Iterator[Found]:
    down, across = frequencies.of_rows(table.body), frequencies.of_names(table.names)
    found = across if down is None else down
    if found is None:
        yield table
        return
    for name in found.drop_nulls().unique(maintain_order=True):
        if down is None:
            kept = [j for j, each in enumerate(found) if each in (None, name)]
            part = replace(table, names=[table.names[j] for j in kept], body=table.body[:, kept])
        else:
            part = table.keep(found == name)
        title = f"{table.title}, {name}" if table.title else name
        yield replace(part, title=title, notes=[*table.notes, f"Read only the {name}."])


def _finish(table: Found) -> Found:
    names, body = tidy_columns(table.names, table.body, table.notes)
    return replace(table, names=names, body=body)


def _may_hold_totals(column: pl.Series, body: pl.DataFrame) -> bool:
    """Two quick looks that spare most long columns a search."""
    if column.null_count() == len(column):
        return False
    if kind_of(first := column[0]) == "text" and not is_total(first):
        return any(each.has_nulls() for each in body[:, :3])
    return not column.is_between(pl.lit("-"), pl.lit(":")).all()  # all start like numbers


def without_totals(body: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    """Totals that stand among numbers or times, or beside an empty label, would spoil their column.

    The tests themselves leave out a unit or period that is only named like a total.
    """
    for name in body.columns[:3]:
        column = body[name]
        if not _may_hold_totals(column, body):
            continue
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
