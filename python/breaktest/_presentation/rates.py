"""The figures of a screen and of a simulation study."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .axes import ALERT, AS_TEXT, DATA, FIT, short, tidy


def draw_screening(screening: Any, new_figure: Callable[..., Figure]) -> Figure:
    pvalues = np.sort([row.pvalue for row in screening.rows if row.error is None])
    ranks, found = np.arange(1, len(pvalues) + 1), sum(row.reject for row in screening.rows)
    figure = new_figure(figsize=(7, 4), layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log", xlabel="rank", ylabel="p-value")
    pvalues = np.maximum(pvalues, 1e-16)
    axes.plot(ranks[:found], pvalues[:found], ".", color=ALERT, label="discoveries")
    axes.plot(ranks[found:], pvalues[found:], ".", color=DATA, label="others")
    axes.plot(ranks, ranks / (len(ranks) + 1), color=FIT, linewidth=1, label="if nothing changed")
    tidy(axes, screening._document().verdict)
    axes.legend(fontsize=8, frameon=False)
    return figure


def draw_study(study: Any, new_figure: Callable[..., Figure]) -> Figure:
    """Curves if one number varies; otherwise a mark for each setting."""
    figure = new_figure(figsize=(7, 4), layout="constrained")
    axes = figure.add_subplot(ylabel="share of runs that reject", ylim=(0, None))
    values = [value for row in study.rows for value in row.setting.values()]
    names = {name for row in study.rows for name in row.setting}
    is_curve = len(names) == 1 and len(values) == len(study.rows)
    is_curve &= all(isinstance(value, int | float) for value in values)
    for test in dict.fromkeys(row.test for row in study.rows):
        rows = [row for row in study.rows if row.test == test]
        x = [next(iter(row.setting.values())) for row in rows] if is_curve else range(len(rows))
        rates, errors = [row.rate for row in rows], [1.96 * row.standard_error for row in rows]
        axes.errorbar(x, rates, errors, fmt=".-" if is_curve else ".", label=short(test))
    if is_curve:
        axes.set_xlabel(short(names.pop()), **AS_TEXT)
    else:
        axes.set_xticks(x, [short(row.label) for row in rows], rotation=30, ha="right", **AS_TEXT)
    axes.axhline(study.settings["alpha"], color=FIT, linestyle=":", linewidth=1)
    axes.set_ylim(0, 1.05 * max(study.settings["alpha"], axes.dataLim.y1))
    tidy(axes, "Rejection rates, with 95% Monte Carlo intervals")
    for text in axes.legend(fontsize=8, frameon=False).get_texts():
        text.update(AS_TEXT)
    return figure
