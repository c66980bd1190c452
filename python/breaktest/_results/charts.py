"""What the figure of a result shows."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from breaktest._base.types import Floats, Integers
from breaktest._data.labels import Labels
from breaktest._numerics import core
from breaktest._presentation.chart import Chart, Curve, Level, Mark, MarkedDate, Plot

from .parts import Break, View


def regime_marks(observed: Floats, fitted: Floats, breaks: Sequence[Break]) -> list[Mark]:
    """A break stands halfway between two observations, and the fit is not joined across it."""
    marks: list[Mark] = [Curve(observed, label="observed")]
    for start, stop in pairwise([0, *(found.index for found in breaks), len(observed)]):
        marks.append(
            Curve(fitted[start:stop], range(start, stop), "fit", None if start else "fitted")
        )
    for found in breaks:
        ends = found.interval and (found.interval[0] - 0.5, found.interval[1] - 0.5)
        marks.append(MarkedDate(found.index - 0.5, ends))
    return marks


def breaks_chart(
    verdict: str, view: View, breaks: Sequence[Break], units: int, evidence: Sequence[Plot] = ()
) -> Chart:
    """The data, then a panel's units that moved most, then the evidence."""
    periods = view.periods
    title = f"Mean of {units:,} units" if view.movers else "Data"
    marks = regime_marks(view.observed, view.fitted, breaks)
    data = Plot(title, marks, periods, str(periods.name or "period"), view.name, height=2.9)
    movers = []
    for i, (name, observed, fitted) in enumerate(view.movers):
        marks, y_label = regime_marks(observed, fitted, breaks), "" if i else "moved most"
        movers.append(Plot(name, marks, periods, y_label=y_label, legend=None, height=1.6))
    return Chart(verdict.split(". ")[0].rstrip("."), [[data], movers, evidence])


def path_plot(
    name: str, statistic: float, path: Floats, index: Integers, periods: Labels, critical: Level
) -> Plot:
    curve = Curve(np.where(path < core.UNBOUNDED, path, np.nan), index - 0.5)
    # An average over dates has a critical value, but no single date is measured against it.
    if not math.isclose(path.max(), statistic, rel_tol=1e-6):
        return Plot(f"The values that {name} averages", [curve], periods, height=2.3)
    marks: list[Mark] = [curve, critical] if critical.value < core.UNBOUNDED else [curve]
    return Plot("Evidence at each date", marks, periods, y_label=name, height=2.3)
