"""A response, its regressors and their times, from any form of call, with their rows matched."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError, count_of, first_few

from .align import align
from .containers import as_column, as_table, index_levels
from .fitted import is_fitted, read_fitted
from .formula import Formula
from .labels import is_from
from .periods import holds_times
from .table import Column, Table


@dataclass(frozen=True)
class Variables:
    """In the user's row order."""

    columns: list[Column]
    """The response and the regressors, or what the formula reads."""
    times: Column | None
    """The times that the caller named."""
    index: list[Column]
    beside: list[Column]
    """A frame's other columns, which may show that its rows are not in time order."""
    formula: Formula | None = None
    is_fitted: bool = False
    already_dropped: bool = False
    notes: tuple[str, ...] = ()


def read_variables(y: Any, x: Any, data: Any, time: Any) -> Variables:
    formula, dropped, fitted = None, False, is_fitted(y)
    if fitted:
        checks.only_with(False, "arrays and frames, not a fitted model", x=x, data=data)
        columns, index, dropped = read_fitted(y)
        table, times = Table({}, index), _named_times([], time)
    elif data is None:
        columns, times, table = _from_values(y, x, time)
    elif (frame := as_table(data)) is None:
        raise InputError("data= must be a frame, or a dictionary of columns.")
    else:
        table, times = frame, _named_times([frame], time)
        if isinstance(y, str) and "~" in y and y not in table.columns:
            checks.only_with(False, "a column as y, not a formula", x=x)
            formula = Formula(y, table, times)
            columns = formula.columns
        else:
            names = [] if x is None else x if isinstance(x, list | tuple) else [x]
            columns = [
                table.column(y, "y").named(y),
                *(table.column(n, "x").named(n) for n in names),
            ]
    matched, rows = align(columns if times is None else [*columns, times], loose=times)
    for column in matched[1:]:
        if len(column) != len(matched[0]):
            raise InputError(
                f"{matched[0].title} has {count_of(len(matched[0]), 'value')}, but "
                f"{column.title or 'time'} has {len(column):,}. Give every variable one row per "
                "observation."
            )
    times = None if times is None else matched.pop()
    index, beside = table.index or index_levels(rows), list(table.columns.values())
    return Variables(matched, times, index, beside, formula, fitted, dropped, table.notes)


def _named_times(tables: list[Table], time: Any) -> Column | None:
    if not isinstance(time, str | int):
        return None if time is None else as_column(time)
    if not tables:
        raise InputError(f"time={time!r} names a column, so it needs data=. Or pass the labels.")
    return next((t for t in tables if time in t.columns), tables[0]).column(time, "time")


def _from_values(y: Any, x: Any, time: Any) -> tuple[list[Column], Column | None, Table]:
    if isinstance(y, str):
        raise InputError(f"{y!r} needs data=, the frame that holds its columns.")
    if is_from("xarray", x, "DataArray") and x.ndim == 2:
        x = x.transpose(*getattr(y, "dims", ()), ...).to_pandas()
    table, x_table = as_table(y), as_table(x)
    if table is None and (response := as_column(y)).rows is not None:
        table = Table({response.name: response}, index_levels(response.rows))
    times = _named_times([each for each in (table, x_table) if each is not None], time)
    if table is not None:
        response, times = _only_values(table, times)
    elif type(response) is Column:
        response = Column(response.name, _one_series(response.numbers("y")))
    if x_table is not None:
        regressors = [column for column in x_table.columns.values() if column is not times]
    else:
        regressors = [] if x is None else _from_matrix(as_column(x))
    home = next((each for each in (table, x_table) if each is not None), Table({}))
    return [response.named(response.title or "y"), *regressors], times, home


def _one_series(values: Any) -> Any:
    if values.ndim != 1 and values.shape[1:] != (1,):
        raise InputError(f"y must be one series, not of shape {values.shape}. Try a panel test.")
    return values.reshape(-1)


def _only_values(table: Table, times: Column | None) -> tuple[Column, Column | None]:
    columns = [column for column in table.columns.values() if column is not times]
    dated = [column for column in columns if len(columns) == 2 and holds_times(column)]
    if times is None and not table.index and len(dated) == 1:
        times = dated[0]
        columns.remove(times)
    if len(columns) != 1:
        names = first_few((repr(column.name) for column in columns), len(columns))
        raise InputError(
            f"y must be one series, but has the columns {names}. Name one, with data=."
        )
    return columns[0], times


def _from_matrix(x: Column) -> list[Column]:
    if x.name is not None or x.rows is not None:
        return [x.named(x.title or "x1")]
    matrix = x.numbers("x")
    if matrix.ndim not in (1, 2):
        raise InputError(f"x needs a row per observation, but has the shape {matrix.shape}.")
    return [Column(f"x{j + 1}", values) for j, values in enumerate(np.atleast_2d(matrix.T))]
