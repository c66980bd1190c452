"""detect."""

import math
from collections.abc import Sequence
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
    shared = Inference(1, alpha, rng, workers, progress)
    most = _check_resamples(n_resamples, shared.alpha)
    lengths, kinds = options.check_season(season), options.check_changes(changes)
    if transform is not None:
        checks.choice("transform", transform, ("auto", "log"))
    background = checks.choice("background", background, options.BACKGROUNDS)

    def search(
        function: Any, values: Floats, times: Any, periods: list[float]
    ) -> tuple[Any, dict[str, Any]]:
        with Progress(shared.progress, "Detecting") as report:
            in_core = core.DetectOptions(
                execution=core.Execution(shared.workers, report),
                times=np.empty(0) if times is None else times,
                find_seasons=lengths is None,
                periods=periods,
                transform=transform or "none",
                background=background,
                changes=kinds,
                alpha=shared.alpha,
                n_resamples=most,
                stop_early=isinstance(n_resamples, AtMost),
                seed=shared.seed,
            )
            found = function(values, in_core)
        return found, {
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

    if is_panel(y, data, unit, time, value, time_axis):
        kinds = options.changes_in_panel(kinds)
        panel = read_panel_grid(y, data, unit, time, value, time_axis, missing)
        if transform == "log":
            panel_findings.check_positive(panel)
        values, times = panel.values(), panel.times
        periods = options.seasons_to_try(lengths, panel.calendar, times[-1] + 1)
        is_even = np.array_equal(times, np.arange(len(times)))
        found, settings = search(core.detect_panel, values, None if is_even else times, periods)
        settings |= {"units_used": len(values), "periods_used": len(times)}
        return panel_findings.panel_detection(found, panel, settings)

    grid = read_grid(*one_series(y, data, value), time, missing)
    if transform == "log":
        _check_positive(grid)
    periods = options.seasons_to_try(lengths, grid.calendar, grid.span)
    found, settings = search(core.detect, grid.values(), grid.calendar.times, periods)
    settings |= {"taken_as": findings.taken_as(found, grid), "rows_used": grid.n_used}
    if not math.isnan(found.penalty):
        settings["penalty"] = found.penalty
    return _detection(found, grid, settings)


def _detection(found: Any, grid: Grid, settings: dict[str, Any]) -> Detection:
    taken_as = settings["taken_as"]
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
