"""A series regressed on its own past, and the choice of how much of it."""

import math
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from breaktest._base.errors import InputError
from breaktest._base.types import Floats, Integers
from breaktest._data.series import Series
from breaktest._numerics.linear.autoregressive import MOST_LAGS
from breaktest._numerics.linear.model import check_design_size

# Chosen by judgement: values per lag tried, complete rows per lag, and the grid of dates, which
# keeps 1 / parts of the rows clear at each end.
_VALUES_PER_LAG, _ROWS_PER_LAG, _GRID_DATES, _MARGIN_PARTS = 15, 10, 81, 10
# Likewise: the noise is measured over 1 / parts of the rows, or at least so many, and its variance
# is taken as at least this share of its mean.
_NOISE_PARTS, _NOISE_ROWS, _LEAST_NOISE = 5, 15, 0.05


def _windows(series: Series, order: int) -> tuple[Floats, Integers]:
    """Rows of (y[t], y[t-1], ..., y[t-order]) and their t. No row spans a dropped value."""
    if len(series.periods) <= order:
        return np.empty((0, order + 1)), np.empty(0, int)
    windows = sliding_window_view(series.spread(series.y), order + 1)[:, ::-1]
    complete = np.flatnonzero(~np.isnan(windows).any(axis=1))
    return windows[complete], complete + order


def with_lags(series: Series, order: int) -> Series:
    check_design_size(len(series.y) - order, order + series.intercept)
    windows, positions = _windows(series, order)
    needed = 2 * (order + series.intercept) + 4
    if len(windows) < needed:
        raise InputError(
            f"There are {series.size_text()}, of which {len(windows)} have all their lags. "
            f"order={order} needs at least {needed + order} consecutive observations. "
            "Add observations, or lower order=."
        )
    names = [f"lag {lag}" for lag in range(1, order + 1)]
    return replace(series, y=windows[:, 0], x=windows[:, 1:].T, names=names, positions=positions)


def order_by_bic(series: Series) -> int:
    """Each order is scored without a break, and with the best of a grid of dates.

    A break that is not allowed for looks like a long memory, and would inflate the order. So
    would a loud stretch, whose few rows BIC takes for many; each row is divided by its noise.
    """
    most = max(1, min(MOST_LAGS, len(series.y) // _VALUES_PER_LAG))
    windows, _ = _windows(series, most)
    while most > 1 and len(windows) < _ROWS_PER_LAG * most:
        most -= 1
        windows, _ = _windows(series, most)
    if most == 1 or np.ptp(windows) == 0:
        return 1
    n, fixed = len(windows), int(series.intercept)
    windows = windows - fixed * windows.mean()
    windows /= np.abs(windows).max()
    rows = np.column_stack([np.ones((n, fixed)), windows[:, 1:], windows[:, 0]])
    rows /= _local_noise(rows)[:, None]
    margin = max(n // _MARGIN_PARTS, most + 3)
    cuts = np.unique(np.linspace(margin, n - margin, _GRID_DATES).astype(int))
    moments = np.array([block.T @ block for block in np.split(rows, cuts)])
    before, after = moments.cumsum(0), moments[::-1].cumsum(0)[::-1]
    split = (_nested_squares(before[:-1]) + _nested_squares(after[1:])).min(axis=0)
    d = np.arange(1, most + fixed + 1)
    scores = np.minimum(
        n * np.log(_nested_squares(before[-1:])[0]) + d * math.log(n),
        n * np.log(split) + (2 * d + 1) * math.log(n),
    )
    return 1 + int(scores[fixed:].argmin())


def _local_noise(rows: Floats) -> Floats:
    """The root of a moving mean of the squared residuals of the last variable on the others."""
    moments = rows.T @ rows
    fitted = np.linalg.lstsq(moments[:-1, :-1], moments[:-1, -1], rcond=None)[0]
    squares = (rows[:, -1] - rows[:, :-1] @ fitted) ** 2
    width = min(max(len(rows) // _NOISE_PARTS, _NOISE_ROWS), len(rows))
    totals = np.append(0, squares.cumsum())
    starts = np.clip(np.arange(len(rows)) - width // 2, 0, len(rows) - width)
    local = (totals[starts + width] - totals[starts]) / width
    return np.sqrt(np.maximum(local / max(squares.mean(), 1e-200), _LEAST_NOISE))


def _nested_squares(moments: Floats) -> Floats:
    """The residual squares of the last variable on the first 1, 2, ... of the others."""
    ridge = (1e-12 * np.trace(moments, axis1=1, axis2=2) + 1e-200)[:, None, None]
    last_rows = np.linalg.cholesky(moments + ridge * np.eye(moments.shape[1]))[:, -1]
    return (last_rows[:, ::-1] ** 2).cumsum(axis=1)[:, ::-1][:, 1:]
