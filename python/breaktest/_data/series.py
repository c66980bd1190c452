"""A checked series: in time order, with its missing values settled."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError, count_of
from breaktest._base.types import Flags, Floats, Integers

from .labels import Labels
from .numbers import describe_places, find_missing
from .periods import TIME_NAMES
from .table import reading_notes
from .timeline import sort_periods
from .totals import left_out_note, named_totals, unnamed_total_notes
from .variables import Variables, read_variables


@dataclass(frozen=True)
class Series:
    name: str
    y: Floats
    x: Floats
    """A row per regressor and a column per observation used."""
    names: list[str]
    intercept: bool
    periods: Labels
    """The labels of the user's whole sequence, dropped rows included."""
    positions: Integers
    """Where in that sequence each observation used stands."""
    notes: tuple[str, ...]

    def index(self, count: Any) -> Any:
        """The user's index of a break after `count` of the observations used."""
        return self.positions[count - 1] + 1

    def part(self, start: int, stop: int) -> "Series":
        rows = slice(start, stop)
        return replace(
            self, y=self.y[rows], x=self.x[:, rows], positions=self.positions[rows], notes=()
        )

    def spread(self, values: Floats) -> Floats:
        """Values of the observations used, laid out over the whole sequence."""
        full = np.full(len(self.periods), np.nan)
        full[self.positions] = values
        return full

    def size_text(self) -> str:
        text = count_of(len(self.y), "observation")
        return text if len(self.y) == len(self.periods) else f"{text} left of {len(self.periods):,}"


def read_series(
    y: Any,
    x: Any = None,
    data: Any = None,
    time: Any = None,
    intercept: bool | None = None,
    missing: str = "raise",
) -> Series:
    missing = checks.choice("missing", missing, ("raise", "drop"))
    if isinstance(y, Series):
        return y
    given = read_variables(y, x, data, time)
    names = [name for name, _ in given.regressors]
    columns = [given.y, *(values for _, values in given.regressors)]
    lengths = [*map(len, columns), *([] if given.times is None else [len(given.times)])]
    for name, length in zip([given.name, *names, "time"], lengths, strict=False):
        if length != len(given.y):
            raise InputError(
                f"{given.name} has {count_of(len(given.y), 'value')}, but {name} has {length:,}. "
                "Give every variable one row per observation."
            )
    notes = reading_notes(y if data is None else data)
    values, periods = _in_time_order(np.array(columns), given, time is not None, notes)
    incomplete = _find_incomplete(
        values, [given.name, *names], periods, missing == "drop" or given.already_dropped
    )
    positions = np.arange(len(periods))
    if incomplete is not None:
        notes.append(
            f"Dropped {count_of(int(incomplete.sum()), 'row')} with missing values: "
            f"{describe_places(incomplete, periods.text)}."
        )
        positions, values = positions[~incomplete], values[:, ~incomplete]
    if given.intercept is not None and intercept is not None:
        raise InputError("A formula or fitted model settles the intercept. Remove intercept=.")
    if intercept is None:
        intercept = given.intercept is not False
    intercept = checks.flag("intercept", intercept)
    return Series(
        given.name, values[0], values[1:], names, intercept, periods, positions, tuple(notes)
    )


def _in_time_order(
    values: Floats, given: Variables, named: bool, notes: list[str]
) -> tuple[Floats, Labels]:
    if given.times is None or not values.size:
        return values, Labels.counted(values.shape[1])
    given.times.require_complete()
    periods = given.times.labels()
    if totals := named_totals(periods):
        notes += [left_out_note(periods, position, "period") for position in totals]
        kept = np.delete(np.arange(len(periods)), totals)
        values, periods = values[:, kept], periods.take(kept)
    ordered = sort_periods(
        periods, surely_time=named or bool(TIME_NAMES.fullmatch(str(periods.name)))
    )
    notes += ordered.notes
    if ordered.order is not None:
        values = values[:, ordered.order]
        notes.append("The rows were put in time order; indices count from the earliest.")
    if values.size and np.isfinite(values[0]).all() and (values[0] > 0).all():
        notes += unnamed_total_notes(values[:1].T, ordered.labels, "period")
    return values, ordered.labels


def _find_incomplete(values: Floats, names: list[str], periods: Labels, drop: bool) -> Flags | None:
    def place(row: int) -> str:
        return f"row {row + 1}" + ("" if periods.are_positions else f" ({periods.text(row)})")

    gaps = find_missing(values, "The series", lambda j, row: f"{names[j]!r} in {place(row)}")
    if gaps is None:
        return None
    if drop:
        return np.asarray(gaps.any(axis=0))
    causes = [
        f"{name!r} has {count_of(int(found.sum()), 'missing value')}: "
        + describe_places(found, place)
        for name, found in zip(names, gaps, strict=True)
        if found.any()
    ]
    raise InputError(f'{"; ".join(causes[:5])}. Fill them in, or pass missing="drop".')
