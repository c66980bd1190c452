"""Which columns are the response, the regressors and the time."""

from dataclasses import dataclass
from typing import Any

from breaktest._base import checks
from breaktest._base.errors import InputError, first_few

from .periods import holds_times
from .table import Column, Table


@dataclass(frozen=True)
class Variables:
    table: Table
    """The one that holds the response."""
    times: Column | None
    columns: list[Column]
    """The response and then the regressors; none if a formula names them."""


def choose_weights(tables: dict[str, Table], weights: Any) -> Column | None:
    if "weights" in tables:
        return next(iter(tables["weights"].columns.values()))
    if weights is not None and "data" not in tables:
        raise InputError(f"weights={weights!r} names a column, so it needs data=. Or pass them.")
    return None if weights is None else tables["data"].column(weights, "weights")


def choose_variables(
    tables: dict[str, Table], y: Any, x: Any, time: Any, fitted: bool
) -> Variables:
    table, times = tables["data" if "data" in tables else "y"], None
    if "time" in tables:
        (times,) = tables["time"].columns.values()
    elif time is not None:
        home = next((each for each in tables.values() if time in each.columns), table)
        if "data" not in tables and time not in home.columns and len(home.everything()) == 1:
            raise InputError(
                f"time={time!r} names a column, so it needs data=. Or pass the labels."
            )
        times = home.column(time, "time")
    if "data" in tables:
        if isinstance(y, str) and "~" in y and y not in table.columns:
            checks.only_with(False, "a column as y, not a formula", x=x)
            return Variables(table, times, [])
        names = [] if x is None else x if isinstance(x, list | tuple) else [x]
        named = [table.column(y, "y").named(y), *(table.column(n, "x").named(n) for n in names)]
        return Variables(table, times, named)
    columns = [column for column in table.columns.values() if column is not times]
    if len(columns) == 2 and times is None and not fitted:
        dated = [column for column in columns if holds_times(column)]
        times = columns.pop(columns.index(dated[0])) if len(dated) == 1 else None
    if len(columns) != 1 and not fitted:
        listed = first_few((repr(column.name) for column in columns), len(columns))
        raise InputError(
            f"y must be one series, but has the columns {listed}. Name one, with data=."
        )
    regressors = tables["x"].columns.values() if "x" in tables else []
    return Variables(table, times, columns + [each for each in regressors if each is not times])
