"""The core's answer for one series, as a result in the user's rows and units."""

import math
from typing import Any

import numpy as np

from breaktest._base.errors import count_of
from breaktest._base.types import Floats
from breaktest._numerics import core
from breaktest._results.detection import Detection
from breaktest._results.detection_parts import COUNTS, MEASUREMENTS, YES_OR_NO, Context, is_absent

from .grid import Grid
from .options import season_name
from .records import read_breaks, read_segments
from .units import Units, known


def detection(found: core.Detected, grid: Grid, settings: dict[str, Any]) -> Detection:
    context, verdict, chances = _context(found, grid), found.verdict, found.chances
    settings |= {"taken_as": context.taken_as, "rows_used": grid.n_used}
    if not math.isnan(found.penalty):
        settings["penalty"] = found.penalty
    units = Units(found.logs, *context.bounds, context.per_year or 1.0)
    breaks, components = read_breaks(found.breaks, grid, units), _components(found, grid)
    (middle,) = grid.rows(np.array([grid.n_used // 2]))
    level = float(components["trend"][middle] + components["steps"][middle])
    return Detection(
        verdict=verdict,
        statistic=found.statistic,
        pvalue=known(found.pvalue),
        alpha=settings["alpha"],
        reject=verdict == "break",
        breaks=breaks,
        candidates=breaks or read_breaks(found.candidates, grid, units),
        outliers=tuple(grid.rows(grid.counts(sorted(found.outliers)))),
        background=found.background,
        components=components,
        settings=settings,
        notes=(*grid.notes, *_notes(found, bool(breaks))),
        _context=context,
        chances=None if math.isnan(sum(chances.values())) else chances,
        detectable=known(units.change("level", found.detectable, level)),
        segments=read_segments(found.segments, grid, units),
    )


def _context(found: core.Detected, grid: Grid) -> Context:
    calendar, taken_as = grid.calendar, MEASUREMENTS
    if found.counts:
        taken_as = YES_OR_NO if np.nanmax(grid.y) <= 1 else COUNTS
    return Context(
        name=grid.name,
        observed=grid.y,
        periods=grid.periods,
        places=calendar.places,
        unit=calendar.unit,
        season_names=tuple(season_name(each, calendar) for each in found.periods),
        volatility_clusters=found.volatility_clusters,
        ending_outliers=found.n_ending_outliers,
        taken_as=taken_as,
        per_year=calendar.seasons.get("yearly"),
    )


def _components(found: core.Detected, grid: Grid) -> dict[str, Floats]:
    parts = map(grid.by_row, found.take_components())
    components = dict(zip(("season", "trend", "steps"), parts, strict=True))
    # Values without a logarithm were passed over, as closures or outliers.
    analysed = np.log(np.where(grid.y > 0, grid.y, np.nan)) if found.logs else grid.y
    components["rest"] = rest = analysed - components["steps"]
    for part in components["season"], components["trend"]:
        if not is_absent(part):
            rest -= part
    for part in components.values():
        part.flags.writeable = False
    return components


def _notes(found: core.Detected, has_breaks: bool) -> list[str]:
    notes = []
    if (ending := found.n_ending_outliers) and has_breaks:
        last = "two values are outliers" if ending > 1 else "value is an outlier"
        notes.append(f"The last {last}, which may be the start of another change.")
    if found.n_closed:
        notes.append(
            f"Passed over {count_of(found.n_closed, 'value')} as regular closures, such as hours "
            "without trade."
        )
    if found.n_recurring:
        notes.append(
            f"Passed over {count_of(found.n_recurring, 'value')} on dates that stand out in every "
            "month or year, such as month ends or holidays."
        )
    if found.block > 1:
        notes.append(
            f"The values come in blocks of {found.block:,}, as repeated runs do, so the mean of "
            "each block was analysed."
        )
    return notes
