"""read_table."""

import io
from collections import Counter
from typing import IO, TYPE_CHECKING, Any

from breaktest._base import checks
from breaktest._base.errors import InputError, import_extra
from breaktest._data.dates import DATE_ORDERS, date_readings

from .source import check_cells, read_bytes, to_utf8

if TYPE_CHECKING:
    from os import PathLike

    import polars as pl

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SENTINELS = (-99999, -9999, -999, -99.99, -99.9, -99)


def read_table(
    source: "str | PathLike[str] | IO[Any]",
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
) -> "pl.DataFrame":
    """Read CSV, TSV, a workbook or Parquet as people save them, into a Polars frame.

    Every option is found from the file where that is safe; otherwise the error names the option.
    The frame's `notes` say what was skipped or assumed, and the tests repeat them in their results.

    Args:
        source: A path or an open file.
        sheet: A sheet's name, or its position counted from 1.
        encoding: The text's encoding, such as "cp1250".
        delimiter: The character between cells.
        decimal: The decimal mark, "." or ",".
        date_order: "dmy", "mdy" or "ymd", for dates such as 01/02/2020.
    """
    import_extra("polars", "cli")
    from . import cells, columns, layout, workbook

    if decimal is not None:
        checks.choice("decimal", decimal, (".", ","))
    if date_order is not None:
        checks.choice("date_order", date_order, DATE_ORDERS)
    delimiter = "\t" if delimiter in ("tab", "\\t") else delimiter
    if delimiter is not None and (len(str(delimiter).encode()) != 1 or delimiter in '"\r\n'):
        raise InputError(f'delimiter={delimiter!r} must be one plain character, or "tab".')
    data, notes = read_bytes(source), list[str]()
    is_workbook, is_parquet = data.startswith(_WORKBOOK_MARKS), data.startswith(b"PAR1")
    checks.only_with(is_workbook, "a workbook", sheet=sheet)
    is_text = not (is_workbook or is_parquet)
    checks.only_with(is_text, "a text file", encoding=encoding, delimiter=delimiter)
    if is_parquet:
        body = _read_parquet(data)
    else:
        if is_workbook:
            grid = workbook.workbook_cells(data, sheet, notes)
        else:
            grid, delimiter = cells.text_cells(to_utf8(data, encoding, notes), delimiter)
        names, body = layout.find_table(grid, notes)
        body = layout.without_totals(body, notes)
        body.columns = _check_names(names, date_order)
    frame = columns.convert(body, columns.Conventions(decimal, date_order, delimiter))
    vars(frame)["notes"] = (*notes, *_sentinel_notes(frame))
    return frame


def _read_parquet(data: bytes) -> "pl.DataFrame":
    import polars as pl

    try:
        scan = pl.scan_parquet(io.BytesIO(data))
        check_cells(scan.select(pl.len()).collect().item(), len(scan.collect_schema()))
        return scan.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError("The Parquet file is damaged or cut short. Export it again.") from error


def _check_names(given: list[str | None], date_order: str | None) -> list[str]:
    from .columns import read_dates

    names = [name or f"column_{j}" for j, name in enumerate(given, 1)]
    dated = [name for name in names if not name.isdigit() and date_readings([name])]
    if len(dated) > 2 and (dates := read_dates(dated, "the header", date_order)):
        iso = dict(zip(dated, map(str, dates), strict=True))
        names = [iso.get(name, name) for name in names]
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"The column name {name!r} occurs twice. Rename or remove one.")
    return names


def _sentinel_notes(frame: "pl.DataFrame") -> list[str]:
    for column in frame:
        low: Any = column.min() if column.dtype.is_numeric() else None
        if low in _SENTINELS:
            rest: Any = column.filter(column != low).abs().max()
            if rest is not None and 2 * rest < -low:
                return [
                    f"Column {column.name!r} holds {low}, which often stands for a missing value. "
                    "It was read as a number; if it is not one, write NA instead."
                ]
    return []
