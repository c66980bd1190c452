"""What the core found, in the user's rows and units."""

import math
from itertools import compress
from typing import Any

import numpy as np

from breaktest._base.errors import count_of
from breaktest._base.types import Floats
from breaktest._results.detection_parts import (
    COUNTS,
    MEASUREMENTS,
    YES_OR_NO,
    DetectedBreak,
    as_rate,
    is_absent,
)

from .grid import Grid
from .options import KINDS


def known(number: float) -> float | None:
    return None if math.isnan(number) else number


def taken_as(found: Any, grid: Grid) -> str:
    if not found.counts:
        return MEASUREMENTS
    return YES_OR_NO if np.nanmax(grid.y) <= 1 else COUNTS


def read_breaks(
    found: list[Any], grid: Grid, logs: bool, taken_as: str
) -> tuple[DetectedBreak, ...]:
    indices = grid.indices([at for each in found for at in (each.index, each.low, each.high)])
    index, low, high = indices.reshape(-1, 3).T
    before, after, first, last = map(grid.periods.at, (index - 1, index, low - 1, high - 1))
    intervals = zip(low.tolist(), high.tolist(), strict=True)
    ends = zip(first, last, strict=True)
    dates = zip(index.tolist(), before, after, intervals, ends, strict=True)
    return tuple(
        _read_break(each, date, logs, taken_as) for each, date in zip(found, dates, strict=True)
    )


def _read_break(found: Any, date: tuple[Any, ...], logs: bool, taken_as: str) -> DetectedBreak:
    kind, analysed = found.kind, (found.before, found.after)
    before, after, error, percent = (
        _in_units(found) if logs else (*analysed, found.standard_error, None)
    )
    if taken_as != MEASUREMENTS and kind == "level":
        before, after = as_rate([before, after], taken_as).tolist()
    changed = found.also_level, found.also_slope, found.also_spread
    return DetectedBreak(
        *date,
        kind=kind,
        size=after - before,
        percent=percent,
        before=before,
        after=after,
        standard_error=known(error),
        statistic=found.gain,
        pvalue=known(found.pvalue),
        also=tuple(k for k in compress(KINDS, changed) if k != kind) if any(changed) else (),
        gradual=found.gradual,
        _analysed=analysed,
    )


def _in_units(found: Any) -> tuple[float, float, float, float | None]:
    """From logarithms: the two sides, the standard error, and the change as a percentage."""
    before, after = sides = np.array([found.before, found.after])
    with np.errstate(all="ignore"):
        ratio = after / before if found.kind == "spread" else np.exp(after - before)
        percent = float(100 * (ratio - 1)) if np.isfinite(ratio) else None
        # Slopes and spreads of logarithms are shares of the level at the break.
        scale = np.exp(after if found.kind == "level" else found.level)
        forms = {"level": np.exp(sides), "slope": scale * np.expm1(sides)}
        before, after = forms.get(found.kind, scale * sides).tolist()
        return before, after, float(scale * found.standard_error), percent


def read_components(found: Any, grid: Grid) -> dict[str, Floats]:
    parts = map(grid.by_row, found.take_components())
    components = dict(zip(("season", "trend", "steps"), parts, strict=True))
    # Closures were passed over, and have no logarithm.
    analysed = np.log(np.where(grid.y > 0, grid.y, np.nan)) if found.logs else grid.y
    components["rest"] = rest = analysed - components["steps"]
    for part in components["season"], components["trend"]:
        if not is_absent(part):
            rest -= part
    for part in components.values():
        part.flags.writeable = False
    return components


def ending_outliers(outliers: list[int], grid: Grid) -> int:
    """How many of the last two values are outliers that run to the end."""
    last, before_last = grid.rows(grid.n_used - np.array([1, 2]))
    return (last in outliers) * (1 + (before_last in outliers))


def doubt(found: Any, ending: int) -> str | None:
    """Why a series without a break cannot be called stable."""
    if ending:
        return "ending"
    return "wandering" if found.contested else None


def finding_notes(found: Any, ending: int) -> list[str]:
    notes = []
    if ending and found.breaks:
        last = "two values are outliers" if ending > 1 else "value is an outlier"
        notes.append(f"The last {last}, which may be the start of another change.")
    if found.n_closed:
        notes.append(
            f"Passed over {count_of(found.n_closed, 'value')} as regular closures, such as hours "
            "without trade."
        )
    if found.n_slight:
        notes.append(
            f"Allowed for {count_of(found.n_slight, 'small change')}, too slight beside the "
            "series' own movement to count as a break."
        )
    return notes
