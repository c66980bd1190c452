"""Arrays, long frames and wide frames as one grid with a row per unit."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError, count_of, first_few
from breaktest._base.types import Floats, Integers

from .align import align, as_table
from .containers import as_column, as_matrix
from .labels import Labels, classes
from .numbers import check_size, to_floats
from .periods import TIME_NAMES, are_times, holds_times
from .table import Column, LabelledArray, Table
from .totals import is_total


@dataclass(frozen=True)
class Grid:
    values: Floats
    units: Labels
    periods: Labels
    name: str | None = None
    weights: Floats | None = None
    is_long: bool = False
    notes: tuple[str, ...] = ()


def read_grid(data: Any, unit: Any, time: Any, value: Any, time_axis: Any, weights: Any) -> Grid:
    if time_axis is not None:
        time_axis = checks.whole("time_axis", time_axis, 0, 1)
    if isinstance(data, classes("pandas", "Series")) and data.index.nlevels == 2:
        data = data.to_frame("value" if data.name is None else data.name)
    table = as_table(data)
    if table is None:
        checks.only_with(False, "a frame", unit=unit, time=time, value=value)
        grid, axis = _from_matrix(as_matrix(data, "The panel"), time_axis)
    elif len(table.index) == 2 or (unit is not None and time is not None):
        checks.only_with(False, "an array or a wide frame", time_axis=time_axis)
        return replace(_from_long(table, unit, time, value, weights), notes=table.notes)
    else:
        axis, side = _time_axis(table, unit, time, value, time_axis)
        grid = replace(_from_wide(table, value, axis, side), notes=table.notes)
    if weights is None:
        return grid
    return replace(grid, weights=_wide_weights(grid, table, weights, unit, time, axis))


def _from_matrix(matrix: LabelledArray, time_axis: int | None) -> tuple[Grid, int]:
    if matrix.values.ndim != 2:
        raise InputError(
            "A panel needs 2 dimensions, units and periods, but these data have "
            f"{matrix.values.ndim}. For a single series, use regression_test."
        )
    sides, notes = (matrix.rows, matrix.columns), ()
    if time_axis is None:
        down, across = (side is not None and are_times(side) for side in sides)
        time_axis = 0 if down and not across else 1
        notes = () if down or across else _orientation_notes(matrix.values)
    values = matrix.values if time_axis else matrix.values.T
    units, periods = (
        side or Labels.counted(size)
        for side, size in zip(sides[:: 1 if time_axis else -1], values.shape, strict=True)
    )
    return Grid(values, units, periods, notes=notes), time_axis


def _orientation_notes(values: Floats) -> Any:
    """Neighbouring units have no reason to move alike, but neighbouring periods do."""
    if len(values) < max(30, 3 * values.shape[1]) or values.shape[1] < 2:
        return ()
    step = max(1, values.size // 2000)  # enough cells to know a correlation to within 0.03
    with np.errstate(all="ignore"):
        changes = [np.diff(rows[::step], axis=1) for rows in (values[:-1], values[1:])]
        one, other = (np.sign(each - each.sum(0) / len(each)) for each in changes)
        # Two normal values with a correlation of 0.5 agree in sign a third more often than not.
        if not np.vdot(one, other) / one.size > max(1 / 3, 5 / one.size**0.5):
            return ()
    return (
        "Each row was taken as a unit, but neighbouring rows move together, as periods do. "
        "If time runs down the rows, pass time_axis=0.",
    )


def _fit_weights(weights: Any, shape: tuple[int, ...], transpose: bool) -> Floats:
    """Weights laid out like the data, or one per unit, as a matrix with a row per unit."""
    if isinstance(weights, str):
        raise InputError(
            "weights= names a column only in a long frame. Pass the weights themselves."
        )
    array = to_floats(weights, "weights")
    n_units, n_periods = shape[::-1] if transpose else shape
    if array.shape == (n_units,):
        return np.broadcast_to(array[:, None], (n_units, n_periods))
    if array.shape != shape:
        raise InputError(
            f"weights has shape {array.shape}. It needs the data's shape {shape}, "
            f"or one weight for each of the {n_units:,} units."
        )
    return array.T if transpose else array


def _wide_weights(
    grid: Grid, table: Table | None, weights: Any, unit: Any, time: Any, axis: int
) -> Floats:
    if isinstance(weights, classes("pandas", "Series")) and not grid.units.are_positions:
        weights = weights.reindex(list(grid.units))
    elif isinstance(weights, classes("pandas", "Series")) and table is not None and axis == 1:
        weights = align([*table.columns.values(), as_column(weights)])[0][-1].values
    if isinstance(weights, classes("xarray", "DataArray")) and weights.ndim == 2:
        other = _from_matrix(as_matrix(weights, "weights"), None)[0]
    elif table is not None and (frame := as_table(weights)) is not None:
        other = _from_wide(frame, None, *_time_axis(frame, unit, time, None, axis))
    else:
        return _fit_weights(weights, grid.values.shape[:: 1 if axis else -1], axis == 0)
    rows, columns = _align(other.units, grid.units), _align(other.periods, grid.periods)
    return other.values[np.ix_(rows, columns)]


def _align(given: Labels, wanted: Labels) -> list[int]:
    position = {label: i for i, label in enumerate(given)}
    absent = [label for label in wanted if label not in position]
    if absent:
        raise InputError(f"weights lacks {first_few(absent, len(absent))}. Label it like the data.")
    return [position[label] for label in wanted]


def _from_long(table: Table, unit: Any, time: Any, value: Any, weights: Any) -> Grid:
    if unit is not None and time is not None:
        units, times = table.column(unit, "unit"), table.column(time, "time")
    else:
        units, times = table.index
        named = table.column(time, "time") if time is not None else None
        if (
            named is units
            or (unit is not None and table.column(unit, "unit") is times)
            or (unit is None and time is None and holds_times(units) and not holds_times(times))
        ):
            units, times = times, units
    taken = [units.name, times.name, weights if isinstance(weights, str) else None]
    if value is None:
        rest = [name for name in table.columns if name not in taken]
        if len(rest) != 1:
            raise InputError(
                f"Choose a column with value=: {first_few(map(repr, rest), len(rest), 20)}."
            )
        value = rest[0]
    values = table.column(value, "value")
    if len({id(units), id(times), id(values)}) < 3:
        raise InputError("unit=, time= and value= must name three different columns.")
    units.require_complete()
    times.require_complete()
    (rows, unit_labels), (columns, periods) = units.factorize(), times.factorize()
    shape = len(unit_labels), len(periods)
    check_size(shape[0] * shape[1], f"A panel of {shape[0]:,} units and {shape[1]:,} periods")
    if shape[0] * shape[1] > max(10_000_000, 20 * len(rows)):
        raise InputError(
            f"{len(rows):,} rows fill under 5% of a panel of {shape[0]:,} units and {shape[1]:,} "
            "periods. Check unit= and time=, or round the times to periods that the units share."
        )
    cells = rows * shape[1] + columns
    _refuse_duplicates(cells, unit_labels, periods)

    def spread(numbers: Floats) -> Floats:
        grid = np.full(shape[0] * shape[1], np.nan)
        grid[cells] = numbers
        return grid.reshape(shape)

    if isinstance(weights, str):
        weights = table.column(weights, "weights").numbers()
    if weights is not None:
        weights = align([values, as_column(weights)])[0][1].numbers("weights")
        if weights.shape != cells.shape:
            raise InputError("In a long frame, weights= names a column or has a weight per row.")
        weights = spread(weights)
    return Grid(spread(values.numbers()), unit_labels, periods, values.title, weights, True)


def _refuse_duplicates(cells: Integers, units: Labels, periods: Labels) -> None:
    filled = np.zeros(len(units) * len(periods), bool)
    filled[cells] = True
    if np.count_nonzero(filled) == len(cells):
        return
    distinct, times = np.unique(cells, return_counts=True)
    pairs = [divmod(cell, len(periods)) for cell in distinct[times > 1]]
    names = (f"unit {units.text(i)} in period {periods.text(t)}" for i, t in pairs)
    raise InputError(
        f"There is more than one row (a duplicate) for {count_of(len(pairs), 'unit-period pair')}: "
        f"{first_few(names, len(pairs))}. Remove or combine the duplicates, or give unit= a "
        "column that tells the units apart."
    )


def _header(table: Table, columns: list[Column]) -> Labels:
    names = [column.name for column in columns]
    if table.header is None:
        return Labels.of(names)
    if list(table.columns) == list(range(len(table.columns))) and table.header.name is None:
        if len(names) == len(table.columns):
            return Labels.counted(len(names))
    position = {name: i for i, name in enumerate(table.columns)}
    return table.header.take(np.array([position[name] for name in names], dtype=int))


def _time_axis(
    table: Table, unit: Any, time: Any, value: Any, axis: int | None
) -> tuple[int, Column | None]:
    """Which way time runs in a wide frame, and the column that labels its rows."""
    if value is not None and not isinstance(value, list | tuple):
        raise InputError(
            "A long frame needs unit= and time= beside value=. In a wide frame, value= is a "
            "list of the columns to test."
        )
    if unit is not None or time is not None:
        implied = 0 if unit is None else 1
        if axis not in (None, implied):
            raise InputError("time_axis= contradicts unit= or time=. Remove time_axis.")
        return implied, table.column(*((time, "time") if unit is None else (unit, "unit")))
    columns = list(table.columns.values())
    text = [column for column in columns if not column.is_numeric()]
    named = [column for column in columns if TIME_NAMES.fullmatch(str(column.name))]
    side = next(iter(table.index + text + (named if axis != 1 else [])), None)
    if axis is not None:
        return axis, side
    rest = [column for column in columns if column is not side]
    down = side is not None and holds_times(side)
    across = bool(rest) and are_times(_header(table, rest))
    if not down and not across and side is None and len(rest) > 4:
        if not is_total(rest[0].name) and are_times(_header(table, rest[1:])):
            return 1, rest[0]  # numeric unit codes, then a column per period
    if down == across:
        raise InputError(
            "The labels of this frame do not tell which way time runs. Pass time_axis=0 if each "
            "row is a period, or time_axis=1 if each row is a unit. For a long frame, pass unit=, "
            "time= and value=."
        )
    return int(across), side


def _from_wide(table: Table, value: Any, axis: int, side: Column | None) -> Grid:
    if value is None:
        columns = [column for column in table.columns.values() if column is not side]
    else:
        columns = [table.column(name, "value") for name in value]
    if not columns:
        raise InputError(
            "The frame has labels but no values. Add a column for each unit or period."
        )
    if side is not None:
        side.require_complete()
    down = Labels.counted(len(table)) if side is None else side.labels()
    across = _header(table, columns)
    values = np.stack([column.numbers() for column in columns], axis=axis)
    if axis == 0:
        return Grid(values, across, down)
    if side is not None and len(side.factorize()[1]) < len(down):
        codes = side.factorize()[0]
        repeated = np.flatnonzero(np.bincount(codes)[codes] > 1)[0]
        raise InputError(
            f"The unit {down.text(repeated)} has more than one row. Remove or combine the "
            "duplicates; for a long frame, pass unit=, time= and value=."
        )
    return Grid(values, down, across)
