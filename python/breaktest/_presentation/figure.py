"""The figure of a result: its data, the units that moved, its path and its null distribution."""

import io
import math
import textwrap
import warnings
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from breaktest._base.types import Floats
from breaktest._numerics import core
from breaktest._results.parts import Break
from breaktest._results.summary import number_text, pvalue_text

from .axes import ALERT, AS_TEXT, DATA, FIT, draw_line, label_periods, short, tidy

_LEGEND = {"fontsize": 8, "frameon": False}


def draw(result: Any, new_figure: Callable[..., Figure] = Figure) -> Figure:
    view = result._view
    evidence = [
        panel for field, panel in _EVIDENCE.items() if getattr(result, field, None) is not None
    ]
    heights = [2.9] + [1.6] * bool(view.movers) + [2.3] * bool(evidence)
    figure = new_figure(figsize=(9, sum(heights) + 0.4), layout="constrained")
    rows = figure.add_gridspec(len(heights), height_ratios=heights)
    verdict = result._document().verdict.split(". ")[0].rstrip(".")
    title = textwrap.fill(short(verdict, 200), 100)
    figure.suptitle(title, x=0.01, ha="left", fontsize=12, fontweight="bold", **AS_TEXT)

    axes = figure.add_subplot(rows[0])
    _draw_regimes(axes, view.observed, view.fitted, result.breaks)
    label_periods(axes, view.periods, 110)
    tidy(axes, f"Mean of {len(result.segments):,} units" if view.movers else "Data")
    axes.set_ylabel(short(view.name), fontsize=9, **AS_TEXT)
    axes.set_xlabel(short(str(view.periods.name or "period")), fontsize=9, **AS_TEXT)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, borderaxespad=0, **_LEGEND)
    if view.movers:
        cells = rows[1].subgridspec(1, len(view.movers))
        for i, (name, values, fitted) in enumerate(view.movers):
            axes = figure.add_subplot(cells[i])
            _draw_regimes(axes, values, fitted, result.breaks)
            label_periods(axes, view.periods, 100 // len(view.movers))
            tidy(axes, short(name, 24))
            axes.set_ylabel("moved most" * (i == 0), fontsize=9)
    for i, panel in enumerate(evidence):
        cells = rows[-1].subgridspec(1, len(evidence)) if i == 0 else cells
        panel(figure.add_subplot(cells[i]), result)
    return figure


def render(result: Any, format: str) -> bytes:
    content = io.BytesIO()
    # In SVG, text stays text, so the viewer's fonts cover any script.
    with matplotlib.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore" if format == "svg" else "once", "Glyph")
        draw(result).savefig(content, format=format, dpi=130)
    return content.getvalue()


def _draw_regimes(axes: Any, values: Floats, fitted: Floats, breaks: Sequence[Break]) -> None:
    marker = "." if len(values) <= 60 else None
    draw_line(axes, values, color=DATA, linewidth=0.9, marker=marker, label="observed")
    for start, stop in pairwise([0, *(found.index for found in breaks), len(values)]):
        style = {"marker": "_"} if stop - start == 1 else {}
        label = None if start else "fitted"
        part = fitted[start:stop]
        draw_line(
            axes, part, np.arange(start, stop), color=FIT, linewidth=1.3, label=label, **style
        )
    for i, found in enumerate(breaks):
        axes.axvline(found.index - 0.5, color=ALERT, linewidth=1.2, label=None if i else "break")
        if found.interval:
            low, high = found.interval
            label = None if i else "95% interval"
            axes.axvspan(low - 0.75, high - 0.25, color=ALERT, alpha=0.15, linewidth=0, label=label)


def _draw_path(axes: Any, result: Any) -> None:
    path = np.where(result.path < core.UNBOUNDED, result.path, np.nan)
    marker = "." if len(path) <= 60 else None
    draw_line(axes, path, result.path_index - 0.5, color=DATA, linewidth=1.1, marker=marker)
    name = result.settings["statistic"]
    # An average over dates has a critical value, but no single date is measured against it.
    is_maximum = math.isclose(result.path.max(), result.statistic, rel_tol=1e-6)
    if is_maximum and result.critical_value < core.UNBOUNDED:
        label = f"critical value ({100 * result.alpha:g}%)"
        axes.axhline(result.critical_value, color=ALERT, linestyle="--", linewidth=1, label=label)
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0, **_LEGEND)
    label_periods(axes, result._view.periods, 50)
    tidy(axes, "Evidence at each date" if is_maximum else f"The values that {name} averages")
    axes.set_ylabel(name * is_maximum, fontsize=9)


def _draw_null(axes: Any, result: Any) -> None:
    replicates, observed = result.null_distribution, result.statistic
    finite = replicates[replicates < core.UNBOUNDED]
    low, high = np.quantile(finite, [0, 0.99]) if len(finite) else (0.0, 1.0)
    high = max(high, low + max(abs(low) * 1e-6, 1e-300)) if high > low else low + (abs(low) or 1.0)
    axes.hist(finite, np.linspace(low, high, 41), color=DATA, alpha=0.7)
    # A statistic far out would squeeze the histogram into one bar, so it is shown at the edge.
    edge = low + 3 * (high - low)
    label = f"observed {number_text(observed)}" + " (off the scale)" * bool(observed > edge)
    axes.margins(y=0.3)  # room for the legend
    axes.axvline(min(observed, edge), ymax=0.76, color=ALERT, linewidth=1.6, label=label)
    if result.critical_value <= edge:
        axes.axvline(
            result.critical_value,
            ymax=0.76,
            color=ALERT,
            linestyle="--",
            linewidth=1,
            label="critical value",
        )
    axes.legend(loc="upper right", **_LEGEND)
    pvalue = pvalue_text(result.pvalue)
    tidy(axes, f"If nothing changed (p {'' if pvalue[0] == '<' else '= '}{pvalue})")
    axes.set_ylabel("replicates", fontsize=9)


_EVIDENCE = {"path": _draw_path, "null_distribution": _draw_null}
