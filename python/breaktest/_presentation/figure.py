"""Draws a chart with matplotlib."""

import io
import textwrap
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FuncFormatter

from breaktest._data.labels import Labels
from breaktest._numerics import core

from .chart import MOST_DATES, Chart, Curve, Histogram, Level, MarkedDate, Plot, Rates, Role, Span
from .thinning import line_points, lone_points
from .time_axis import TimeAxis, rows_with_data
from .wording import number_text, shortened

# Names from the data are never formulas, whatever dollar signs they hold.
_AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
_BLUE, _BLACK, _RED = "#4c72b0", "#222222", "#c44e52"
_STYLES: dict[Role, dict[str, Any]] = {
    "data": {"color": _BLUE, "linewidth": 1},
    "fit": {"color": _BLACK, "linewidth": 1.3},
    "fine fit": {"color": _BLACK, "linewidth": 0.6, "alpha": 0.65},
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
    "minor": ("#999999", "-"),
}
_TINTS = {"episode": "#e6b800", "ramp": "#3aa6b9", "possible": "#777777"}
_ABOVE = {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncols": 8, "borderaxespad": 0}
_WIDTH_INCHES, _WIDTH_CHARACTERS = 9, 105  # the same width, in tick labels of 8 points
_LINE_INCHES, _POINTS = 0.22, 72
_HINTING = 1.06  # letters snapped to pixels take up to this much more room
_TIE = "\N{NO-BREAK SPACE}"
_CAVEAT_BOX = {"facecolor": "#fff4d6", "edgecolor": "#d9a400", "boxstyle": "square,pad=0.35"}
_SMALL = 2.0  # inches: a lower plot leaves the name of its time axis to the one above
_MOST_MARKERS = 200  # more are drawn small, and as one image in a vector file


def draw(chart: Chart, new_figure: Callable[..., Figure] = Figure) -> Figure:
    rows = [row for row in chart.rows if row]
    heights = [max(plot.height for plot in row) for row in rows]
    title = _wrapped(chart.title, _WIDTH_INCHES - 0.3, 12, "bold")
    caveat = _wrapped(chart.caveat, _WIDTH_INCHES - 0.4, 9)
    height = sum(heights) + _LINE_INCHES * (1 + len(f"{title}\n{caveat}".splitlines()))
    figure = new_figure(figsize=(_WIDTH_INCHES, height), layout="constrained")
    figure.suptitle(title, x=0.01, ha="left", fontsize=12, fontweight="bold", **_AS_TEXT)
    if caveat:
        figure.get_layout_engine().set(h_pad=0.09)  # type: ignore[union-attr, call-arg]
        figure.supxlabel(caveat, x=0.015, ha="left", fontsize=9, bbox=_CAVEAT_BOX, **_AS_TEXT)
    times: dict[Labels | None, TimeAxis] = {}  # plots that share periods share the first one's axis
    grid = figure.add_gridspec(len(rows), height_ratios=heights)
    for i, row in enumerate(rows):
        cells = grid[i].subgridspec(1, len(row))
        for j, plot in enumerate(row):
            axes = figure.add_subplot(cells[j], xscale=plot.scale, yscale=plot.scale)
            if plot.periods is not None and plot.periods not in times:
                times[plot.periods] = TimeAxis(plot.periods, rows_with_data(plot))
            _draw_plot(axes, plot, times.get(plot.periods), 1 / len(row))
    return figure


def render(chart: Chart, format: str) -> bytes:
    content = io.BytesIO()
    # In SVG, text stays text, so the viewer's fonts cover any script.
    with matplotlib.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore" if format == "svg" else "once", "Glyph")
        draw(chart).savefig(content, format=format, dpi=130)
    return content.getvalue()


def _draw_plot(axes: Any, plot: Plot, time: TimeAxis | None, share: float) -> None:
    """`share` is the plot's part of the figure's width."""
    marks = plot.marks if time is None else list(map(time.placed, plot.marks))
    dates = [mark for mark in marks if isinstance(mark, MarkedDate)]
    is_crowded = sum(date.kind != "minor" for date in dates) > MOST_DATES
    ticks = []
    for mark in marks:
        if isinstance(mark, MarkedDate) and (is_crowded or mark.kind == "minor"):
            ticks.append(mark)
        elif not (is_crowded and isinstance(mark, Span)):
            _DRAWERS[type(mark)](axes, mark)
    if ticks:
        _draw_date_ticks(axes, ticks)
    x_label, width = plot.x_label, _WIDTH_INCHES * share - 0.8
    if time is not None:
        axes.set_xticks(*time.ticks(int(_WIDTH_CHARACTERS * share)), **_AS_TEXT)
        axes.set_xlim(time.start - 0.5, time.end + 0.5)
        x_label = x_label or time.title * (plot.height >= _SMALL)
    if plot.scale == "log":
        for axis in axes.xaxis, axes.yaxis:
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    elif 1e4 <= np.abs(axes.get_ylim()).max() < 1e12:  # in full, without "1e6" in a corner
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.15g}"))
    title = _wrapped(shortened(plot.title, int(12 * width * 2)), width, 10)
    axes.set_title(title, loc="left", fontsize=10, **_AS_TEXT)
    axes.set_xlabel(_wrapped(shortened(x_label, 80), width, 9), fontsize=9, **_AS_TEXT)
    y_label = shortened(plot.y_label, int(35 * plot.height))  # some three lines
    axes.set_ylabel(_wrapped(y_label, plot.height - 0.6, 9), fontsize=9, **_AS_TEXT)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8)
    entries = {label: art for art, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    if plot.legend and entries:
        place = _ABOVE if plot.legend == "above" else {"loc": plot.legend}
        legend = axes.legend(entries.values(), entries, fontsize=8, frameon=False, **place)
        for text in legend.get_texts():
            text.update(_AS_TEXT)


def _wrapped(text: str, inches: float, size: int, weight: str = "normal") -> str:
    """By the font's own widths. Matplotlib's wrapping would read dollar signs as formulas."""
    text, font = shortened(text, 600), FontProperties(size=size, weight=weight)
    text = text.replace("(p = ", f"(p{_TIE}={_TIE}")
    characters = max(len(text), 1)
    while True:
        lines = textwrap.wrap(text, characters, break_on_hyphens=False)
        with warnings.catch_warnings(action="ignore"):  # drawing reports any missing letter
            sizes = [text_to_path.get_text_width_height_descent(x, font, False) for x in lines]
        excess = _HINTING * max((size[0] for size in sizes), default=0) / (inches * _POINTS)
        if excess <= 1 or characters == 1:
            return "\n".join(lines).replace(_TIE, " ")
        characters = max(int(max(map(len, lines)) / excess), 1)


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


def _draw_span(axes: Any, span: Span) -> None:
    style = {"color": _TINTS[span.kind], "alpha": 0.2, "linewidth": 0}
    axes.axvspan(span.start, span.stop, label=span.label, **style)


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
        x, line, names = range(len(x)), "", [shortened(name, 40) for name in rates.places]
        axes.set_xticks(x, names, rotation=30, ha="right", **_AS_TEXT)
    axes.errorbar(x, rates.values, rates.errors, fmt="." + line, label=shortened(rates.label, 40))
    axes.update_datalim([(x[0], 0)])


_DRAWERS: dict[type, Callable[[Any, Any], None]] = {
    Curve: _draw_curve,
    Level: _draw_level,
    MarkedDate: _draw_date,
    Span: _draw_span,
    Histogram: _draw_histogram,
    Rates: _draw_rates,
}
