"""What the figure of a result shows."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from breaktest._base.types import Floats, Integers
from breaktest._data.labels import Labels
from breaktest._numerics import core
from breaktest._presentation.chart import Curve, Level, Mark, MarkedDate, Plot
from breaktest._presentation.wording import value_name

from .parts import Break, View

POSSIBLE = "possible break", "possible"


def where_observed(fit: Floats, observed: Floats) -> Floats:
    """No line is fitted across missing values."""
    missing = np.isnan(observed)
    return np.where(missing, np.nan, fit) if missing.any() else fit


def break_mark(found: Break, label: str, kind: str, start: int = 0) -> MarkedDate:
    """Halfway between two observations, in rows from `start`."""
    shift = start + 0.5
    ends = found.interval and (found.interval[0] - shift, found.interval[1] - shift)
    return MarkedDate(found.index - shift, ends, label, kind)


def regime_marks(
    observed: Floats, fitted: Floats, breaks: Sequence[Break], are_sure: bool
) -> list[Mark]:
    """The fit is not joined across a break."""
    fitted = where_observed(fitted, observed)
    marks: list[Mark] = [Curve(observed, label="observed")]
    for start, stop in pairwise([0, *(found.index for found in breaks), len(observed)]):
        marks.append(
            Curve(fitted[start:stop], range(start, stop), "fit", None if start else "fitted")
        )
    style = ("break", "level") if are_sure else POSSIBLE
    return [*marks, *(break_mark(found, *style) for found in breaks)]


def breaks_plots(view: View, breaks: Sequence[Break], units: int, verdict: str) -> list[list[Plot]]:
    """The data, then a panel's units that moved most."""
    periods, name, are_sure = view.periods, value_name(view.name), verdict != "unclear"
    title = f"Mean of {units:,} units" if view.movers else "Data"
    title += ", and the units that moved most" * bool(view.movers and breaks)
    marks = regime_marks(view.observed, view.fitted, breaks, are_sure)
    data = Plot(title, marks, periods, y_label=name, height=3.1)
    movers = []
    for i, (unit, observed, fitted) in enumerate(view.movers):
        marks = regime_marks(observed, fitted, breaks, are_sure)
        label = f"Unit {unit}" if unit.isdigit() else unit
        movers.append(Plot(label, marks, periods, y_label=name * (not i), legend=None, height=1.7))
    return [[data], movers]


def path_plot(
    statistic: float, path: Floats, index: Integers, periods: Labels, critical: Level
) -> Plot:
    curve = Curve(np.where(path < core.UNBOUNDED, path, np.nan), index - 0.5)
    label = "test statistic"
    # An average over dates has a critical value, but no single date is measured against it.
    if not math.isclose(path.max(), statistic, rel_tol=1e-6):
        return Plot("Evidence that the test averages", [curve], periods, y_label=label, height=2.4)
    marks: list[Mark] = [curve, critical] if critical.value < core.UNBOUNDED else [curve]
    return Plot("Evidence at each date", marks, periods, y_label=label, height=2.4)
