"""The core's breaks and segments, in the user's rows and units."""

from itertools import compress, pairwise
from typing import Any

from breaktest._numerics import core
from breaktest._results.detection_parts import DetectedBreak, DetectedSegment

from .grid import Grid
from .options import KINDS
from .units import Units, growth, known, known_pair

_HAS_SPAN = "ramp", "episode"


def read_breaks(
    found: list[core.DetectedBreak], grid: Grid, units: Units
) -> tuple[DetectedBreak, ...]:
    if not found:
        return ()
    indices = grid.indices([at for each in found for at in (each.index, each.low, each.high)])
    index, low, high = indices.reshape(-1, 3).T
    before, after, first, last = map(grid.periods.at, (index - 1, index, low - 1, high - 1))
    intervals = zip(low.tolist(), high.tolist(), strict=True)
    ends = zip(first, last, strict=True)
    dates = zip(index.tolist(), before, after, intervals, ends, strict=True)
    return tuple(
        _read_break(each, date, grid, units) for each, date in zip(found, dates, strict=True)
    )


def _read_break(
    found: core.DetectedBreak, date: tuple[Any, ...], grid: Grid, units: Units
) -> DetectedBreak:
    kind, shape, analysed = found.kind, found.shape, (found.before, found.after)
    before, after, ends, error = _sizes(found, kind, *analysed, units)
    has_more = found.also_level or found.also_slope or found.also_spread
    also, also_sizes = _also(found, units) if has_more else ((), ())
    span = None
    if shape in _HAS_SPAN:
        span = tuple(grid.indices([found.span_start, found.span_stop]).tolist())
    # As when unpickling: with thousands of breaks, a frozen __init__ costs as much as the search.
    record = object.__new__(DetectedBreak)
    vars(record).update(
        index=date[0],
        last_before=date[1],
        first_after=date[2],
        interval=date[3],
        interval_labels=date[4],
        kind=kind,
        size=after - before,
        percent=_percent(kind, *analysed) if units.logs else None,
        before=before,
        after=after,
        standard_error=known(error),
        statistic=found.gain,
        pvalue=known(found.pvalue),
        also=also,
        gradual=found.gradual,
        _analysed=analysed,
        size_interval=ends,
        chance=known(found.chance),
        shape=shape,
        span=span,
        minor=found.minor,
        also_sizes=also_sizes,
    )
    return record


def _sizes(
    found: core.DetectedBreak, kind: str, before: float, after: float, units: Units
) -> tuple[float, float, tuple[float, float] | None, float]:
    """The two sides, and the interval and standard error of their difference."""
    low, high, error = found.size_low, found.size_high, found.standard_error
    if units.logs:
        level = before if kind == "level" else found.level
        error *= units.scale(after if kind == "level" else level)
        # A new slope of logarithms compounds on the old one.
        base = level + before if kind == "slope" else level
        low, high = units.change(kind, low, base), units.change(kind, high, base)
        if kind != "level":
            before, after = units.change(kind, before, level), units.change(kind, after, level)
    if kind == "level":
        before, after = units.level(before), units.level(after)
        size, widest = after - before, units.highest - units.lowest
        if not -widest <= low <= size <= high <= widest:  # a side was held to what is possible
            low, high = max(min(low, size), -widest), min(max(high, size), widest)
    return before, after, known_pair(low, high), error


def _also(found: core.DetectedBreak, units: Units) -> tuple[tuple[str, ...], tuple[float, ...]]:
    """The other kinds that change at the date, and their sizes."""
    changed = found.also_level, found.also_slope, found.also_spread
    amounts = dict(
        zip(KINDS, (found.level_change, found.slope_change, found.spread_change), strict=True)
    )
    kinds = tuple(kind for kind in compress(KINDS, changed) if kind != found.kind)
    return kinds, tuple(units.change(kind, amounts[kind], found.level) for kind in kinds)


def _percent(kind: str, before: float, after: float) -> float | None:
    if kind != "spread":
        return known(100 * growth(after - before))
    return known(100 * (after / before - 1)) if before else None


def read_segments(
    found: list[core.DetectedSegment], grid: Grid, units: Units
) -> tuple[DetectedSegment, ...]:
    if not found:
        return ()
    edges = [0, *grid.indices([each.start for each in found[1:]]).tolist(), len(grid.y)]
    return tuple(
        _read_segment(each, start, stop, units)
        for each, (start, stop) in zip(found, pairwise(edges), strict=True)
        if start < stop  # one that lies within a gap has no rows
    )


def _read_segment(
    found: core.DetectedSegment, start: int, stop: int, units: Units
) -> DetectedSegment:
    level, slopes = found.level, (found.slope, found.slope_low, found.slope_high)
    if not units.logs:
        return DetectedSegment(start, stop, units.level(level), slopes[0], known_pair(*slopes[1:]))
    slope, *ends = (units.change("slope", each, level) for each in slopes)
    percent, *percents = map(units.yearly_percent, slopes)
    return DetectedSegment(
        start, stop, units.level(level), slope, known_pair(*ends), percent, known_pair(*percents)
    )
