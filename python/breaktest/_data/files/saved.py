"""A table on its way from a file to a test, with the line that each row came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from breaktest._base.errors import first_few


@dataclass(frozen=True)
class Saved:
    frame: pl.DataFrame
    lines: pl.Series | None
    """None for a format that has no lines, such as Parquet."""
    notes: tuple[str, ...] = ()
    joined: dict[str, list[str]] = field(default_factory=dict)
    """A column of periods that the file does not have, and the columns that it was made from."""
    stacked: tuple[str, ...] = ()
    """The columns of periods and values that a grid or a row became."""

    def noting(self, *notes: str) -> "Saved":
        return replace(self, notes=(*self.notes, *notes))

    def holding(self, frame: pl.DataFrame) -> "Saved":
        return replace(self, frame=frame)

    def filter(self, kept: pl.Series) -> "Saved":
        kept = kept.fill_null(False)
        lines = None if self.lines is None else self.lines.filter(kept)
        return replace(self, frame=self.frame.filter(kept), lines=lines)

    def take(self, rows: pl.Series) -> "Saved":
        lines = None if self.lines is None else self.lines.gather(rows)
        return replace(self, frame=self.frame[rows], lines=lines)

    def place(self, row: int) -> str:
        return f"row {row + 1}" if self.lines is None else f"line {self.lines[row]}"

    def first_place(self, found: pl.Series) -> str:
        return self.place(int(found.arg_true()[0]))


def listed(values: Sequence[object], shown: int = 20) -> str:
    return first_few((repr(str(each)[:80]) for each in values), len(values), shown)
