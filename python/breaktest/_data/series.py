"""A checked series: in time order, with its missing values settled."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError, count_of
from breaktest._base.types import Flags, Floats, Integers

from .formula import Design, Levels
from .labels import Labels
from .numbers import describe_places, find_missing
from .timeline import order_rows
from .totals import unnamed_total_notes
from .variables import read_variables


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
    levels: Levels = field(default_factory=dict)
    """Those of each categorical term of a formula."""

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
    seen: Levels | None = None,
) -> Series:
    """Each step once: adapt and align, order in time, evaluate, and settle what is missing.

    `seen` marks data that come in batches, and has the levels of the earlier ones.
    """
    missing = checks.choice("missing", missing, ("raise", "drop"))
    if isinstance(y, Series):
        return y
    given = read_variables(y, x, data, time)
    ordered = order_rows(len(given.columns[0]), given.times, given.index, given.beside)
    periods, rows = ordered.labels, slice(None) if ordered.order is None else ordered.order
    if given.formula:
        design = given.formula.evaluate(given.columns, rows, seen)
    else:
        values = np.array([column.numbers()[rows] for column in given.columns])
        names = [str(column.name) for column in given.columns]
        design = Design(names, values, False if given.is_fitted else None, {})
    names, values, notes = design.names, design.values, [*given.notes, *ordered.notes]
    if (
        values.size
        and not periods.are_positions
        and 0 < values[0].min() <= values[0].max() < np.inf
    ):
        notes += unnamed_total_notes(values[:1].T, periods, "period")
    incomplete = _find_incomplete(
        values, names, periods, missing == "drop" or given.already_dropped
    )
    positions = np.arange(len(periods))
    if incomplete is not None:
        # A fit may have forgotten the labels of the rows that it dropped.
        place = (lambda row: f"row {row + 1}") if given.is_fitted else periods.text
        notes.append(
            f"Dropped {count_of(int(incomplete.sum()), 'row')} with missing values: "
            f"{describe_places(incomplete, place)}."
        )
        positions, values = positions[~incomplete], values[:, ~incomplete]
    if design.intercept is not None and intercept is not None:
        raise InputError("A formula or fitted model settles the intercept. Remove intercept=.")
    intercept = checks.flag(
        "intercept", design.intercept is not False if intercept is None else intercept
    )
    return Series(
        names[0],
        values[0],
        values[1:],
        names[1:],
        intercept,
        periods,
        positions,
        tuple(notes),
        design.levels,
    )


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
