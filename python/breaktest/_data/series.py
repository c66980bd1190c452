"""A checked series: in time order, with its missing values settled."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError, count_of
from breaktest._base.types import Floats, Integers

from .align import align_sources
from .containers import adapt_arguments
from .fitted import adapt_fitted, is_fitted, require_unweighted
from .fixed import INTERCEPT, Fixed, resolve_fixed, term_of
from .formula import Design, Formula, Levels
from .labels import Labels
from .missing import complete_rows
from .numbers import varies
from .periods import AS_CONSECUTIVE
from .timeline import order_rows
from .totals import unnamed_total_notes
from .variables import choose_variables, choose_weights
from .weights import weighted_rows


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
    weights: Floats | None = None
    """Positive, one per observation used. `y` and `x` are not multiplied by them."""
    fixed: Fixed = field(default_factory=Fixed)
    """A constant regressor that serves as the intercept counts among the regressors."""
    terms: list[str] = field(default_factory=list)
    """The term that each of `names` codes."""

    def index(self, count: Any) -> Any:
        """The user's index of a break after `count` of the observations used."""
        return self.positions[count - 1] + 1

    def part(self, start: int, stop: int) -> "Series":
        rows = slice(start, stop)
        return replace(
            self,
            y=self.y[rows],
            x=self.x[:, rows],
            positions=self.positions[rows],
            notes=(),
            weights=None if self.weights is None else self.weights[rows],
        )

    def spread(self, values: Floats) -> Floats:
        """Values of the observations used, laid out over the whole sequence. May be `values`."""
        if len(values) == len(self.periods) and not isinstance(values.base, np.ndarray):
            return values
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
    in_time: bool = False,
    weights: Any = None,
    fixed: Any = None,
) -> Series:
    """Each step once: adapt and align, order in time, evaluate, and settle what is missing.

    `seen` marks data that come in batches, and has the levels of the earlier ones. `in_time`
    marks a caller that keeps gaps in their place, and so writes its own notes on them.
    """
    missing = checks.choice("missing", missing, ("raise", "drop"))
    if isinstance(y, Series):
        return y
    if seen is not None:
        require_unweighted(y, "a monitor")
    if fitted := is_fitted(y):
        checks.only_with(False, "arrays and frames, not a fitted model", x=x, data=data)
    sources = adapt_arguments(adapt_fitted(y) if fitted else y, x, data, time, weights)
    tables = align_sources(sources)
    given = choose_variables(tables, y, x, time, fitted)
    weighting = choose_weights(tables, weights)
    ordered = order_rows(list(tables.values()), given.times, given.columns)
    periods, rows = ordered.labels, slice(None) if ordered.order is None else ordered.order
    if given.columns:
        values = np.array([column.numbers()[rows] for column in given.columns])
        names = [str(column.name) for column in given.columns]
        design = Design(names, values, False if fitted else None, {}, list(map(term_of, names)))
    else:
        spared = [] if weighting is None else [weighting]
        design = Formula(y, given.table, given.times, *spared).evaluate(rows, seen)
    names, values, notes = design.names, design.values, [*given.table.notes, *ordered.notes]
    if (
        values.size
        and not periods.are_positions
        and 0 < values[0].min() <= values[0].max() < np.inf
    ):
        notes += unnamed_total_notes(values[:1].T, periods, "period")
    checked, titles = values, names
    if weighting is not None:
        checked = np.vstack([values, weighting.numbers()[rows]])
        titles = [*names, str(weighting.name)]
    # A fit has dropped its incomplete rows already, and may have forgotten their labels.
    positions, dropped = complete_rows(
        checked, titles, periods, missing == "drop" or fitted, fitted
    )
    if weighting is not None:
        positions, unweighted = weighted_rows(checked[-1], titles[-1], positions, periods)
        dropped += unweighted
    values = values[:, positions] if dropped else values
    notes = [n for n in notes if not n.endswith(AS_CONSECUTIVE)] if in_time else notes + dropped
    if design.intercept is not None and intercept is not None:
        raise InputError("A formula or fitted model settles the intercept. Remove intercept=.")
    intercept = checks.flag(
        "intercept", design.intercept is not False if intercept is None else intercept
    )
    terms, held = design.terms[1:], Fixed()
    if fixed is not None:
        # A constant regressor serves as the intercept, and so answers to that name.
        moving = varies(values[1:]) if len(positions) > 1 else np.ones(len(terms), bool)
        known = [term if moves else INTERCEPT for term, moves in zip(terms, moving, strict=True)]
        held = resolve_fixed(fixed, names[1:], known, intercept and bool(moving.all()))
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
        None if weighting is None else checked[-1, positions],
        held,
        terms,
    )
