"""What the figure of a detection in a panel shows: the mean, and the units that moved."""

from collections.abc import Sequence
from itertools import chain, zip_longest
from typing import Any

import numpy as np

from breaktest._base.types import Floats
from breaktest._data.labels import Labels
from breaktest._presentation.chart import Curve, Mark, MarkedDate, Plot
from breaktest._presentation.wording import value_name

from .charts import POSSIBLE, break_mark, where_observed
from .detection_parts import Context, is_absent
from .panel_detection_parts import DetectedPanelBreak, ShownPath
from .panel_view import mean_of_present

_SHOWN_UNITS = 4


def paths_to_show(
    components: dict[str, Floats], units: Labels, breaks: Sequence[DetectedPanelBreak], logs: bool
) -> tuple[ShownPath, ...]:
    def path(title: str, rows: Any) -> ShownPath:
        # Absent units count by their fit, so that one that enters or leaves makes no step.
        fit = (components["steps"][rows] + components["trend"][rows]).mean(0)
        observed = fit + mean_of_present(components["rest"][rows], 0)
        return ShownPath(title, *(np.exp([observed, fit]) if logs else (observed, fit)))

    mean = "Geometric mean" if logs else "Mean"
    season = "" if is_absent(components["season"]) else ", without the season"
    paths = [path(f"{mean} of the {len(units):,} units{season}", slice(None))]
    ranked = sorted(breaks, key=lambda each: -each.statistic)
    if ranked and not (top := ranked[0])._as_one and len(top.units) > _SHOWN_UNITS:
        rows, rose = np.array(top._rows), np.array(top.unit_sizes) > 0
        groups = {"rose": rows[rose], "fell": rows[~rose]}
        if rose.all() or not rose.any():
            groups["are not named"] = np.setdiff1d(np.arange(len(units)), rows)
        paths += [
            path(f"{mean} of the {len(group):,} that {verb}", group)
            for verb, group in groups.items()
            if 0 < len(group) < len(units)
        ]
    in_turn = chain.from_iterable(zip_longest(*(each._rows[:_SHOWN_UNITS] for each in ranked)))
    movers = [row for row in dict.fromkeys(in_turn) if row is not None][:_SHOWN_UNITS]
    noun = "Unit " * all(isinstance(units[row], int | float) for row in movers)
    return (*paths, *(path(noun + units.text(row), [row]) for row in movers))


def panel_plots(
    context: Context,
    paths: Sequence[ShownPath],
    breaks: Sequence[DetectedPanelBreak],
    odd_periods: Sequence[int],
    are_sure: bool,
) -> list[list[Plot]]:
    odd = np.array(odd_periods, int)

    def date(found: DetectedPanelBreak) -> MarkedDate:
        style = f"new {found.kind}", found.kind
        return break_mark(found, *(style if are_sure else POSSIBLE))

    def plot(path: ShownPath, is_first: bool = False) -> Plot:
        cuts = [each.index for each in breaks if each.kind == "level"]
        marks: list[Mark] = [
            Curve(path.observed, label="observed"),
            Curve(where_observed(path.fit, path.observed), None, "fit", "fit", cuts),
            *map(date, breaks),
        ]
        if is_first and len(odd):
            marks.append(Curve(path.observed[odd], odd, "outlier", "odd period"))
        return Plot(
            path.title,
            marks,
            context.periods,
            y_label=value_name(context.name),
            legend="above" if is_first else None,
            height=3.0 if is_first else 1.9,
        )

    others = list(map(plot, paths[1:]))
    return [[plot(paths[0], True)], *(others[i : i + 2] for i in range(0, len(others), 2))]
