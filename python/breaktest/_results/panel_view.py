"""Regime means of a panel, and the few paths that picture it."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from breaktest._base.types import Floats
from breaktest._data.numbers import row_blocks
from breaktest._data.panel import Panel

from .parts import UnitShifts, View


def mean_of_present(values: Floats, axis: int, has_gaps: bool = True) -> Floats:
    """Like nanmean, without its warning where nothing is present."""
    if not has_gaps:
        return values.sum(axis) / values.shape[axis]
    present = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        return values.sum(axis, where=present) / present.sum(axis)


def regime_means(panel: Panel, dates: Sequence[int]) -> Floats:
    bounds = list(pairwise([0, *dates, len(panel.periods)]))
    means = np.empty((len(panel.units), len(bounds)))
    for rows in row_blocks(panel.values):
        for regime, (start, stop) in enumerate(bounds):
            means[rows, regime] = mean_of_present(panel.values[rows, start:stop], 1, panel.has_gaps)
    return means


def view_panel(panel: Panel, shifts: UnitShifts, dates: Sequence[int], trend: bool = False) -> View:
    """The mean over units, and the units that moved most, with steps fitted at `dates`."""
    top = np.argpartition(shifts.share, range(-min(4, len(shifts)), 0))[:-5:-1]
    paths = np.vstack([mean_of_present(panel.values, 0, panel.has_gaps), panel.values[top]])
    fitted = np.empty_like(paths)
    for start, stop in pairwise([0, *dates, paths.shape[1]]):
        fitted[:, start:stop] = mean_of_present(paths[:, start:stop], 1, panel.has_gaps)[:, None]
    if trend:
        time = np.arange(paths.shape[1], dtype=float)
        for start, stop in pairwise([0, *dates, len(time)]):
            time[start:stop] -= time[start:stop].mean()
        fitted += np.outer(np.nan_to_num(paths - fitted) @ time / (time @ time), time)
    movers = tuple(zip(map(panel.units.text, top), paths[1:], fitted[1:], strict=True))
    return View(panel.periods, panel.name or "value", paths[0], fitted[0], movers)
