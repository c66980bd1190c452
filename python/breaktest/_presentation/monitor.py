"""The figure of a monitor."""

import textwrap
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from breaktest._data.labels import Labels

from .axes import ALERT, AS_TEXT, DATA, label_periods, short, tidy


def draw_monitor(
    recent: Sequence[Any], alarm: Any, verdict: str, new_figure: Callable[..., Figure]
) -> Figure:
    indices, labels, process, boundary = zip(*recent, strict=True)
    figure = new_figure(figsize=(9, 3.6), layout="constrained")
    axes = figure.add_subplot()
    axes.plot(process, color=DATA, marker="." if len(process) <= 60 else None, label="process")
    for sign in 1, -1:
        axes.plot(
            sign * np.array(boundary), "--", color=ALERT, linewidth=1, label="boundary" * (sign > 0)
        )
    if alarm and alarm.index in indices:
        axes.axvline(indices.index(alarm.index), color=ALERT, label="alarm")
    label_periods(axes, Labels.of(labels), 110)
    tidy(axes, textwrap.fill(short(verdict, 200), 110))
    axes.set_ylabel("standardized sum of residuals", fontsize=9, **AS_TEXT)
    axes.legend(fontsize=8, frameon=False)
    return figure
