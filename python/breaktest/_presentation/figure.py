"""Draws a chart with matplotlib."""

import io
import textwrap
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from breaktest._data.labels import Labels
from breaktest._numerics import core

from .chart import MOST_DATES, Chart, Curve, Histogram, Level, MarkedDate, Plot, Rates, Role
from .thinning import line_points, lone_points
from .wording import number_text, printable

# Names from the data are never formulas, whatever dollar signs they hold.
_AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
_BLUE, _BLACK, _RED = "#4c72b0", "#222222", "#c44e52"
_STYLES: dict[Role, dict[str, Any]] = {
    "data": {"color": _BLUE, "linewidth": 1},
    "fit": {"color": _BLACK, "linewidth": 1.3},
    "limit": {"color": _RED, "linewidth": 1, "linestyle": "--"},
    "reference": {"color": _BLACK, "linewidth": 1, "linestyle": ":"},
    "points": {"color": _BLUE, "linestyle": "", "marker": "."},
    "flagged": {"color": _RED, "linestyle": "", "marker": "."},
    "outlier": {"color": "#dd8452", "linestyle": "", "marker": "o", "fillstyle": "none"},
}
_DATES = {
    "level": (_RED, "-"),
    "slope": ("#2e8b57", "--"),
    "spread": ("#8172b3", "-."),
    "possible": ("#777777", ":"),
}
_ABOVE = {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncols": 8, "borderaxespad": 0}
_WIDTH_INCHES, _WIDTH_CHARACTERS = 9, 105  # the same width, in tick labels of 8 points
_MOST_MARKERS = 200  # more are drawn small, and as one image in a vector file


def draw(chart: Chart, new_figure: Callable[..., Figure] = Figure) -> Figure:
    rows = [row for row in chart.rows if row]
    heights = [max(plot.height for plot in row) for row in rows]
    figure = new_figure(figsize=(_WIDTH_INCHES, sum(heights) + 0.4), layout="constrained")
    title = textwrap.fill(_short(chart.title, 200), 85)
    figure.suptitle(title, x=0.01, ha="left", fontsize=12, fontweight="bold", **_AS_TEXT)
    grid = figure.add_gridspec(len(rows), height_ratios=heights)
    for i, row in enumerate(rows):
        cells = grid[i].subgridspec(1, len(row))
        for j, plot in enumerate(row):
            axes = figure.add_subplot(cells[j], xscale=plot.scale, yscale=plot.scale)
            _draw_plot(axes, plot, _WIDTH_CHARACTERS // len(row))
    return figure


def render(chart: Chart, format: str) -> bytes:
    content = io.BytesIO()
    # In SVG, text stays text, so the viewer's fonts cover any script.
    with matplotlib.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore" if format == "svg" else "once", "Glyph")
        draw(chart).savefig(content, format=format, dpi=130)
    return content.getvalue()


def _draw_plot(axes: Any, plot: Plot, room: int) -> None:
    dates = [mark for mark in plot.marks if isinstance(mark, MarkedDate)]
    is_crowded = len(dates) > MOST_DATES
    for mark in plot.marks:
        if not (is_crowded and isinstance(mark, MarkedDate)):
            _DRAWERS[type(mark)](axes, mark)
    if is_crowded:
        _draw_date_ticks(axes, dates)
    if plot.periods is not None:
        _label_periods(axes, plot.periods, room, plot.places)
    axes.set_title(_short(plot.title, room), loc="left", fontsize=10, **_AS_TEXT)
    axes.set_xlabel(_short(plot.x_label), fontsize=9, **_AS_TEXT)
    axes.set_ylabel(_short(plot.y_label), fontsize=9, **_AS_TEXT)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8)
    entries = {label: art for art, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    if plot.legend and entries:
        place = _ABOVE if plot.legend == "above" else {"loc": plot.legend}
        legend = axes.legend(entries.values(), entries, fontsize=8, frameon=False, **place)
        for text in legend.get_texts():
            text.update(_AS_TEXT)


def _short(text: str, length: int = 40) -> str:
    text = printable(text)
    return text if len(text) <= length else text[: length - 1] + "…"


def _label_periods(axes: Any, periods: Labels, room: int, places: Any) -> None:
    """Periods stand at their positions, as the tests see them. `room` is in characters."""
    n, first, last = len(periods), periods[0], periods[len(periods) - 1]
    longest = max(len(_short(periods.text(t), 20)) for t in (0, n // 2, n - 1))
    count = max(room // (longest + 4), 1)
    # Consecutive whole numbers, such as years, get round ticks.
    origin = (
        first if isinstance(first, int) and isinstance(last, int) and last - first == n - 1 else 0
    )
    # Other labels are mostly months or quarters, which multiples of 12 suit.
    steps = [1, 2, 5, 10] if isinstance(first, int) or n < 40 else [1.2, 2.4, 3.6, 6]
    locator = MaxNLocator(min(count, 10), steps=steps, integer=True)
    ticks = [round(t) - origin for t in locator.tick_values(origin, origin + n - 1)]
    ticks = [t for t in ticks if 0 <= t < n]
    at, end = ticks, n - 1
    if places is not None and not np.array_equal(places, np.arange(n)):
        end = places[-1]
        ticks = _spaced_rows(places, end / min(count, 8))
        at = places[ticks]
    axes.set_xticks(at, [_short(periods.text(t), 20) for t in ticks], **_AS_TEXT)
    axes.set_xlim(-0.5, end + 0.5)


def _spaced_rows(places: Any, distance: float) -> list[int]:
    rows = [0]
    while (row := int(np.searchsorted(places, places[rows[-1]] + distance))) < len(places):
        rows.append(row)
    return rows


def _draw_curve(axes: Any, curve: Curve) -> None:
    y, style = curve.values, _STYLES[curve.role]
    if "marker" in style:
        x = np.arange(len(y)) if curve.positions is None else curve.positions
        crowd = {"markersize": 2.5, "rasterized": True} if len(y) > _MOST_MARKERS else {}
        axes.plot(x, y, label=curve.label, **style, **crowd)
        return
    x, shown = line_points(curve)
    dots: dict[str, Any] = {}
    if curve.role == "data" and len(y) <= 60:
        dots = {"marker": "."}
    elif (lone := lone_points(x, shown)).any():
        is_dash = curve.role != "data" and len(y) <= _MOST_MARKERS
        dots = {"marker": "_"} if is_dash else {"marker": ".", "markersize": 1.5}
        dots["markevery"] = lone
    axes.plot(x, shown, label=curve.label, **dots, **style)


def _draw_level(axes: Any, level: Level) -> None:
    axes.axhline(level.value, label=level.label, **_STYLES[level.role])


def _draw_date(axes: Any, date: MarkedDate) -> None:
    color, line = _DATES[date.kind]
    axes.axvline(date.position, color=color, linestyle=line, linewidth=1.2, label=date.label)
    if date.interval:
        low, high = date.interval  # widened, so that an interval of one date shows
        style = {"color": color, "alpha": 0.15, "linewidth": 0}
        axes.axvspan(low - 0.25, high + 0.25, label="95% interval", **style)


def _draw_date_ticks(axes: Any, dates: list[MarkedDate]) -> None:
    """A row of short ticks for each kind, below the data. They darken where they crowd."""
    kinds = [kind for kind in _DATES if any(date.kind == kind for date in dates)]
    low, high = axes.get_ylim()
    axes.set_ylim(low - 0.05 * len(kinds) * (high - low), high)
    for row, kind in enumerate(kinds):
        own = [date for date in dates if date.kind == kind]
        axes.vlines(
            [date.position for date in own],
            0.01 + 0.04 * row,
            0.04 + 0.04 * row,
            transform=axes.get_xaxis_transform(),
            color=_DATES[kind][0],
            linewidth=float(np.clip(200 / len(own), 0.25, 1)),
            label=f"{own[0].label} ({len(own):,})",
            snap=False,
        )


def _draw_histogram(axes: Any, null: Histogram) -> None:
    finite = null.replicates[null.replicates < core.UNBOUNDED]
    low, high = np.quantile(finite, [0, 0.99]) if len(finite) else (0.0, 1.0)
    high = max(high, low + max(abs(low) * 1e-6, 1e-300)) if high > low else low + (abs(low) or 1.0)
    axes.hist(finite, np.linspace(low, high, 41), color=_BLUE, alpha=0.7)
    # A statistic far out would squeeze the histogram into one bar, so it is shown at the edge.
    edge, observed = low + 3 * (high - low), null.observed
    label = f"observed {number_text(observed)}" + " (off the scale)" * bool(observed > edge)
    axes.margins(y=0.3)  # room for the legend
    axes.axvline(min(observed, edge), ymax=0.76, color=_RED, linewidth=1.6, label=label)
    if null.critical_value <= edge:
        axes.axvline(null.critical_value, ymax=0.76, label="critical value", **_STYLES["limit"])


def _draw_rates(axes: Any, rates: Rates) -> None:
    x, line = rates.places, "-"
    if isinstance(x[0], str):
        x, line = range(len(x)), ""
        axes.set_xticks(x, list(map(_short, rates.places)), rotation=30, ha="right", **_AS_TEXT)
    axes.errorbar(x, rates.values, rates.errors, fmt="." + line, label=_short(rates.label))
    axes.update_datalim([(x[0], 0)])


_DRAWERS: dict[type, Callable[[Any, Any], None]] = {
    Curve: _draw_curve,
    Level: _draw_level,
    MarkedDate: _draw_date,
    Histogram: _draw_histogram,
    Rates: _draw_rates,
}
