"""A curve as the few points that a figure can show."""

from typing import Any

import numpy as np

from breaktest._base.types import Flags, Floats

from .chart import Curve

SLIVERS = 2000  # nearly two to a pixel of a saved figure
# Chosen by eye: a step between positions is a gap if it is this many mean steps, and slivers.
_GAP_STEPS, _GAP_SLIVERS = 5, 2


def line_points(curve: Curve) -> tuple[Floats, Floats]:
    """The line, with NaN where it is not joined.

    A long one keeps the extremes of each sliver of the axis, which is all that shows.
    """
    y, n = curve.values, len(curve.values)
    places: Any = range(n) if curve.positions is None else curve.positions
    is_even = isinstance(places, range)
    cuts = np.union1d(curve.cuts, [] if is_even else _after_gaps(places)).astype(int)
    if n <= 2 * SLIVERS:
        x = np.asarray(places, float)
    else:
        if is_even:
            starts = np.linspace(0, n, SLIVERS, endpoint=False).astype(int)
        else:
            edges = np.linspace(places[0], places[-1], SLIVERS, endpoint=False)
            starts = np.searchsorted(places, edges.astype(np.asarray(places).dtype))
        starts = np.union1d(starts, cuts)
        lasts = np.append(starts[1:], n) - 1
        low, high = np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)
        falls = y[lasts] < y[starts]
        y = np.column_stack([np.where(falls, high, low), np.where(falls, low, high)]).ravel()
        x = np.array([places[row] for row in np.column_stack([starts, lasts]).flat], float)
        cuts = 2 * np.searchsorted(starts, cuts)
    return np.insert(x, cuts, x[cuts]), np.insert(np.asarray(y, float), cuts, np.nan)


def _after_gaps(places: Any) -> Any:
    if len(places) < 2:
        return []
    width = places[-1] - places[0]
    longest = width * max(_GAP_STEPS / len(places), _GAP_SLIVERS / SLIVERS)
    return np.flatnonzero(np.diff(places) > longest) + 1


def lone_points(x: Floats, y: Floats) -> Flags:
    """Those in a piece of the line that is too small to show without a marker."""
    present = ~np.isnan(y)
    edges = np.flatnonzero(np.diff(present, prepend=False, append=False))
    lone = np.zeros(len(y), bool)
    if len(edges):
        firsts, lasts = edges[::2], edges[1::2] - 1
        is_short = x[lasts] - x[firsts] <= (x[-1] - x[0]) / SLIVERS
        lone[firsts[is_short]] = lone[lasts[is_short]] = True
    return lone
