"""read_table."""

from collections.abc import Iterable, Mapping
from typing import IO, TYPE_CHECKING, Any

from breaktest._base import checks
from breaktest._base.errors import import_extra

if TYPE_CHECKING:
    from os import PathLike

    import polars as pl

    from .saved import Saved


def read_table(
    source: "str | PathLike[str] | IO[Any]",
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    where: Mapping[str, Any] | None = None,
    start: Any = None,
    end: Any = None,
    na: Iterable[str | float] | str | float | None = None,
    table: int | None = None,
    below: str | None = None,
    stack: bool | None = None,
) -> "pl.DataFrame":
    """Read a file as people save it, or as an agency serves it, into a Polars frame.

    It may be text, a workbook, Parquet, Stata, SPSS, SAS or JSON records, also in zip or gzip.
    Every option is found from the file where that is safe; otherwise the error names the option.
    The frame's `notes` say what was skipped or assumed, and the tests repeat them in their results.

    Args:
        source: A path or an open file.
        sheet: A sheet's name, or its position counted from 1.
        encoding: The text's encoding, such as "cp1250".
        delimiter: The character between cells.
        decimal: The decimal mark, "." or ",".
        date_order: "dmy", "mdy" or "ymd", for dates such as 01/02/2020.
        where: The rows to keep: for each column, a value or a list of values.
        start: The first period to keep, such as 1990, "1990Q3" or "1990-07-15".
        end: The last period to keep.
        na: Codes that stand for a missing value. With `[]`, a value such as -999 is a number.
        table: Which of several tables in a file or archive, counted from 1.
        below: What a cell such as `<1` counts as: "half", "zero" or "limit".
        stack: By default, a single row of periods becomes a column. True also makes one series of
            a grid of years by months or quarters, and joins a column of years with one of months
            or quarters. False does neither.
    """
    import_extra("polars", "cli")
    from .load import Reading, Use, load_table

    if stack is not None:
        stack = checks.flag("stack", stack)
    reading = Reading(
        sheet, encoding, delimiter, decimal, date_order, where, start, end, na, table, below
    )
    saved = load_table(source, reading, Use(stack is not False, bool(stack), bool(stack)))
    frame = saved.frame
    vars(frame)["notes"] = (*saved.notes, *_mark_notes(saved, reading.keep_codes))
    return frame


def _mark_notes(saved: "Saved", keep_codes: bool) -> list[str]:
    """A doubtful column is refused if it is the only one to test. Otherwise it may go unused."""
    from . import marks, spans

    frame = saved.frame
    limited = [column.name for column in frame if marks.holds_limits(column)]
    numeric = [column.name for column in frame if column.dtype.is_numeric()]
    problem = None if keep_codes else marks.code_problem(saved, numeric, 1)
    if not limited and not problem:
        return []
    parts = [part for sources in saved.joined.values() for part in sources]
    times = [*spans.time_columns(frame, frame.columns), *parts]
    values = [name for name in (*limited, *numeric) if name not in times]
    if len(values) == 1 or set(values) <= set(limited):
        return marks.refuse_marks(saved, values, keep_codes)
    return [marks.limit_problem(saved, name) for name in limited] + ([problem] if problem else [])
