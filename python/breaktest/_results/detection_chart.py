"""What the figure of a detection shows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from breaktest._base.types import Floats, Integers
from breaktest._data.labels import Labels
from breaktest._presentation.chart import MOST_DATES, Curve, Mark, MarkedDate, Plot, Role, Span
from breaktest._presentation.wording import value_name

from .charts import POSSIBLE, break_mark, where_observed
from .detection_events import events, main_events
from .detection_parts import COUNTS, YES_OR_NO, Context, DetectedBreak, is_absent
from .detection_words import kind_name

# Chosen by eye. Counts below this mean are mostly noise, and their rate needs a plot of its own.
_RARE = 5
# The averages that show a rate: how many in all, how many to a regime, and the fewest rows in one.
_AVERAGES, _PER_REGIME, _LEAST_ROWS = (40, 1000), 5, 5
_CLOSE = 0.1  # chosen by eye: a miss of this share of the fit's own moves does not show
_NEIGHBOURS = 4  # the breaks on each side of the strongest, in the closer look
_BAND_REACH = 0.1  # a band is drawn up to this share of the data's range beyond it
# Chosen by eye: a fit would hide the data, and is drawn fine, if it turns more often than this,
# by moves above this share of its range. Smaller ones include rounding errors.
_MOST_TURNS, _VISIBLE = 100, 1e-6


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

    def values_plot(self, title: str, with_fit: bool = True) -> Plot:
        marks: list[Mark] = [Curve(self.values, label="observed")]
        if with_fit:
            marks.append(self._fit(1))
        else:
            title += " (no fit is drawn, as it would cover them)"
        marks += map(self._band, self.bands)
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
        averages = Curve(scale * means, middles, "points", f"mean of {width:,} values")
        measure = "% yes" if is_share else f"per {self.context.unit}"
        return self._plot(
            title, [averages, self._fit(scale)], f"{value_name(self.context.name)}, {measure}"
        )

    def fit_hides_values(self) -> bool:
        """As the fit of a random walk does: it passes through nearly every value."""
        if self.breaks:
            return False
        misses = np.abs(self.values - self.fit)
        moves = np.abs(np.diff(self.fit))
        return bool(np.nanmedian(misses) < _CLOSE * np.nanmedian(moves))

    def _fit(self, scale: int) -> Curve:
        steps = [
            each.index - self.start
            for each in self.breaks
            if "level" in (each.kind, *each.also) and each.shape != "ramp"
        ]
        fit = where_observed(self.fit if scale == 1 else scale * self.fit, self.values)
        return Curve(
            fit, None, _role_of(fit, len(steps)), "fit", cuts=steps if self.are_sure else ()
        )

    def _band(self, band: Floats) -> Curve:
        """It is left out where it would stretch the axis, and so flatten the data."""
        low, high = np.nanmin(self.values), np.nanmax(self.values)
        reach = _BAND_REACH * (high - low)
        shown = np.where((low - reach <= band) & (band <= high + reach), band, np.nan)
        return Curve(where_observed(shown, self.values), None, "reference", "±2 s.d.")

    def _plot(self, title: str, marks: list[Mark], y_label: str) -> Plot:
        marks = [*marks, *self._spans(), *map(self._date, self.breaks)]
        return Plot(title, marks, self.periods, y_label=y_label)

    def _spans(self) -> list[Span]:
        shift = self.start + 0.5
        return [
            Span(
                each.span[0] - shift,
                each.span[1] - shift,
                "possible " * (not self.are_sure) + each.shape,
                each.shape if self.are_sure else "possible",
            )
            for each in (main_events if self.are_sure else events)(self.breaks)
            if each.span
        ]

    def _date(self, found: DetectedBreak) -> MarkedDate:
        style = f"new {kind_name(found, self.context)}", found.kind
        if found.minor:
            style = "minor", "minor"
        mark = break_mark(found, *(style if self.are_sure else POSSIBLE), self.start)
        # Two tints on one stretch could not be told apart.
        return replace(mark, interval=None) if found.span else mark


def detection_plots(
    context: Context,
    components: dict[str, Floats],
    logs: bool,
    breaks: Sequence[DetectedBreak],
    outliers: Sequence[int],
    are_sure: bool,
) -> list[Plot]:
    """The data; then, where they help, the data without the season, the rate, and a closer look."""

    observed, bounds = context.observed, context.bounds

    def in_units(values: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.clip(np.exp(values) if logs else values, *bounds)

    trend, steps, season = (components[name] for name in ("trend", "steps", "season"))
    level = steps if is_absent(trend) else trend + steps
    bands = [in_units(band) for band in _spread_bands(level, breaks)] if are_sure else []
    rows = np.array(outliers, int)
    whole = _Stretch(
        context, 0, context.periods, observed, in_units(level), bands, breaks, rows, are_sure
    )
    data = whole
    if has_season := season.any():
        data = replace(whole, fit=in_units(level + season), bands=[])
    is_rare = context.taken_as == YES_OR_NO or (
        context.taken_as == COUNTS and np.nanmean(observed) < _RARE
    )
    if is_rare:
        plots = [data.values_plot("Data")] if context.taken_as == COUNTS else []
        plots.append(whole.rate_plot("Rate"))
    else:
        if has_season:
            with np.errstate(all="ignore"):  # a closure is all season
                values = observed / np.exp(season) if logs else observed - season
            whole = replace(whole, values=values)
        with_fit = not whole.fit_hides_values()
        plots = [data.values_plot("Data", with_fit)]
        if has_season:
            plots.append(replace(whole.values_plot("Without the season", with_fit), legend=None))
    if sum(not each.minor for each in breaks) > MOST_DATES:
        near = whole.part(*_around_strongest(breaks, len(level)))
        title = "Near the strongest break"
        plots.append(near.rate_plot(title) if is_rare else near.values_plot(title))
    return [replace(plot, height=2.9 if plots[1:] else 3.6) for plot in plots]


def _role_of(fit: Floats, n_cuts: int) -> Role:
    moves = np.diff(fit)
    rises = moves[np.abs(moves) > _VISIBLE * (np.nanmax(fit) - np.nanmin(fit))] > 0
    is_jagged = np.count_nonzero(rises[1:] != rises[:-1]) > _MOST_TURNS + n_cuts
    return "fine fit" if is_jagged else "fit"


def _around_strongest(breaks: Sequence[DetectedBreak], n: int) -> tuple[int, int]:
    main = [each for each in breaks if not each.minor]
    top = int(np.argmax([each.statistic for each in main]))
    bounds = [0, *(each.index for each in main), n]
    return bounds[max(top - _NEIGHBOURS, 0)], bounds[min(top + _NEIGHBOURS + 2, len(bounds) - 1)]


def _spread_bands(level: Floats, breaks: Sequence[DetectedBreak]) -> list[Floats]:
    changes = [b for b in breaks if "spread" in (b.kind, *b.also) and b.shape != "season"]
    if not any(each.kind == "spread" and not each.minor for each in changes):
        return []
    # A break of another kind does not hold the spread on its sides, but its neighbour may.
    unknown = np.nan, np.nan
    sides = [unknown, *(b._analysed if b.kind == "spread" else unknown for b in changes), unknown]
    spreads = [right[0] if left is unknown else left[1] for left, right in pairwise(sides)]
    width = 2 * np.repeat(spreads, np.diff([0, *(each.index for each in changes), len(level)]))
    return [level - width, level + width]
