"""Delimited text as a frame of text cells, with no header yet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import islice, pairwise
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from breaktest._base.errors import InputError

from .aligned import is_aligned, split_aligned
from .source import check_cells

_DELIMITERS = "\t;|,"
_QUOTED = re.compile(r'(?m)^"[^"\n]*" +[-\d"]|\d +"[^"\n]*" +[-\d"]')
_SAMPLE_BYTES = 500_000
_TOP_LINES = 1000


class Grid(NamedTuple):
    cells: pl.DataFrame
    delimiter: str
    lines: pl.Series
    """The line of the file on which each row starts, counted from 1."""


def from_rows(rows: Sequence[Sequence[str]]) -> pl.DataFrame:
    width = max(map(len, rows), default=0)
    check_cells(len(rows), width)
    return pl.DataFrame(
        {
            str(j): [(row[j].strip() or None) if j < len(row) else None for row in rows]
            for j in range(width)
        },
        schema={str(j): pl.String for j in range(width)},
    )


def _split(text: str, delimiter: str, strict: bool = False) -> Iterable[list[str]]:
    lines: Iterable[str] = io.StringIO(text, newline=None)
    if delimiter == " ":
        lines = map(str.strip, lines)
    if "#" in text:  # a quotation mark in a comment need not be closed
        lines = (x.replace('"', "") if x[:1] == "#" and x.count('"') % 2 else x for x in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _sample_widths(sample: str, delimiter: str) -> list[int]:
    try:
        return [len(row) for row in islice(_split(sample, delimiter), 300) if any(row)]
    except csv.Error:
        return []


def find_delimiter(sample: str) -> str:
    """The first that splits most lines alike. Commas come last: they also occur inside numbers."""
    sample = re.sub(r"(?m)^#[^\w\r\n][^\r\n]*|^#$", "", sample)
    lines = list(islice(filter(None, map(str.strip, sample.splitlines())), 300))
    numbers = [bool(re.fullmatch(r"[-−(]?\d[\d.]*(,\d+)*\)?%?", line)) for line in lines]
    if any(numbers) and 0 < (first := numbers.index(True)) < len(lines) - 2:
        # A section's title may stand between the header and the rows. Prose has ", ".
        is_split = "," in lines[first - 1] or re.search(r"[^\d\s],\S", "\n".join(lines[:first]))
        if not is_split and sum(numbers) > 0.8 * (len(lines) - first):
            return "\x1f"  # a name with no comma heads one column of numbers
    if is_aligned(lines):
        return " "
    shares = {}
    for delimiter in _DELIMITERS + " ":
        widths = _sample_widths(sample, delimiter)
        # Titles and notes may outnumber the rows of a short table.
        counts = Counter(width for width in widths if width > 1)
        width, count = counts.most_common(1)[0] if counts else (1, 0)
        is_enough = count > 1 and count * (width - 1) > max(2, len(widths) / 5)
        # Spaces also occur inside names and numbers, so even the first line has to agree.
        if (is_enough or 2 * count > len(widths)) and (delimiter != " " or count == len(widths)):
            shares[delimiter] = count / len(widths)
    best = max(shares.values(), default=0)
    return next((each for each, share in shares.items() if share >= 0.7 * best), "\x1f")


def text_grid(data: bytes, delimiter: str | None) -> Grid:
    """`data` is UTF-8."""
    if declared := re.match(rb'"?sep=([\t -~])"?[^\r\n]*(?=[\r\n])', data):
        delimiter, data = delimiter or declared[1].decode(), data[declared.end() :]
    sample = data[:_SAMPLE_BYTES].decode(errors="ignore")
    top = "\n".join(sample.split("\n", _TOP_LINES)[:_TOP_LINES])
    delimiter = delimiter or find_delimiter(top)
    width = max(_sample_widths(top, delimiter), default=1)
    line_count = int(np.count_nonzero(np.frombuffer(data, np.uint8) == 10))
    line_count += not data.endswith(b"\n")
    check_cells(line_count, width)
    if (
        delimiter == " "
        and len(set(_sample_widths(sample, " "))) > 1
        and not _QUOTED.search(sample)
    ):
        spaced = from_rows(split_aligned(data.decode()))
        return Grid(spaced, delimiter, pl.int_range(1, len(spaced) + 1, eager=True))
    # Polars is far faster, but stricter: what it refuses or might misread goes to the csv module.
    plain = (
        delimiter != " " and f'{delimiter} "' not in sample and not re.search(r"\r[^\n]", sample)
    )
    if plain and len(data) > _SAMPLE_BYTES:
        with suppress(pl.exceptions.PolarsError):
            schema = {str(j): pl.String for j in range(width)}
            # Polars counts the columns in the first line, which may be a short title.
            is_short = _sample_widths(top.partition("\n")[0], delimiter) != [width]
            padded = delimiter.join(schema).encode() + b"\n" + data if is_short else data
            cells = pl.read_csv(padded, has_header=is_short, separator=delimiter, schema=schema)
            if len(cells) == line_count:
                cells = _stripped(cells) if _may_be_padded(data, delimiter) else cells
                return Grid(cells, delimiter, pl.int_range(1, line_count + 1, eager=True))
    rows: list[list[str]] = []
    lines = [1]
    reader: Any = _split(data.decode(), delimiter)
    try:
        for row in reader:
            rows.append(row)
            lines.append(reader.line_num + 1)
    except csv.Error as error:
        raise _open_quote(lines[-1]) from error
    for row, (line, following) in zip(rows, pairwise(lines), strict=True):
        if following - line > 1 and any(_holds_rows(cell, delimiter) for cell in row):
            raise _open_quote(line)
    return Grid(from_rows(rows), delimiter, pl.Series(lines[:-1], dtype=pl.Int64))


def _may_be_padded(data: bytes, delimiter: str) -> bool:
    marks = {b" ", b"\t", b'"'} - {delimiter.encode()}
    return not data.isascii() or any(mark in data for mark in marks)


def _stripped(cells: pl.DataFrame) -> pl.DataFrame:
    return cells.select(pl.all().str.strip_chars()).select(pl.when(pl.all() != "").then(pl.all()))


def _holds_rows(cell: str, delimiter: str) -> bool:
    """Whether a cell's later lines are rows of numbers, rather than the paragraphs of a note."""
    lines = [line.split(delimiter) for line in cell.splitlines()[1:100] if line.strip()]
    numbered = [row for row in lines if any(re.fullmatch(r"[\W\d]*\d\W*", c) for c in row[1:])]
    return cell.count("\n") > 1 and 2 * len(numbered) > len(lines)


def _open_quote(line: int) -> InputError:
    return InputError(
        f"A cell in line {line} of the file runs on over other rows, or is far too long. "
        "Close its quotation mark."
    )
