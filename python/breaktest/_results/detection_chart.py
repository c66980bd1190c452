"""What the figure of a detection shows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from breaktest._base.types import Floats, Integers
from breaktest._data.labels import Labels
from breaktest._presentation.chart import MOST_DATES, Curve, Mark, MarkedDate, Plot
from breaktest._presentation.wording import value_name

from .charts import POSSIBLE, break_mark, where_observed
from .detection_parts import COUNTS, YES_OR_NO, Context, DetectedBreak, as_rate, is_absent

# Chosen by eye. Counts below this mean are mostly noise, and their rate needs a plot of its own.
_RARE = 5
# The averages that show a rate: how many in all, how many to a regime, and the fewest rows in one.
_AVERAGES, _PER_REGIME, _LEAST_ROWS = (40, 1000), 5, 5
_CLOSE = 0.1  # chosen by eye: a miss of this share of the fit's own moves does not show
_NEIGHBOURS = 4  # the breaks on each side of the strongest, in the closer look


@dataclass(frozen=True, eq=False)
class _Stretch:
    """The rows from `start` on, and what was found in them. Values are in the data's units."""

    context: Context
    start: int
    periods: Labels
    values: Floats
    fit: Floats
    bands: list[Floats]
    breaks: Sequence[DetectedBreak]
    outliers: Integers
    are_sure: bool

    def part(self, start: int, stop: int) -> "_Stretch":
        rows, outliers = slice(start, stop), self.outliers
        return replace(
            self,
            start=start,
            periods=self.periods.take(rows),
            values=self.values[rows],
            fit=self.fit[rows],
            bands=[band[rows] for band in self.bands],
            breaks=[each for each in self.breaks if start < each.index < stop],
            outliers=outliers[(start <= outliers) & (outliers < stop)] - start,
        )

    def values_plot(self, title: str) -> Plot:
        marks: list[Mark] = [Curve(self.values, label="observed")]
        if self._fit_hides_values():
            title += " (no fit is drawn, as it would cover them)"
        else:
            marks.append(self._fit(1))
        marks += [
            Curve(where_observed(band, self.values), None, "reference", "±2 s.d.")
            for band in self.bands
        ]
        if len(rows := self.outliers):
            marks.append(Curve(self.values[rows], rows, "outlier", "outlier"))
        return self._plot(title, marks, value_name(self.context.name))

    def rate_plot(self, title: str) -> Plot:
        n, is_share = len(self.values), self.context.taken_as == YES_OR_NO
        count = int(np.clip(_PER_REGIME * (len(self.breaks) + 1), *_AVERAGES))
        width, scale = max(round(n / count), _LEAST_ROWS), 100 if is_share else 1
        starts = np.linspace(0, n, max(n // width, 1), endpoint=False).astype(int)
        present = ~np.isnan(self.values)
        with np.errstate(invalid="ignore"):
            totals = np.add.reduceat(np.where(present, self.values, 0), starts)
            means = totals / np.add.reduceat(present, starts, dtype=int)
        middles = (starts + np.append(starts[1:], n) - 1) // 2
        shown = scale * as_rate(means, self.context.taken_as)
        averages = Curve(shown, middles, "points", f"mean of {width:,} values")
        measure = "% yes" if is_share else f"per {self.context.unit}"
        return self._plot(
            title, [averages, self._fit(scale)], f"{value_name(self.context.name)}, {measure}"
        )

    def _fit_hides_values(self) -> bool:
        """As the fit of a random walk does: it passes through nearly every value."""
        if self.breaks:
            return False
        misses = np.abs(self.values - self.fit)
        moves = np.abs(np.diff(self.fit))
        return bool(np.nanmedian(misses) < _CLOSE * np.nanmedian(moves))

    def _fit(self, scale: int) -> Curve:
        steps = [b.index - self.start for b in self.breaks if "level" in (b.kind, *b.also)]
        fit = where_observed(self.fit if scale == 1 else scale * self.fit, self.values)
        return Curve(fit, None, "fit", "fit", cuts=steps if self.are_sure else ())

    def _plot(self, title: str, marks: list[Mark], y_label: str) -> Plot:
        marks = [*marks, *map(self._date, self.breaks)]
        return Plot(title, marks, self.periods, y_label=y_label)

    def _date(self, found: DetectedBreak) -> MarkedDate:
        is_rate = found.kind == "level" and self.context.has_rate
        style = f"new {'rate' if is_rate else found.kind}", found.kind
        return break_mark(found, *(style if self.are_sure else POSSIBLE), self.start)


def detection_plots(
    context: Context,
    components: dict[str, Floats],
    logs: bool,
    breaks: Sequence[DetectedBreak],
    outliers: Sequence[int],
    are_sure: bool,
) -> list[Plot]:
    """The data; then, where they help, the data without the season, the rate, and a closer look."""

    def in_units(values: Floats) -> Floats:
        return np.exp(values) if logs else values

    trend, steps, season = (components[name] for name in ("trend", "steps", "season"))
    fit = steps if is_absent(trend) else trend + steps
    bands = [in_units(band) for band in _spread_bands(fit, breaks)] if are_sure else []
    whole = _Stretch(
        context,
        0,
        context.periods,
        context.observed,
        as_rate(in_units(fit), context.taken_as),
        [as_rate(band, context.taken_as) for band in bands],
        breaks,
        np.array(outliers, int),
        are_sure,
    )
    is_rare = context.taken_as == YES_OR_NO or (
        context.taken_as == COUNTS and np.nanmean(context.observed) < _RARE
    )
    if is_rare:
        plots = [whole.values_plot("Data")] if context.taken_as == COUNTS else []
        plots.append(whole.rate_plot("Rate"))
    elif season.any():
        plots = [replace(whole, bands=[]).values_plot("Data")]
        whole = replace(whole, values=in_units(fit + components["rest"]))
        plots.append(replace(whole.values_plot("Without the season"), legend=None))
    else:
        plots = [whole.values_plot("Data")]
    if len(breaks) > MOST_DATES:
        near, title = whole.part(*_around_strongest(breaks, len(fit))), "Near the strongest break"
        plots.append(near.rate_plot(title) if is_rare else near.values_plot(title))
    return [replace(plot, height=2.9 if plots[1:] else 3.6) for plot in plots]


def _around_strongest(breaks: Sequence[DetectedBreak], n: int) -> tuple[int, int]:
    top = int(np.argmax([each.statistic for each in breaks]))
    bounds = [0, *(each.index for each in breaks), n]
    return bounds[max(top - _NEIGHBOURS, 0)], bounds[min(top + _NEIGHBOURS + 2, len(bounds) - 1)]


def _spread_bands(fit: Floats, breaks: Sequence[DetectedBreak]) -> list[Floats]:
    if not (changes := [each for each in breaks if each.kind == "spread"]):
        return []
    spreads = [changes[0]._analysed[0], *(each._analysed[1] for each in changes)]
    width = 2 * np.repeat(spreads, np.diff([0, *(each.index for each in changes), len(fit)]))
    return [fit - width, fit + width]
