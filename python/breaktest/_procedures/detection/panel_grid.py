"""Tells a panel from a series, and lays it out in time for the core."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError, count_of, first_few
from breaktest._base.types import Flags, Floats, Integers
from breaktest._data.align import as_table
from breaktest._data.calendar import Calendar, read_calendar
from breaktest._data.containers import adapt_values, as_column, as_matrix
from breaktest._data.labels import Labels, classes
from breaktest._data.numbers import varies
from breaktest._data.panel import Panel, read_panel
from breaktest._data.periods import are_times, holds_times
from breaktest._data.table import Column, LabelledArray, Table
from breaktest._data.timeline import order_rows

from .grid import calendar_notes

_LEAST_PERIODS, _LEAST_VALUES = 4, 3  # as in the core
# Chosen by judgement: named columns are channels if they are this few, with so many rows to each.
_MOST_CHANNELS, _ROWS_PER_CHANNEL = 20, 3


@dataclass(frozen=True, eq=False)
class PanelGrid:
    panel: Panel
    """The units that can be analysed, over all the user's periods."""
    calendar: Calendar
    used: Integers
    """The periods that the core sees."""
    times: Floats
    """Where those stand, in usual steps from the first."""

    def values(self) -> Floats:
        values = self.panel.values
        return np.ascontiguousarray(
            values if len(self.used) == values.shape[1] else values[:, self.used]
        )


def is_panel(y: Any, data: Any, unit: Any, time: Any, value: Any, time_axis: Any) -> bool:
    chosen = value if data is None else y
    if unit is not None or (isinstance(chosen, list | tuple) and len(chosen) > 1):
        return True
    if isinstance(y, np.ndarray) and y.ndim == 2 and len(y) == 1 and time_axis != 0:
        return False
    if time_axis is not None and checks.whole("time_axis", time_axis, 0, 1) == 1:
        return True
    if isinstance(y, (np.ndarray, LabelledArray, *classes("xarray", "DataArray"))):
        matrix: Any = y.values if isinstance(y, LabelledArray) else y
        shape = matrix.shape
        return len(shape) == 2 and shape[1] > 1
    if isinstance(y, list | tuple) and data is None:
        is_nested = len(y) > 1 and np.ndim(y[0]) == 1
        return is_nested and (len(y) > 2 < len(y[0]) or _are_several(adapt_values(y, "y").columns))
    if isinstance(y, classes("pandas", "Series")):
        if y.index.nlevels != 2:
            return False
        y = y.to_frame("value")
    if (table := as_table(y if data is None else data)) is None:
        return False
    if len(table.index) == 2 and _is_stacked(table, time):
        return True
    if chosen is not None:
        return False
    columns = list(table.columns.values())
    if time is None:
        return _are_several(columns)
    return len(columns) - (np.ndim(time) == 0 and time in table.columns) > 1


def _are_several(columns: list[Column]) -> bool:
    """Of two columns, one may date the other."""
    return len(columns) > 2 or (len(columns) == 2 and sum(map(holds_times, columns)) != 1)


def _is_stacked(table: Table, time: Any) -> bool:
    """Two levels may also be the years and months of one series."""
    if time is not None and np.ndim(time):
        return False
    times = None if time is None else table.column(time, "time")
    try:
        order_rows([table], times, [])
    except InputError:
        return all(len(level.factorize()[1]) > 1 for level in table.index)
    return False


def _are_channels(names: Labels | None, n_rows: int, are_chosen: bool) -> bool:
    if names is None or are_times(names):
        return False
    are_few = len(names) <= _MOST_CHANNELS and all(isinstance(name, str) for name in names)
    return (are_chosen or are_few) and n_rows >= _ROWS_PER_CHANNEL * len(names)


def _oriented(data: Any, value: Any) -> bool:
    """Whether the data have no labels down their side, and look like channels."""
    if isinstance(data, LabelledArray):
        return data.rows is None and _are_channels(data.columns, len(data.values), False)
    if (table := as_table(data)) is None or len(table.index) > 1:
        return False
    side = [*table.index, *(c for c in table.columns.values() if not c.is_numeric())]
    if any(map(holds_times, [*table.index, *table.columns.values()])) or not all(
        each.is_numeric() for each in side
    ):
        return False
    are_chosen = isinstance(value, list | tuple)
    names = Labels.of(value if are_chosen else list(table.columns))
    return _are_channels(names, len(table), are_chosen)


def _with_periods(data: Any, time: Any, time_axis: int | None) -> tuple[Any, int]:
    """The data, labelled by the periods that were passed beside them."""
    times = as_column(time)
    if (table := as_table(data)) is not None:
        axis, length, data = 0, len(table), replace(table, index=[times])
    else:
        matrix = as_matrix(data, "The panel")
        axis = int(len(times) == matrix.values.shape[-1]) if time_axis is None else time_axis
        length, labels = matrix.values.shape[-axis], times.labels()
        data = replace(matrix, columns=labels) if axis else replace(matrix, rows=labels)
    if len(times) != length or time_axis not in (None, axis):
        raise InputError(
            f"time has {count_of(len(times), 'label')}, which do not match the panel's periods. "
            "Give one for each period, or name the column that holds them."
        )
    return data, axis


def read_panel_grid(
    y: Any, data: Any, unit: Any, time: Any, value: Any, time_axis: Any, missing: str
) -> PanelGrid:
    if data is not None:
        if value is not None:
            raise InputError("y and value= both name the values. Remove value=.")
        y, value = data, y
    if isinstance(value, list | tuple) and unit is not None and time is not None:
        if len(value) != 1:
            raise InputError("In a long frame, value= names one column. Run the others separately.")
        (value,) = value
    notes, surely_time = [], time is not None
    if time is not None and np.ndim(time):
        (y, time_axis), time = _with_periods(y, time, time_axis), None
    elif unit is None and time is None and time_axis is None and _oriented(y, value):
        time_axis = 0
        notes.append("Each row was taken as a period. If the rows are units, pass time_axis=1.")
    panel = read_panel(
        y,
        unit=unit,
        time=time,
        value=value,
        time_axis=time_axis,
        missing=missing,
        allow_gaps=True,
        in_time=True,
    )
    panel.require(2, _LEAST_PERIODS)
    notes += panel.notes
    panel = _usable_units(panel, notes)
    calendar = read_calendar(panel.periods, surely_time)
    notes += calendar_notes(calendar, panel.periods, missing == "raise")
    is_used = ~np.isnan(panel.values).all(axis=0)
    if len(empty := np.flatnonzero(~is_used)):
        names = first_few(map(panel.periods.text, empty), len(empty))
        notes.append(f"No unit has a value in {names}. Gaps keep their place in time.")
    if calendar.repeated is not None:
        is_used &= ~calendar.repeated
    used = np.flatnonzero(is_used)
    if len(used) < _LEAST_PERIODS:
        raise InputError(
            f"The panel has values in {count_of(len(used), 'period')}, and at least "
            f"{_LEAST_PERIODS} are needed. Add periods."
        )
    times = (used if calendar.places is None else calendar.places[used]).astype(float)
    return PanelGrid(replace(panel, notes=tuple(notes)), calendar, used, times - times[0])


def _usable_units(panel: Panel, notes: list[str]) -> Panel:
    is_short = np.sum(~np.isnan(panel.values), axis=1) < _LEAST_VALUES
    is_constant = ~is_short & ~varies(panel.values)
    reasons: dict[str, Flags] = {
        f"with fewer than {_LEAST_VALUES} values": is_short,
        "with constant values": is_constant,
    }
    for reason, flags in reasons.items():
        if len(rows := np.flatnonzero(flags)):
            notes.append(
                f"Left out {count_of(len(rows), 'unit')} {reason}: {panel.name_units(rows, 10)}."
            )
    kept = np.flatnonzero(~is_short & ~is_constant)
    if len(kept) < 2:
        raise InputError(
            f"The panel has {count_of(len(kept), 'unit')} with {_LEAST_VALUES} or more values that "
            "are not constant, and at least 2 are needed. Check the values, or pass one series."
        )
    if len(kept) == len(is_short):
        return panel
    return replace(panel, values=panel.values[kept], units=panel.units.take(kept))
