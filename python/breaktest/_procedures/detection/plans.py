"""From the user's data and options to a call of the core, and on to a result."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from breaktest._base.errors import InputError, count_of
from breaktest._base.progress import Progress
from breaktest._base.types import Floats
from breaktest._data.numbers import describe_places
from breaktest._numerics import core
from breaktest._results.detection import Detection
from breaktest._results.panel_detection import PanelDetection

from . import findings, panel_findings
from .grid import Grid, one_series, read_grid
from .options import Options, changes_in_panel, seasons_to_try
from .panel_grid import is_panel, read_panel_grid


@dataclass(frozen=True)
class Source:
    """The arguments of `detect` that bring the data."""

    y: Any
    data: Any = None
    unit: Any = None
    time: Any = None
    value: Any = None
    time_axis: int | None = None

    def is_panel(self) -> bool:
        return is_panel(self.y, self.data, self.unit, self.time, self.value, self.time_axis)


@dataclass(frozen=True, eq=False)
class SeriesPlan:
    """One series, ready for the core, which takes it alone or in a batch."""

    grid: Grid
    values: Floats
    periods: list[float]
    options: Options

    def in_core(self, report: Any) -> core.DetectOptions:
        # The days are made here, so that they are freed as soon as the core has answered.
        days = self.grid.days() if self.options.season is None else None
        return self.options.in_core(report, self.periods, self.grid.calendar.times, days)

    def finish(self, found: core.Detected) -> Detection:
        return findings.detection(found, self.grid, self.options.settings(found))


def plan_series(source: Source, options: Options) -> SeriesPlan:
    grid = read_grid(*one_series(source.y, source.data, source.value), source.time, options.missing)
    if options.transform == "log":
        _check_positive(grid)
    periods = seasons_to_try(options.season, grid.calendar, grid.span)
    return SeriesPlan(grid, grid.values(), periods, options)


def detect_in_series(source: Source, options: Options) -> Detection:
    plan = plan_series(source, options)
    with Progress(options.progress, "Detecting") as report:
        found = core.detect(plan.values, plan.in_core(report))
    return plan.finish(found)


def detect_in_panel(source: Source, options: Options) -> PanelDetection:
    options = replace(options, changes=changes_in_panel(options.changes))
    layout = source.y, source.data, source.unit, source.time, source.value, source.time_axis
    panel = read_panel_grid(*layout, options.missing)
    if options.transform == "log":
        panel_findings.check_positive(panel)
    values, times = panel.values(), panel.times
    periods = seasons_to_try(options.season, panel.calendar, times[-1] + 1)
    uneven = None if np.array_equal(times, np.arange(len(times))) else times
    with Progress(options.progress, "Detecting") as report:
        found = core.detect_panel(values, options.in_core(report, periods, uneven))
    used = {"units_used": len(values), "periods_used": len(times)}
    return panel_findings.panel_detection(found, panel, options.settings(found) | used)


def _check_positive(grid: Grid) -> None:
    if (wrong := grid.y <= 0).any():
        raise InputError(
            f'transform="log" needs positive values, and {grid.name!r} has '
            f"{count_of(int(wrong.sum()), 'value')} of zero or less: at "
            f"{describe_places(wrong, grid.periods.text)}. Use transform=None."
        )
