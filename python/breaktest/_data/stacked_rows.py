"""The variables of a panel regression, from stacked rows to grids with a row per unit."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from breaktest._base.errors import InputError
from breaktest._base.types import Floats, Integers

from .align import align_sources
from .containers import adapt_arguments, as_column
from .fitted import is_fitted
from .formula import Design, Formula
from .labels import Labels
from .layouts import _refuse_duplicates
from .numbers import check_size
from .periods import TIME_NAMES, holds_times
from .table import Column, Source, Table
from .timeline import sort_periods
from .totals import left_out_note, named_totals
from .variables import choose_variables, choose_weights

_LOOKS_BACK = re.compile(r"\b(lag|shift|diff|pct_change|rolling)\s*\(")
_RUNS_ON = re.compile(r"\b(expanding|ewm|cum[a-z]+|[fb]fill|interpolate|roll|gradient)\s*\(")
_SPARSE_CELLS, _LEAST_FILL = 10_000_000, 0.05  # as for other panels


@dataclass(frozen=True)
class Grids:
    design: Design
    """Its values are indexed by variable, unit and period, with NaN for what is absent."""
    weights: Floats | None
    units: Labels
    periods: Labels
    notes: list[str]


class _UnitFormula(Formula):
    """Row -1 is a blank, which keeps a lag from reaching across a gap or into another unit."""

    def _as_series(self, column: Column, rows: Any) -> Any:
        series = super()._as_series(column, rows)
        return series.mask(rows < 0) if rows.min() < 0 else series


def read_grids(y: Any, x: Any, data: Any, unit: Any, time: Any, weights: Any) -> Grids:
    if is_fitted(y):
        raise InputError("A panel regression takes its variables, not a fitted model. Pass those.")
    sources = adapt_arguments(y, x, data, time, weights)
    if not isinstance(unit, str | int | None):
        sources = {**sources, "unit": Source([as_column(unit)], "values")}
        if "time" in sources:
            sources["time"] = sources.pop("time")  # alignment expects it last
    tables = align_sources(sources)
    units, times = _keys(tables, unit, time)
    if "x" in tables and isinstance(unit, str):
        kept = {name: c for name, c in tables["x"].columns.items() if c is not units}
        tables["x"] = Table(kept, tables["x"].index)
    given, weight = choose_variables(tables, y, x, time, False), choose_weights(tables, weights)
    rows, unit_labels, periods, notes = _lay_out(units, times)
    if given.columns:
        names = [str(column.name) for column in given.columns]
        values = np.stack([_place(column.numbers(), rows) for column in given.columns])
        design = Design(names, values, None, {}, names)
    else:
        spared = [units] if weight is None else [units, weight]
        design = _evaluate(_UnitFormula(y, given.table, times, *spared), rows)
    placed = None if weight is None else _place(weight.numbers(), rows)
    return Grids(design, placed, unit_labels, periods, [*given.table.notes, *notes])


def _keys(tables: dict[str, Table], unit: Any, time: Any) -> tuple[Column, Column]:
    table = tables["data" if "data" in tables else "y"]

    def find(option: str, name: Any) -> Column | None:
        if option in tables:
            return next(iter(tables[option].columns.values()))
        if name is None:
            return None
        return next((t for t in tables.values() if name in t.columns), table).column(name, option)

    units, times = find("unit", unit), find("time", time)
    taken = [each.name for each in (units, times) if each is not None and each.name is not None]
    free = [level for level in table.index if level.name not in taken]
    if units is None and times is None and len(free) == 2:
        first, second = ((holds_times(c), bool(TIME_NAMES.fullmatch(str(c.name)))) for c in free)
        units, times = free[::-1] if sum(first) > sum(second) else free
    elif units is None and len(free) == 1 and len(table.index) == 2:
        units = free[0]
    elif times is None and units is not None and len(free) == 1:
        times = free[0] if len(table.index) == 2 or holds_times(free[0]) else None
    if units is None or times is None:
        raise InputError(
            f"A panel regression needs {'unit' if units is None else 'time'}=, a column or a label "
            "for each row; a two-level index serves too. effects= and factors= are for panels."
        )
    if units is times:
        raise InputError("unit= and time= must name different columns.")
    return units, times


def _lay_out(units: Column, times: Column) -> tuple[Integers, Labels, Labels, list[str]]:
    """The row of the data for each unit and period, or -1."""
    units.require_complete()
    times.require_complete()
    (down, names), (across, periods) = units.factorize(), times.factorize()
    size, shape = len(names) * len(periods), f"{len(names):,} units and {len(periods):,} periods"
    check_size(size, f"A panel of {shape}")
    if size > max(_SPARSE_CELLS, len(down) / _LEAST_FILL):
        raise InputError(
            f"{len(down):,} rows fill under 5% of a panel of {shape}. Check unit= and time=, or "
            "round the times to periods that the units share."
        )
    cells = down * len(periods) + across
    _refuse_duplicates(cells, names, periods)
    rows: Integers = np.full(size, -1)
    rows[cells] = np.arange(len(cells))
    rows, notes = rows.reshape(len(names), len(periods)), []
    if totals := named_totals(periods):
        notes += [left_out_note(periods, position, "period") for position in totals]
        kept = np.delete(np.arange(len(periods)), totals)
        rows, periods = rows[:, kept], periods.take(kept)
    ordered = sort_periods(periods, required=True)
    rows = rows if ordered.order is None else rows[:, ordered.order]
    # Each unit's draws follow from its name, whatever the order of the rows.
    order = np.argsort([names.text(i) for i in range(len(names))], kind="stable")
    if totals := named_totals(names):
        notes += [left_out_note(names, position, "unit") for position in totals]
        order = order[~np.isin(order, totals)]
    return rows[order], names.take(order), ordered.labels, notes + ordered.notes


def _place(values: Floats, rows: Integers) -> Floats:
    placed = values[rows]
    placed[rows < 0] = np.nan
    return placed


def _evaluate(formula: Formula, rows: Integers) -> Design:
    if found := _RUNS_ON.search(formula.text):
        raise InputError(
            f"{found[1]}() in the formula would run on from one unit into the next. Compute it "
            "within each unit, as a column."
        )
    if _LOOKS_BACK.search(formula.text):
        padded = np.hstack([rows, np.full_like(rows, -1)])
        design = formula.evaluate(padded.ravel(), None)
        values = design.values.reshape(-1, *padded.shape)[:, :, : rows.shape[1]].copy()
        values[:, rows < 0] = np.nan
    else:
        present = rows >= 0
        design = formula.evaluate(rows[present], None)
        values = np.full((len(design.names), *rows.shape), np.nan)
        for grid, column in zip(values, design.values, strict=True):
            grid[present] = column
    return Design(design.names, values, design.intercept, design.levels, design.terms)
