"""A checked panel: in time order, weighted, and with its missing values settled."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError, count_of, first_few
from breaktest._base.types import Flags, Floats, Integers

from .labels import Labels
from .layouts import Grid, read_grid
from .numbers import describe_places, find_missing, varies
from .periods import AS_CONSECUTIVE
from .timeline import sort_periods
from .totals import left_out_note, named_totals, unnamed_total_notes


@dataclass(frozen=True)
class Panel:
    values: Floats
    """A row per unit. It may be the user's own memory: never write to it."""
    units: Labels
    periods: Labels
    name: str | None
    has_gaps: bool
    notes: tuple[str, ...]

    def require(self, units: int, periods: int, remedy: str = "") -> None:
        for noun, given, needed in zip(
            ("unit", "period"), self.values.shape, (units, periods), strict=True
        ):
            if given < needed:
                raise InputError(
                    f"The panel has {count_of(given, noun)}, and at least {needed} are needed. "
                    f"Add {noun}s, or check that time runs the right way (time_axis=).{remedy}"
                )

    def find_constant_units(self) -> Flags:
        constant = ~varies(self.values)
        if constant.all():
            raise InputError(
                "Every unit is constant over time, so there is nothing to test. "
                "Check that the right values were chosen."
            )
        return constant

    def varies_in(self, periods: slice) -> bool:
        return bool(varies(self.values[:, periods]).any())

    def name_units(self, positions: Integers, shown: int = 5) -> str:
        return first_few(map(self.units.text, positions), len(positions), shown)


def read_panel(
    data: Any,
    *,
    unit: Any = None,
    time: Any = None,
    value: Any = None,
    time_axis: int | None = None,
    weights: Any = None,
    missing: str = "raise",
    allow_gaps: bool = False,
    in_time: bool = False,
) -> Panel:
    """`in_time` marks a caller that keeps gaps in their place, and settles thin units itself."""
    choices = ("raise", "drop", "available") if allow_gaps else ("raise", "drop")
    missing = checks.choice("missing", missing, choices)
    if isinstance(data, Panel):
        return data
    grid = read_grid(data, unit, time, value, time_axis, weights)
    if grid.values.size == 0:
        raise InputError("The panel is empty. Check the filter or the file that it came from.")
    notes = list(grid.notes)
    grid = _without_totals(grid, notes)
    ordered = sort_periods(grid.periods, required=grid.is_long)
    notes += [note for note in ordered.notes if not (in_time and note.endswith(AS_CONSECUTIVE))]
    if ordered.order is not None:
        grid = _take(grid, slice(None), ordered.order)
    gaps = find_missing(grid.values, "The panel", lambda i, t: _place(grid, i, t))
    notes += unnamed_total_notes(grid.values, grid.units, "unit")
    notes += unnamed_total_notes(grid.values.T, grid.periods, "period")
    if grid.weights is not None:
        grid = _weighted(grid, grid.weights)
        gaps = find_missing(grid.values, "The weighted panel", lambda i, t: _place(grid, i, t))
    if gaps is not None and in_time and missing == "available":
        notes.append(_available_note(gaps))
    elif gaps is not None:
        grid = _settle_gaps(grid, gaps, missing, allow_gaps, notes)
    has_gaps = gaps is not None and missing == "available"
    return Panel(grid.values, grid.units, grid.periods, grid.name, has_gaps, tuple(notes))


def _place(grid: Grid, unit: int, period: int) -> str:
    return f"unit {grid.units.text(unit)} in period {grid.periods.text(period)}"


def _take(grid: Grid, units: Integers | slice, periods: Integers | slice) -> Grid:
    return replace(
        grid,
        values=grid.values[units][:, periods],
        weights=None if grid.weights is None else grid.weights[units][:, periods],
        units=grid.units.take(units),
        periods=grid.periods.take(periods),
    )


def _without_totals(grid: Grid, notes: list[str]) -> Grid:
    kept: list[Integers | slice] = []
    for noun, labels in ("unit", grid.units), ("period", grid.periods):
        totals = named_totals(labels)
        if len(totals) == len(labels):
            raise InputError(f"The only {noun}s are totals. Add the {noun}s that they sum.")
        notes += [left_out_note(labels, position, noun) for position in totals]
        kept.append(np.delete(np.arange(len(labels)), totals) if totals else slice(None))
    return grid if all(isinstance(each, slice) for each in kept) else _take(grid, *kept)


def _weighted(grid: Grid, weights: Floats) -> Grid:
    find_missing(weights, "weights", lambda i, t: _place(grid, i, t))
    bad = (weights <= 0) & ~np.isnan(grid.values)
    if bad.any():
        raise InputError(
            f"weights must be positive, but {int(bad.sum()):,} are zero or negative: "
            f"{describe_places(bad, lambda i, t: _place(grid, i, t))}. Leave out those units, or "
            'set those weights to NaN and pass missing="drop" or missing="available".'
        )
    with np.errstate(over="ignore"):
        return replace(grid, values=grid.values / weights, weights=None)


def _available_note(gaps: Flags) -> str:
    n_gaps = count_of(int(gaps.sum()), "missing value")
    return f"The panel has {n_gaps}; each unit is used over the periods that it has."


def _settle_gaps(grid: Grid, gaps: Flags, missing: str, allow_gaps: bool, notes: list[str]) -> Grid:
    n_gaps = count_of(int(gaps.sum()), "missing value")
    if missing == "raise":
        raise InputError(
            f"The panel has {n_gaps}{' or absent rows' if grid.is_long else ''}: "
            f"{describe_places(gaps, lambda i, t: _place(grid, i, t))}. "
            'Pass missing="drop" to leave out incomplete units'
            + (', or missing="available" to use the periods that each has.' if allow_gaps else ".")
        )
    n_periods = gaps.shape[1]
    dropped = gaps.sum(axis=1) > (0 if missing == "drop" else n_periods - 2)
    empty = np.flatnonzero(gaps[~dropped].all(axis=0))
    if dropped.all():
        raise InputError(
            f'Every unit has missing values, so missing="{missing}" leaves nothing. Remove the '
            "periods that most units lack"
            + (', or use missing="available".' if allow_gaps and missing == "drop" else ".")
        )
    if len(empty):
        raise InputError(
            f"No unit has a value in {first_few(map(grid.periods.text, empty), len(empty))}. "
            "Remove those periods."
        )
    if missing == "available":
        notes.append(_available_note(gaps))
    if not dropped.any():
        return grid
    positions = np.flatnonzero(dropped)
    reason = "missing values" if missing == "drop" else "fewer than two values"
    notes.append(
        f"Dropped {count_of(len(positions), 'unit')} with {reason}: "
        f"{first_few(map(grid.units.text, positions), len(positions))}."
    )
    return _take(grid, np.flatnonzero(~dropped), slice(None))
