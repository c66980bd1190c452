"""What a cell holds, and whether a row looks like the other rows of data."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np
import polars as pl

from breaktest._base.types import Flags
from breaktest._data.dates import date_readings, read_parts_of_years
from breaktest._data.spelling import is_missing_text, read_answers, read_number

Row = Sequence[str | None]
YEAR = r"(1[5-9]|2[01])\d\d"
_PROBES = 60  # columns that decide what a row is
_SAMPLE = 30  # rows that decide what a column is
# A number with a bound before it or a flag after it: <1, 44440 p, 3.2*, 7.1 (e).
_MARKED = re.compile(r"[<>≤≥~]?=? ?(.*?\d)( ?[*#†]+| [a-z]{1,3}| [A-Z]| ?[(\[]\w{1,3}[)\]])?")
_NO_VALUE = re.compile(r"[*.:/_#x-]+|: ?[a-z]{1,3}|[(\[][a-zA-Z][)\]]|N[DP]|[Nn]o data")
_DRESSED_YEAR = re.compile(rf"{YEAR}( ?\[\w+\]|[-/]\d\d| ?JJ00)|(FY|YR) ?{YEAR}")
_FIGURE = r"^[^\pL\d]{0,4}([A-Z]{0,3}\W{1,3})?\d[\d\W]*([eE][-+]?\d+)?(\s?\pL{1,3})?\W*$"
_NOTE = re.compile(
    r"^[^\w\"'(]|^__|^\(?\w\)|:(\s|$)|://|©|^(\S+\s+){8}|^(\S+\s+){3,}\S+\.$|^(sources?|(foot)?notes?"
    r"|quellen?|fuentes?|notas?|fonte|bron|copyright|legende?|special values?)\b",
    re.IGNORECASE,
)


@lru_cache(maxsize=4096)
def kind_of(cell: str | None) -> str | None:
    """One of number, time and text; None for an empty cell or a mark that stands for no value."""
    if cell is None or is_missing_text(cell) or _NO_VALUE.fullmatch(cell):
        return None
    if len(cell) > 100:
        return "text"
    if read_number(cell):
        return "number"
    if not any(map(str.isdigit, cell)):
        return "text"
    if read_parts_of_years([cell]) or date_readings([cell]) or _DRESSED_YEAR.fullmatch(cell):
        return "time"
    marked = _MARKED.fullmatch(cell)
    return "number" if marked and read_number(marked[1]) else "text"


def is_period(cell: str | None) -> bool:
    return bool(cell and re.fullmatch(YEAR + r"(\d\d){0,2}", cell)) or kind_of(cell) == "time"


def is_comment(row: Row) -> bool:
    return bool(re.match(r"#(?![\w/!?]+$)", row[0] or ""))


def is_note(text: str) -> bool:
    """Whether text reads as a remark rather than as the name of a row."""
    return bool(_NOTE.search(text[:300]))


def count_filled(row: Row) -> int:
    return len(row) - row.count(None)


def text_of(row: Row) -> str:
    return " ".join(" ".join(filter(None, row)).split())


def lists_periods(row: Row) -> bool:
    """Whether a row is a header of three or more periods, after the names of its labels."""
    cells = [cell for cell in row[:_PROBES] if cell]
    periods = [cell for cell in cells if is_period(cell)]
    if len(set(periods)) < 3 or any(kind_of(c) == "number" and not is_period(c) for c in cells):
        return False
    years = [int(cell) for cell in periods if cell.isdecimal()]
    steps = {b - a for a, b in pairwise(years)}
    return len(steps) <= 1 or len(years) < len(periods) or steps <= {1, 2, 5, 10}


def rows_with_figures(cells: pl.DataFrame) -> Flags:
    """Each column is asked only about the rows still in doubt, so a long table costs one cast."""
    found = np.zeros(len(cells), bool)
    middle = cells.row(len(cells) // 2)
    best = max(range(cells.width), key=lambda j: (kind_of(middle[j]) == "number", -j))
    found |= cells[:, best].cast(pl.Float32, strict=False).is_not_null().to_numpy()
    rest = np.flatnonzero(~found)
    if len(rest):
        asked = pl.any_horizontal(pl.all().str.contains(_FIGURE)).fill_null(False)
        found[rest] = cells[rest].select(asked).to_series().to_numpy()
        first = cells[:, 0].gather(rest)
        found[rest[first.str.contains(r"^#(\W|$)").fill_null(False).to_numpy()]] = False
    return found


class Pattern:
    """The columns that hold numbers, times or labels, judged from rows well inside the table."""

    def __init__(self, cells: pl.DataFrame, figures: Flags) -> None:
        inside = np.flatnonzero(figures) if figures.any() else np.arange(len(cells))
        inside = inside[max(len(inside) // 4, min(1, len(inside) - 1)) :]
        sample = cells[inside[:: -(-len(inside) // _SAMPLE)]]
        filled = [j for j, column in enumerate(sample) if column.null_count() < len(sample)]
        self.kinds: dict[int, str] = {}
        self.labels: list[int] = []
        self.dated = False
        """Whether the first column holds periods."""
        self._answers: dict[int, set[str]] = {}
        self._words: set[str] = set()  # among the values, where they stand for a missing one
        for j in filled[:_PROBES]:
            column = sample[:, j].to_list()
            kinds = Counter(filter(None, map(kind_of, column)))
            if kinds and 2 * kinds["text"] <= kinds.total():
                self.kinds[j] = "time" if kinds["time"] > kinds["number"] else "number"
                self._words.update(cell for cell in column if kind_of(cell) == "text")
                self.dated |= j == 0 and 2 * sum(map(is_period, column)) > kinds.total()
            elif answers := read_answers(filter(None, column)):
                self._answers[j] = set(answers)
            elif not self.kinds and 2 * kinds["text"] > len(column):
                self.labels.append(j)
        words = Counter(cell for row in sample.rows() for cell in row if cell in self._words)
        self._words = {word for word, count in words.items() if count > 1}
        # Where there are no numbers or times, columns of yes and no mark out the table.
        self.kinds = self.kinds or dict.fromkeys(self._answers, "answer")
        self.values = [j for j in self.kinds if j or not self.dated]

    def _kind(self, row: Row, j: int) -> str | None:
        kind = kind_of(row[j])
        is_answer = kind and j in self._answers and read_answers([str(row[j]), *self._answers[j]])
        return "answer" if is_answer else kind

    def matches(self, row: Row) -> list[bool]:
        return [
            self._kind(row, j) == kind or (j == 0 and self.dated and is_period(row[0]))
            for j, kind in self.kinds.items()
            if kind_of(row[j])
        ]

    def fits(self, row: Row) -> bool:
        if is_comment(row) and not (self.labels and all(row[j] for j in self.kinds)):
            return False
        if self.dated and is_period(row[0]) and len({row[j] for j in self.values} - {None}) == 1:
            return True  # a period, and one word for all that is missing
        if found := self.matches(row):
            return 2 * sum(found) >= len(found)
        # Missing values alone, unless the row lacks its label too.
        return row[0] is not None and any(row[j] for j in self.kinds)

    def is_valueless(self, row: Row) -> bool:
        """Whether a row has the labels of a row of data, and no value."""
        if not self.labels or is_comment(row):
            return False
        if any(kind_of(row[j]) and row[j] not in self._words for j in self.kinds):
            return False
        labels = [cell for j in self.labels if (cell := row[j])]
        if len(labels) > 2:
            return True
        lacks_one = len(labels) < len(self.labels)
        return bool(labels) and not is_note(labels[0]) and not (lacks_one and len(labels[0]) > 40)

    def heads(self, row: Row) -> bool:
        """Whether a row that fits is a header nonetheless, with years or codes as its names."""
        kinds = [self._kind(row, j) for j in self.kinds]
        if "text" in kinds or row[0] is None:
            return True
        whole = [int(c) for j in self.kinds if (c := row[j]) and re.fullmatch(r"\d{1,9}", c)]
        steps = {b - a for a, b in pairwise(whole)}
        dated = all(re.fullmatch(YEAR + r"(\d\d){0,2}", str(each)) for each in whole)
        regular = steps in ({1}, {-1}) or (dated and len({step > 0 for step in steps}) == 1)
        if len(whole) == len(kinds) == 2:
            return dated and regular and 0 not in self.kinds
        spare = 1 + len(kinds) // 10 * (dated and regular)  # such as "2001 old" and "2001 new"
        return len(whole) >= max(3, len(kinds) - spare) and (regular or 0 not in self.kinds)
