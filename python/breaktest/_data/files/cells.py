"""Delimited text as a frame of text cells, with no header yet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice

import polars as pl

from breaktest._base.errors import InputError

from .source import check_cells

_DELIMITERS = "\t;|,"
_SAMPLE_BYTES = 500_000


def from_rows(rows: Sequence[Sequence[str]]) -> pl.DataFrame:
    width = max(map(len, rows), default=0)
    check_cells(len(rows), width)
    return pl.DataFrame(
        {str(j): [row[j] if j < len(row) else None for row in rows] for j in range(width)},
        schema={str(j): pl.String for j in range(width)},
    )


def _split(text: str, delimiter: str, strict: bool = False) -> Iterable[list[str]]:
    lines: Iterable[str] = io.StringIO(text, newline=None)
    if delimiter == " ":
        lines = map(str.strip, lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _sample_widths(sample: str, delimiter: str) -> list[int]:
    try:
        return [len(row) for row in islice(_split(sample, delimiter), 300) if any(row)]
    except csv.Error:
        return []


def find_delimiter(sample: str) -> str:
    """The first that splits most lines alike. Commas come last: they also occur inside numbers."""
    lines = [line.strip() for line in sample.splitlines()[:300] if line.strip()]
    numbers = [bool(re.fullmatch(r"[-−(]?\d[\d.]*(,\d+)*\)?%?", line)) for line in lines]
    if any(numbers) and 0 < (first := numbers.index(True)) < len(lines) - 2:
        if "," not in lines[first - 1] and sum(numbers) > 0.8 * (len(lines) - first):
            return "\x1f"  # a name with no comma heads one column of numbers
    shares = {}
    for delimiter in _DELIMITERS + " ":
        widths = _sample_widths(sample, delimiter)
        width, count = Counter(widths).most_common(1)[0] if widths else (1, 0)
        # Spaces also occur inside names and numbers, so even the first line has to agree.
        if width > 1 and (delimiter != " " or count == len(widths)):
            shares[delimiter] = count / len(widths)
    best = max(shares.values(), default=0)
    return next((each for each, share in shares.items() if share >= 0.7 * best), "\x1f")


def text_cells(data: bytes, delimiter: str | None) -> tuple[pl.DataFrame, str]:
    if declared := re.match(rb'"?sep=([\t -~])"?[^\r\n]*(?=[\r\n])', data):
        delimiter, data = delimiter or declared[1].decode(), data[declared.end() :]
    sample = data[:_SAMPLE_BYTES].decode(errors="ignore")
    delimiter = delimiter or find_delimiter(sample)
    width = max(_sample_widths(sample, delimiter), default=1)
    check_cells(data.count(b"\n"), width)
    # Polars is far faster, but stricter: what it refuses or might misread goes to the csv module.
    plain = (
        delimiter != " " and f'{delimiter} "' not in sample and not re.search(r"\r[^\n]", sample)
    )
    if plain and len(data) > _SAMPLE_BYTES and data[:1] not in b"\r\n":
        try:
            schema = {str(j): pl.String for j in range(width)}
            return pl.read_csv(
                data, has_header=False, separator=delimiter, schema=schema
            ), delimiter
        except pl.exceptions.PolarsError:
            pass
    rows: list[list[str]] = []
    try:
        rows.extend(_split(data.decode(), delimiter))
    except csv.Error as error:
        raise _open_quote(len(rows)) from error
    for i, row in enumerate(rows):
        if any(cell.count("\n") > 1 and cell.count(delimiter) > 1 for cell in row):
            raise _open_quote(i)
    return from_rows(rows), delimiter


def _open_quote(row: int) -> InputError:
    return InputError(
        f"A cell in row {row + 1} of the file runs on over other rows, or is far too long. "
        "Close its quotation mark."
    )
