"""A response, its regressors and their labels, from any form that users have them in."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError, first_few, import_extra
from breaktest._base.types import Floats

from .labels import Labels
from .layouts import holds_times
from .numbers import to_floats
from .table import Column, Table, as_column, as_table, index_levels, is_pandas


@dataclass(frozen=True)
class Variables:
    """In the user's row order, with NaN for what is missing."""

    name: str
    y: Floats
    regressors: list[tuple[str, Floats]]
    times: Column | None = None
    intercept: bool | None = None
    """What a formula or a fitted model says about it."""
    already_dropped: bool = False


def read_variables(y: Any, x: Any, data: Any, time: Any) -> Variables:
    if hasattr(getattr(y, "model", None), "exog"):
        checks.only_with(False, "arrays and frames, not a fitted model", x=x, data=data)
        return _from_fitted(y, _time_column(None, time))
    if data is None:
        if isinstance(y, str):
            raise InputError(f"{y!r} needs data=, the frame that holds its columns.")
        return _from_values(y, x, time)
    table = as_table(data)
    if table is None:
        raise InputError("data= must be a frame, or a dictionary of columns.")
    times = _time_column(table, time)
    if isinstance(y, str) and "~" in y and y not in table.columns:
        checks.only_with(False, "a column as y, not a formula", x=x)
        return _from_formula(y, table, times)
    names = [] if x is None else x if isinstance(x, list | tuple) else [x]
    regressors = [(str(name), table.column(name, "x").numbers()) for name in names]
    return Variables(str(y), table.column(y, "y").numbers(), regressors, times)


def _time_column(table: Table | None, time: Any) -> Column | None:
    if time is None:
        return table.index[0] if table is not None and len(table.index) == 1 else None
    if not isinstance(time, str | int):
        return as_column(time)
    if table is None:
        raise InputError(f"time={time!r} names a column, so it needs data=. Or pass the labels.")
    return table.column(time, "time")


def _from_values(y: Any, x: Any, time: Any) -> Variables:
    if is_pandas(y, "Series", "DataFrame") and is_pandas(x, "Series", "DataFrame"):
        x = _aligned(x, y.index)
    table = as_table(y)
    if is_pandas(y, "Series"):
        table = Table({y.name: as_column(y)}, index_levels(y.index))
    x_table = as_table(x.to_frame(x.name or "x1") if is_pandas(x, "Series") else x)
    in_x = x_table is not None and isinstance(time, str) and time in x_table.columns
    times = _time_column(x_table if in_x or table is None else table, time)
    response = as_column(y)
    if table is not None:
        response, times = _only_values(table, times)
    values = to_floats(y, "y") if response.name is None and table is None else response.numbers()
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1:
        raise InputError(f"y must be one series, not of shape {values.shape}. Try a panel test.")
    if x_table is not None:
        columns = [column for column in x_table.columns.values() if column is not times]
        regressors = [(str(column.name), column.numbers()) for column in columns]
    else:
        regressors = [] if x is None else _from_matrix(x)
    return Variables(response.title or "y", values, regressors, times)


def _aligned(x: Any, index: Any) -> Any:
    if x.index.equals(index) or not index_levels(x.index):
        return x
    if index.is_unique and len(x) == len(index) and index.isin(x.index).all():
        return x.loc[index]
    if not index_levels(index) and x.index.dtype.kind not in "iu":
        return x
    raise InputError("y and x have different row labels. Align them, or pass plain arrays.")


def _only_values(table: Table, times: Column | None) -> tuple[Column, Column | None]:
    columns = [column for column in table.columns.values() if column is not times]
    dated = [column for column in columns if len(columns) == 2 and holds_times(column)]
    if times is None and len(dated) == 1:
        times = dated[0]
        columns.remove(times)
    if len(columns) != 1:
        names = first_few((repr(column.name) for column in columns), len(columns))
        raise InputError(
            f"y must be one series, but has the columns {names}. Name one, with data=."
        )
    return columns[0], times


def _from_matrix(x: Any) -> list[tuple[str, Floats]]:
    column = as_column(x)
    if column.name is not None:
        return [(str(column.name), column.numbers())]
    matrix = to_floats(x, "x")
    if matrix.ndim not in (1, 2):
        raise InputError(f"x needs a row per observation, but has the shape {matrix.shape}.")
    return [(f"x{j + 1}", values) for j, values in enumerate(np.atleast_2d(matrix.T))]


def _from_fitted(fit: Any, times: Column | None) -> Variables:
    model = fit.model
    if type(model).__name__ != "OLS":
        raise InputError(
            f"Only an OLS fit can be tested, not {type(model).__name__}. Pass y and x."
        )
    dropped = list(getattr(model.data, "missing_row_idx", None) or [])
    values = np.full((len(model.endog) + len(dropped), 1 + model.exog.shape[1]), np.nan)
    values[np.delete(np.arange(len(values)), dropped)] = np.column_stack([model.endog, model.exog])
    labelled: Any = getattr(model.data, "frame", None) if dropped else model.data.orig_endog
    if times is None and is_pandas(labelled, "Series", "DataFrame"):
        times = _time_column(Table({}, index_levels(labelled.index)), None)
    regressors = list(zip(map(str, model.exog_names), values.T[1:], strict=True))
    return Variables(str(model.endog_names), values[:, 0], regressors, times, False, bool(dropped))


def _from_formula(formula: str, table: Table, times: Column | None) -> Variables:
    formulaic, pandas = import_extra("formulaic", "formula"), import_extra("pandas", "formula")
    try:
        everything = [name for name in table.columns if times is None or name != times.name]
        context = {"__formulaic_variables_available__": everything}
        parsed = formulaic.Formula.from_spec(formula, context=context)
        columns = [
            table.column(str(name), "The formula's term")
            for name in sorted(parsed.required_variables)
        ]
        nulls = {str(column.name): column.nulls() for column in columns}
        complete = ~np.logical_or.reduce(list(nulls.values()))
        frame = pandas.DataFrame({column.name: _native(column) for column in columns})[complete]
        with np.errstate(all="ignore"):  # what a transformation makes missing is reported later
            left, right = formulaic.model_matrix(parsed, frame, na_action="ignore", context={})
    except InputError:
        raise
    except (formulaic.errors.FormulaicError, SyntaxError, ValueError, TypeError) as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"The formula {formula!r} cannot be used: {cause}") from error
    if left.shape[1] != 1:
        raise InputError(f"The left side of {formula!r} must be one column of numbers.")

    def restore(matrix: Any, name: str) -> Floats:
        """Incomplete rows return, as NaN in just the terms that use a missing variable."""
        term = next(t for t, _, names in matrix.model_spec.structure if name in names)
        values = np.zeros(len(table))
        values[complete] = matrix[name].to_numpy(dtype=float)
        for variable in matrix.model_spec.term_variables[term]:
            values[nulls.get(str(variable), [])] = np.nan
        return values

    regressors = [(name, restore(right, name)) for name in right.columns if name != "Intercept"]
    name = left.columns[0]
    return Variables(name, restore(left, name), regressors, times, "Intercept" in right.columns)


def _native(column: Column) -> Any:
    if is_pandas(column.values, "Series", "Index") and column.values.dtype.name == "category":
        return column.values.array
    if column.is_numeric():
        return column.numbers()
    labels: Labels = column.labels()
    return np.asarray(labels.values, dtype=object)
