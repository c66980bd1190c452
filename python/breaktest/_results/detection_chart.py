"""What the figure of a detection shows."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from breaktest._base.types import Floats
from breaktest._presentation.chart import Curve, Mark, MarkedDate, Plot

from .detection_parts import Context, DetectedBreak


def detection_plots(
    context: Context,
    components: dict[str, Floats],
    logs: bool,
    breaks: Sequence[DetectedBreak],
    outliers: Sequence[int],
    are_sure: bool,
) -> list[Plot]:
    """The data and, below them if there is a season, the data without it."""
    n, periods = len(context.observed), context.periods
    places = np.arange(n) if context.places is None else np.maximum.accumulate(context.places)
    fit, season = components["trend"] + components["steps"], components["season"]

    def in_units(values: Floats) -> Floats:
        return np.exp(values) if logs else values

    def plot(title: str, values: Floats, bands: list[Floats], **more: Any) -> Plot:
        marks: list[Mark] = [Curve(values, places, label="observed")]
        # The fit is not joined across a step.
        steps = [b.index for b in breaks if are_sure and "level" in (b.kind, *b.also)]
        for start, stop in pairwise([0, *steps, n]):
            marks.append(Curve(in_units(fit[start:stop]), places[start:stop], "fit", "fit"))
        marks += [Curve(in_units(each), places, "reference", "±2 s.d.") for each in bands]
        if rows := list(outliers):
            marks.append(Curve(values[rows], places[rows], "outlier", "outlier"))
        marks += [_date(each, places, are_sure) for each in breaks]
        return Plot(title, marks, periods, y_label=context.name, places=places, **more)

    bands = _spread_bands(fit, breaks) if are_sure else []
    x_label = str(periods.name or "period")
    if not season.any():
        return [plot("Data", context.observed, bands, x_label=x_label, height=3.6)]
    adjusted = in_units(fit + components["rest"])
    return [
        plot("Data", context.observed, [], height=2.7),
        plot("Without the season", adjusted, bands, x_label=x_label, height=2.7, legend=None),
    ]


def _date(found: DetectedBreak, places: Any, is_sure: bool) -> MarkedDate:
    def between(index: int) -> float:
        return float(places[index - 1] + places[index]) / 2

    ends = found.interval and (between(found.interval[0]), between(found.interval[1]))
    label = f"new {found.kind}" if is_sure else "possible break"
    return MarkedDate(between(found.index), ends, label, found.kind if is_sure else "possible")


def _spread_bands(fit: Floats, breaks: Sequence[DetectedBreak]) -> list[Floats]:
    if not (changes := [each for each in breaks if each.kind == "spread"]):
        return []
    spreads = [changes[0]._analysed[0], *(each._analysed[1] for each in changes)]
    width = 2 * np.repeat(spreads, np.diff([0, *(each.index for each in changes), len(fit)]))
    return [fit - width, fit + width]
