"""detect."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError, count_of
from breaktest._base.progress import Progress
from breaktest._base.types import Floats, Seed
from breaktest._data.numbers import describe_places
from breaktest._numerics import core
from breaktest._numerics.inference import AtMost, Inference
from breaktest._results.detection import Detection
from breaktest._results.detection_parts import MEASUREMENTS, Context

from . import findings, options, panel_findings
from .grid import Grid, one_series, read_grid
from .panel_grid import is_panel, read_panel_grid


def detect(
    y: Any,
    *,
    data: Any = None,
    time: Any = None,
    unit: Any = None,
    value: Any = None,
    time_axis: int | None = None,
    season: str | float | Sequence[float] | None = "auto",
    transform: str | None = "auto",
    changes: str | Sequence[str] = ("level", "slope", "spread"),
    background: str = "auto",
    missing: str = "available",
    n_resamples: int | None = None,
    alpha: float = 0.05,
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Detection:
    """Find changes of level, slope and spread, allowing for seasons, trend, drift and outliers.

    In a panel it finds changes of level and slope, and says which units moved. The result is then
    a `PanelDetection`.

    Args:
        y: A series; the name of a column of `data`; or a frame or matrix, which may be a panel.
        data: The frame that holds the column `y`.
        time: The column that holds the periods, or the periods themselves.
        unit: The column that holds the units of a panel.
        value: The column of the frame `y` that holds the values; in a wide frame, a list of them.
        time_axis: For a panel without time labels: 1 if each row is a unit, 0 if it is a period.
        season: "auto" takes the seasons that are there, from the labels or else from the data.
            Or None, a length in periods, or several. A length may be fractional.
        transform: "auto" takes logarithms if they fit better. Or "log", or None.
        changes: The kinds to look for: "level", "slope" or "spread", or several.
        background: What the series does between breaks, if you know: "independent", "stationary",
            "trend" or "drift".
        missing: "available" skips gaps, which keep their place in time. "raise" refuses them.
        n_resamples: By default as many as the decision needs. 0 gives the penalised fit, without
            p-values.
        alpha: Bounds the chance of reporting any break in a series that has none.
        rng: As for `short_panel_test`, like `workers` and `progress`.
    """
    plan = plan_search(locals())
    with Progress(plan.progress, "Detecting") as report:
        found = plan.function(plan.values, plan.options(report))
    return plan.finish(found)


@dataclass(frozen=True)
class Plan:
    """A call of the core, and the way from its answer to a result."""

    function: Callable[..., Any]
    values: Floats
    options: Callable[[Any], core.DetectOptions]
    """From a function that takes the progress."""
    finish: Callable[[Any], Detection]
    progress: bool | None


def plan_search(given: Mapping[str, Any]) -> Plan:
    """From all the arguments of `detect`, which are checked here."""
    y, data, time, missing = (given[name] for name in ("y", "data", "time", "missing"))
    shared = Inference(1, *(given[name] for name in ("alpha", "rng", "workers", "progress")))
    most = _check_resamples(given["n_resamples"], shared.alpha)
    lengths, kinds = options.check_season(given["season"]), options.check_changes(given["changes"])
    if (transform := given["transform"]) is not None:
        checks.choice("transform", transform, ("auto", "log"))
    background = checks.choice("background", given["background"], options.BACKGROUNDS)

    def in_core(times: Any, periods: list[float], report: Any) -> core.DetectOptions:
        return core.DetectOptions(
            execution=core.Execution(shared.workers, report),
            times=np.empty(0) if times is None else times,
            find_seasons=lengths is None,
            periods=periods,
            transform=transform or "none",
            background=background,
            changes=kinds,
            alpha=shared.alpha,
            n_resamples=most,
            stop_early=isinstance(given["n_resamples"], AtMost),
            seed=shared.seed,
        )

    def settings_of(found: Any) -> dict[str, Any]:
        return {
            "season": tuple(found.periods),
            "transform": "log" if found.logs else None,
            "taken_as": MEASUREMENTS,
            "changes": tuple(kinds),
            "background": background,
            "missing": missing,
            "n_resamples": found.n_resamples,
            "alpha": shared.alpha,
            "seed": shared.seed,
        }

    layout = y, data, given["unit"], time, given["value"], given["time_axis"]
    if is_panel(*layout):
        kinds = options.changes_in_panel(kinds)
        panel = read_panel_grid(*layout, missing)
        if transform == "log":
            panel_findings.check_positive(panel)
        values, times = panel.values(), panel.times
        periods = options.seasons_to_try(lengths, panel.calendar, times[-1] + 1)
        is_even = np.array_equal(times, np.arange(len(times)))
        used = {"units_used": len(values), "periods_used": len(times)}
        return Plan(
            core.detect_panel,
            values,
            partial(in_core, None if is_even else times, periods),
            lambda found: panel_findings.panel_detection(found, panel, settings_of(found) | used),
            shared.progress,
        )

    grid = read_grid(*one_series(y, data, given["value"]), time, missing)
    if transform == "log":
        _check_positive(grid)
    periods = options.seasons_to_try(lengths, grid.calendar, grid.span)
    return Plan(
        core.detect,
        grid.values(),
        partial(in_core, grid.calendar.times, periods),
        lambda found: _detection(found, grid, settings_of(found)),
        shared.progress,
    )


def _detection(found: Any, grid: Grid, settings: dict[str, Any]) -> Detection:
    taken_as = findings.taken_as(found, grid)
    settings |= {"taken_as": taken_as, "rows_used": grid.n_used}
    if not math.isnan(found.penalty):
        settings["penalty"] = found.penalty
    breaks = findings.read_breaks(found.breaks, grid, found.logs, taken_as)
    outliers = grid.rows(grid.counts(sorted(found.outliers)))
    ending = findings.ending_outliers(outliers, grid)
    doubt = None if breaks else findings.doubt(found, ending)
    pvalue, calendar = findings.known(found.pvalue), grid.calendar
    context = Context(
        name=grid.name,
        observed=grid.y,
        periods=grid.periods,
        places=calendar.places,
        unit=calendar.unit,
        season_names=tuple(options.season_name(each, calendar) for each in found.periods),
        volatility_clusters=found.volatility_clusters,
        ending_outliers=ending,
        taken_as=taken_as,
    )
    return Detection(
        verdict="break" if breaks else "unclear" if doubt else "none",
        statistic=found.statistic,
        pvalue=pvalue,
        alpha=settings["alpha"],
        reject=bool(breaks) if pvalue is None else pvalue <= settings["alpha"],
        breaks=breaks,
        candidates=breaks or findings.read_breaks(found.candidates, grid, found.logs, taken_as),
        outliers=tuple(outliers),
        background=found.background,
        components=findings.read_components(found, grid),
        settings=settings,
        notes=(*grid.notes, *findings.finding_notes(found, ending)),
        _context=context,
    )


def _check_resamples(n_resamples: int | None, alpha: float) -> int | None:
    if n_resamples is None:
        return None
    count = checks.whole("n_resamples", n_resamples, 0, core.MAX_RESAMPLES)
    if count and alpha * (count + 1) < 1:
        raise InputError(
            f"n_resamples={count} can never find a break at level {alpha:g}. Leave it unset, or "
            f"use {math.ceil(1 / alpha) - 1:,} or more."
        )
    return count


def _check_positive(grid: Grid) -> None:
    if (wrong := grid.y <= 0).any():
        raise InputError(
            f'transform="log" needs positive values, and {grid.name!r} has '
            f"{count_of(int(wrong.sum()), 'value')} of zero or less: at "
            f"{describe_places(wrong, grid.periods.text)}. Use transform=None."
        )
