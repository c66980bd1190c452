"""The named inputs in a mapping, a grouped frame or a wide frame."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from breaktest._base.errors import InputError
from breaktest._data.align import as_table
from breaktest._data.labels import classes
from breaktest._data.periods import holds_times
from breaktest._data.table import Column, Table
from breaktest._workflows.many.procedure import Input, Procedure

Named = list[tuple[Any, Input]]


def read_inputs(data: Any, by: Any, procedure: Procedure) -> tuple[Named, Procedure]:
    """Also returns the procedure without the options that the inputs have taken over."""
    options, is_series = procedure.options, "y" in procedure.parameters
    given = [name for name in ("value", "y", "formula") if is_series and name in options]
    if len(given) > 1:
        raise InputError("value=, y= and formula= each name the response. Keep one.")
    response, procedure = options[given[0]] if given else None, procedure.without(*given)
    procedure.check_options()

    def as_input(part: Any) -> Input:
        return procedure.as_input(part) if response is None else Input((response,), {"data": part})

    time = options.get("time")
    if isinstance(data, Mapping) and by is None and not (isinstance(time, str) and time in data):
        if not data:
            raise InputError("There is nothing to screen. Check the filter behind the data.")
        return [(name, as_input(part)) for name, part in data.items()], procedure
    table = as_table(
        data.to_frame(data.name or "y") if isinstance(data, classes("pandas", "Series")) else data
    )
    if table is None:
        raise InputError(
            "screen takes a frame, or a dictionary from names to inputs. For the rows of an array "
            "or the items of a list, pass dict(enumerate(data))."
        )
    if by is not None:
        if isinstance(response, list | tuple) and "time_axis" not in procedure.parameters:
            raise InputError("With by=, value= names one column. Screen the others separately.")
        return [(name, as_input(part)) for name, part in _groups(table, by)], procedure
    if not is_series or ("time_axis" in procedure.parameters and options.get("unit") is not None):
        raise InputError("Name the column that tells the panels apart, with by=.")
    return _columns(table, response, options), procedure


def _groups(table: Table, by: Any) -> list[tuple[Any, Table]]:
    """In the order of their first rows."""
    keys = [table.column(name, "by") for name in (by if isinstance(by, list | tuple) else [by])]
    for key in keys:
        key.require_complete()
    codes, labels = zip(*(key.factorize() for key in keys), strict=True)
    order = np.lexsort(codes)
    edges = np.flatnonzero(np.diff(np.array(codes)[:, order]).any(axis=0)) + 1
    columns = [column.detach() for column in table.columns.values() if column not in keys]
    index = [level for level in table.index if level not in keys]
    if not columns:
        raise InputError("by= leaves no column to test. Add the values to the frame.")
    groups = []
    for rows in sorted(np.split(order, edges), key=lambda rows: rows[0]):
        name = tuple(each[code[rows[0]]] for code, each in zip(codes, labels, strict=True))
        part = Table({c.name: c.take(rows) for c in columns}, [c.take(rows) for c in index])
        groups.append((name if len(name) > 1 else name[0], part))
    return groups


def _columns(table: Table, chosen: Any, options: Mapping[str, Any]) -> Named:
    """A series in each column, beside the periods and regressors that they share."""

    def find(names: Any, option: str) -> list[Column]:
        listed = [] if names is None else names if isinstance(names, list | tuple) else [names]
        return [table.column(name, option) for name in listed]

    if isinstance(chosen, str) and "~" in chosen:
        raise InputError("A formula needs by=. For a wide frame, name the regressors with x=.")
    time, index = options.get("time"), table.index
    shared = find(options.get("x"), "x") + find(time if isinstance(time, str) else None, "time")
    if isinstance(options.get("weights"), str):
        shared += find(options["weights"], "weights")
    first = next(iter(table.columns.values()))
    if time is None and not index and first not in shared and holds_times(first):
        index = [first]
    tested = find(chosen, "value") or [c for c in table.columns.values() if c not in shared + index]
    if not tested:
        raise InputError("No column is left to test. Add the series to the frame.")
    beside, index = {c.name: c.detach() for c in shared}, [level.detach() for level in index]
    return [
        (c.name, Input((c.name,), {"data": Table(beside | {c.name: c.detach()}, index)}))
        for c in tested
    ]
