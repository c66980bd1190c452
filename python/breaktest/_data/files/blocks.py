"""Where one table ends and the next begins, in a grid that may stack several."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from breaktest._base.types import Flags

from .kinds import (
    Row,
    count_filled,
    is_comment,
    is_note,
    is_period,
    kind_of,
    lists_periods,
    text_of,
)

_MOST_GAPS = 5000  # beyond this, rows without figures are a habit of one table
_REACH = 200  # rows of titles and headers between two tables


@dataclass
class Block:
    start: int
    stop: int = 0
    is_section: bool = False
    """Whether it has only a title, and shares the header of the block before."""
    repeats: list[int] = field(default_factory=list)
    """Rows that repeat the titles or the header, as on each page of a printout."""


def find_blocks(cells: pl.DataFrame, figures: Flags, after_blank: Flags) -> list[Block]:
    """`cells` has no empty rows; `after_blank` marks the rows that followed one."""
    after_text = np.r_[True, ~figures[:-1]]
    runs = np.flatnonzero(figures & (after_text | after_blank))
    if len(runs) > _MOST_GAPS:
        runs = np.flatnonzero(figures & after_text)
    blocks = [Block(0)]
    if 1 < len(runs) <= _MOST_GAPS:
        splitter = _Splitter(cells, figures, after_blank, int(runs[0]))
        for run in runs[1:].tolist():
            splitter.visit(run)
        blocks = splitter.blocks
    for block, stop in zip(blocks, [*(b.start for b in blocks[1:]), len(cells)], strict=True):
        block.stop = stop
    return blocks


def _names(row: Row, data: Row) -> bool:
    """Whether a row has words above most of the numbers in a row of data."""
    over = [name for name, cell in zip(row, data, strict=True) if kind_of(cell) == "number"]
    over = over[1:] if len(over) > 1 and kind_of(data[0]) == "number" else over
    named = sum(kind_of(name) in ("text", "time") for name in over)
    return (
        not is_comment(row)
        and count_filled(row) > (row[0] is not None)
        and 2 * named >= max(len(over), 1)
    )


class _Splitter:
    """Looks at each run of rows with figures, and at the text that comes before it."""

    def __init__(self, cells: pl.DataFrame, figures: Flags, after_blank: Flags, first: int) -> None:
        self.blocks = [Block(0)]
        self._cells, self._after_blank = cells, after_blank
        self._figures = np.flatnonzero(figures)
        self._open(first)

    def _open(self, run: int) -> None:
        start = max(self.blocks[-1].start, run - _REACH)
        self._first = run + lists_periods(self._cells.row(run))
        self._top = set(self._cells[start : self._first].rows())

    def _restarts(self, start: int, row: Row) -> bool:
        """Whether the row's label has been used by a table that uses each label once."""
        labels = self._cells[self._first : start, 0].drop_nulls()
        return len(labels) > 1 and row[0] in labels and labels.n_unique() == len(labels)

    def visit(self, run: int) -> None:
        cells = self._cells
        last = int(self._figures[np.searchsorted(self._figures, run) - 1])
        start = max(last + 1, run - _REACH)
        gap, row, before = cells[start:run].rows(), cells.row(run), cells.row(last)
        if lists_periods(row) and not (last >= self._first and lists_periods(before)):
            gap, headers = [*gap, row], [len(gap)]
            row = cells.row(min(run + 1, len(cells) - 1))
        else:
            headers = [i for i, each in enumerate(gap) if _names(each, row)]
        if not gap or last < self._first:
            return
        titles = [i for i, each in enumerate(gap) if count_filled(each) == 1 or is_comment(each)]
        blanks = np.flatnonzero(self._after_blank[start : run + 1]).tolist()
        if headers:
            titles = [i for i in titles if i < headers[-1]]
            if self._top.issuperset(gap) and not self._restarts(start, row):
                self.blocks[-1].repeats += range(start, start + len(gap))
                return
            parts = [i for i in blanks if i <= headers[-1]] or titles
            header = gap[headers[0]]
            alike = is_period(row[0]) and any(header[0] == each[0] for each in self._top)
            if not parts and not (alike and self._restarts(start, row)):
                return
            self.blocks.append(Block(start + (parts or headers)[0]))
        elif titles and titles[-1] == len(gap) - 1 and self._restarts(start, row):
            self.blocks.append(Block(run - 1, is_section=True))
        elif blanks and is_note(text_of(gap[-1])) and "number" not in map(kind_of, row[1:]):
            if is_period(row[0]) or len(row) == 1:
                return
            self.blocks.append(Block(start + blanks[0]))  # numbered footnotes
        else:
            return
        self._open(run)
