"""A checked panel regression: a grid for each variable, with its missing values settled."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError, count_of, first_few
from breaktest._base.types import Flags, Floats, Integers

from .align import as_table
from .fixed import resolve_fixed
from .labels import Labels, classes
from .numbers import describe_places, find_missing
from .stacked_rows import Grids, read_grids
from .timeline import order_rows


@dataclass(frozen=True)
class Stacked:
    name: str
    y: Floats
    """A row per unit and a column per period used. Like `x`, it is zero where the weight is."""
    x: Floats
    """A grid for each regressor, the breaking ones first."""
    weights: Floats
    names: list[str]
    n_breaking: int
    places: list[int]
    """Where each regressor stands in the user's model."""
    effects: str
    factors: list[str]
    averages: Floats
    """A row for each of `factors`."""
    periods: Labels
    """The labels of all periods, those left out included."""
    positions: Integers
    notes: tuple[str, ...]
    is_weighted: bool

    def index(self, count: Any) -> Any:
        """The user's index of a break after `count` of the periods used."""
        return self.positions[count - 1] + 1

    def part(self, start: int, stop: int) -> "Stacked":
        kept = self.weights[:, start:stop].any(axis=1)
        return replace(
            self,
            y=self.y[kept, start:stop],
            x=self.x[:, kept, start:stop],
            weights=self.weights[kept, start:stop],
            averages=self.averages[:, start:stop],
            positions=self.positions[start:stop],
        )


def is_panel_call(
    y: Any, x: Any, data: Any, unit: Any, effects: Any, factors: Any, time: Any = None
) -> bool:
    """Whether an option says so, or a two-level index that cannot be one series' calendar."""
    if any(each is not None for each in (unit, effects, factors)):
        return True
    labelled = y if data is None else data
    if not isinstance(labelled, classes("pandas", "Series", "DataFrame")):
        return False
    if labelled.index.nlevels != 2 or not len(labelled):
        return False
    if time is not None and not (isinstance(time, str) and time in labelled.index.names):
        return False
    table = as_table(labelled.index.to_frame().set_axis(["_0", "_1"], axis=1))
    assert table is not None
    if not all(1 < len(level.factorize()[1]) < len(level) for level in table.index):
        return False
    try:
        order_rows([table], None, [])
    except InputError:
        return True
    return False


def read_stacked(given: dict[str, Any]) -> Stacked:
    """`given` has the arguments of `regression_test` or `find_breaks`."""
    missing = checks.choice("missing", given["missing"], ("raise", "drop", "available"))
    effects = "stable" if given["effects"] is None else given["effects"]
    effects = checks.choice("effects", effects, ("stable", "breaking"))
    grids = read_grids(*(given[name] for name in ("y", "x", "data", "unit", "time", "weights")))
    design = grids.design
    if design.intercept is False or given["intercept"] not in (None, True):
        raise InputError(
            "Each unit of a panel has an intercept of its own, which cannot be left out. Remove "
            "intercept=, or the formula's 0 or -1."
        )
    names, terms = design.names[1:], design.terms[1:]
    fixed = resolve_fixed(given["fixed"], names, terms, True)
    if fixed.intercept and effects == "breaking":
        raise InputError('fixed names the intercept, but effects="breaking" frees it. Remove one.')
    breaking = [j for j in range(len(names)) if j not in fixed.regressors]
    if not breaking:
        held = f"fixed names {first_few(map(repr, names), len(names))}" if names else ""
        raise InputError(
            f"In this panel {held or 'there is no regressor'}, so nothing is left to break. For a "
            "break in the units' means, use a panel test: short_panel_test or long_panel_test."
        )
    averaged = _averaged(given["factors"], names, terms, breaking)
    used, notes = _usable(grids, missing)
    units, positions = np.flatnonzero(used.any(axis=1)), np.flatnonzero(used.any(axis=0))
    if len(units) < 2:
        raise InputError(
            f"A panel needs 2 units or more, but {len(units)} can be used. Check unit= and "
            'missing=; "available" keeps incomplete units.'
        )
    values = design.values
    weights = used.astype(float) if grids.weights is None else np.where(used, grids.weights, 0)
    if not used.all():
        values = np.where(used, values, 0)[:, units[:, None], positions]
        weights = weights[units[:, None], positions]
    places = [*breaking, *fixed.regressors]
    return Stacked(
        design.names[0],
        values[0],
        values[1:][places] if fixed.regressors else values[1:],
        weights,
        [names[j] for j in places],
        len(breaking),
        places,
        effects,
        [names[j] for j in averaged],
        values[1:][averaged].sum(axis=1) / np.count_nonzero(weights, axis=0),
        grids.periods,
        positions,
        (*grids.notes, *notes),
        grids.weights is not None,
    )


def _averaged(factors: Any, names: list[str], terms: list[str], breaking: list[int]) -> list[int]:
    if factors is None:
        return []
    if isinstance(factors, str) and factors == "averages":
        return breaking
    is_list = isinstance(factors, Iterable) and not isinstance(factors, str)
    try:
        found = resolve_fixed(list(factors) if is_list else [factors], names, terms, True)
    except InputError as error:
        raise InputError(str(error).replace("fixed", "factors", 1)) from None
    if found.intercept:
        raise InputError('factors names the intercept. Name regressors, or pass "averages".')
    return list(found.regressors)


def _usable(grids: Grids, missing: str) -> tuple[Flags, list[str]]:
    """The cells that count, and notes on the others."""
    names, values = grids.design.names, grids.design.values

    def place(unit: int, period: int) -> str:
        return f"unit {grids.units.text(unit)} in period {grids.periods.text(period)}"

    if grids.weights is not None:
        if (negative := grids.weights < 0).any():
            raise InputError(
                f"weights has {count_of(int(negative.sum()), 'negative weight')}: "
                f"{describe_places(negative, place)}. Weights are inverse variances, so 0 or more."
            )
        names, values = [*names, "weights"], np.concatenate([values, grids.weights[None]])
    gaps = find_missing(values, "The panel", lambda j, i, t: f"{names[j]!r} of {place(i, t)}")
    used, notes = np.ones(values.shape[1:], bool), []
    if gaps is not None:
        used = ~np.asarray(gaps.any(axis=0))
        lacking = count_of(int((~used).sum()), "row")
        if missing == "raise":
            which = [repr(name) for name, found in zip(names, gaps, strict=True) if found.any()]
            raise InputError(
                f"The panel has {lacking} absent or with a missing value of "
                f"{first_few(which, len(which))}: {describe_places(~used, place)}. Pass "
                'missing="available" to use the rest, or "drop" to leave out incomplete units.'
            )
        if (empty := ~np.asarray(used.any(axis=0))).any():
            notes.append(
                f"Left out {count_of(int(empty.sum()), 'period')} with no complete row: "
                f"{describe_places(empty, grids.periods.text)}."
            )
        if (holes := ~used & ~empty).any() and missing == "drop":
            used[incomplete := np.asarray(holes.any(axis=1))] = False
            notes.append(
                f"Dropped {count_of(int(incomplete.sum()), 'unit')} with missing values: "
                f"{describe_places(incomplete, grids.units.text)}."
            )
        elif holes.any():
            notes.append(
                f"The panel is unbalanced, with {count_of(int(holes.sum()), 'row')} absent or "
                f"missing a value: {describe_places(holes, place)}. The rest were used."
            )
    if grids.weights is not None and (zero := used & (grids.weights == 0)).any():
        used &= ~zero
        notes.append(
            f"Left out {count_of(int(zero.sum()), 'row')} of weight zero: "
            f"{describe_places(zero, place)}."
        )
    return used, notes
