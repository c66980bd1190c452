"""Notes on a search for a break and on its residuals, for every procedure on one series."""

import math

from breaktest._base.errors import count_of
from breaktest._base.types import Floats, Integers
from breaktest._numerics import core

from .regimes import Partition

_CORRELATED_Z = 2.6  # the normal's two-sided 1% point
# Chosen by judgement: a lag-one correlation r above the first, with n (1 - r) below the second.
_PERSISTENT, _FEW_EFFECTIVE = 0.5, 25
# Chosen by judgement: a peak within 1 / parts of the sample from an edge is near it, and an F above
# the second is a clear shift.
_EDGE_PARTS, _CLEAR_F = 100, 11


def persistence_notes(partition: Partition, corrected: bool, remedy: str) -> list[str]:
    if partition.is_exact:
        return []
    n, correlation = partition.model.n, partition.lag_one
    if not corrected and abs(correlation + 2 / n) > _CORRELATED_Z / math.sqrt(n):
        return [
            f"The residuals are serially correlated ({correlation:.2f} at lag 1), which these "
            f"options ignore. {remedy}"
        ]
    if corrected and correlation > _PERSISTENT and n * (1 - correlation) < _FEW_EFFECTIVE:
        return [
            f"The residuals are very persistent ({correlation:.2f} at lag 1) for this length. "
            "A trend or a unit root can then pass for a break; consider testing differences."
        ]
    return []


def search_notes(
    residuals: Floats, dates: Integers | range, first: int, last: int, best: int, trimmed: bool
) -> list[str]:
    notes = []
    if skipped := last - first + 1 - len(dates):
        notes.append(
            f"Skipped {count_of(skipped, 'date')} where a segment has too low a rank: a regressor "
            "is constant or collinear on one side."
        )
    near = min(best - dates[0], dates[-1] - best) <= len(residuals) // _EDGE_PARTS
    if trimmed and (near or _shifts_outside(residuals, int(dates[0]), int(dates[-1]))):
        notes.append(
            "The evidence peaks at the edge of the dates searched, or beyond it, so a break may "
            "lie outside them. Widen them with a smaller trim, such as trim=(0.15, 0.02) for a "
            "late break."
        )
    return notes


def _shifts_outside(e: Floats, first: int, last: int) -> bool:
    """Whether the residuals shift clearly, and most, at a date that was not searched."""
    index, f = core.largest_shift(e)
    return not first <= index <= last and f > _CLEAR_F
