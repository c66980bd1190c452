"""The core's breaks and segments, in the user's rows and units."""

from itertools import pairwise
from typing import Any

from breaktest._numerics import core
from breaktest._results.detection_parts import DetectedBreak, DetectedSegment

from .grid import Grid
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
    level = analysed[0] if kind == "level" else found.level
    if kind == "level":
        before, after = map(units.level, analysed)
    else:
        before, after = (units.change(kind, side, level) for side in analysed)
    # A new slope of logarithms compounds on the old one.
    base = level + analysed[0] if kind == "slope" else level
    low, high = units.change(kind, found.size_low, base), units.change(kind, found.size_high, base)
    size, widest, also = after - before, units.highest - units.lowest, _also(found, kind)
    if kind == "level":  # a side that was held to what is possible may have moved the size
        low, high = max(min(low, size), -widest), min(max(high, size), widest)
    span = None
    if shape in _HAS_SPAN:
        span = tuple(grid.indices([found.span_start, found.span_stop]).tolist())
    scale = units.scale(analysed[1] if kind == "level" else level)
    return DetectedBreak(
        *date,
        kind=kind,
        size=size,
        percent=_percent(kind, *analysed) if units.logs else None,
        before=before,
        after=after,
        standard_error=known(scale * found.standard_error),
        statistic=found.gain,
        pvalue=known(found.pvalue),
        also=tuple(also),
        gradual=found.gradual,
        _analysed=analysed,
        size_interval=known_pair(low, high),
        chance=known(found.chance),
        shape=shape,
        span=span,
        minor=found.minor,
        also_sizes=tuple([units.change(*each, level) for each in also.items()]),
    )


def _also(found: core.DetectedBreak, kind: str) -> dict[str, float]:
    also = {}
    if found.also_level:
        also["level"] = found.level_change
    if found.also_slope:
        also["slope"] = found.slope_change
    if found.also_spread:
        also["spread"] = found.spread_change
    also.pop(kind, None)
    return also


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
