"""Estimators of the date of a common break."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError
from breaktest._base.types import Floats
from breaktest._data.numbers import row_blocks, to_floats
from breaktest._data.panel import Panel, read_panel
from breaktest._results.parts import Break, make_break

from .residuals import remove_fit

ESTIMATORS = ("least_squares", "left", "two_sided", "cusum")


def estimate_panel_break(
    data: Any,
    *,
    estimator: str = "least_squares",
    unit: Any = None,
    time: Any = None,
    value: Any = None,
    time_axis: int | None = None,
    weights: Any = None,
    date_weights: Callable[[int], float] | Sequence[float] | None = None,
    missing: str = "raise",
) -> Break | None:
    """Date a common break in the means of a panel, without testing it.

    Args:
        data: A panel, with `unit`, `time`, `value`, `time_axis` and `weights` as in
            `short_panel_test`.
        estimator: "least_squares" (Bai 2010), "left" (Peštová and Pešta 2015, eq. 3), "two_sided"
            (Maciak, Peštová and Pešta 2018, eq. 5) or "cusum" (2015, end of section 4).
        date_weights: For "left", the weight w(t): a function of t, or its values for t = 2..T.
            The default is t squared.
        missing: "raise", or "drop" to leave out incomplete units.

    Returns:
        The break, or None when "left" or "two_sided" answers that nothing changed.
    """
    estimator = checks.choice("estimator", estimator, ESTIMATORS)
    checks.only_with(estimator == "left", 'estimator="left"', date_weights=date_weights)
    panel = read_panel(
        data,
        unit=unit,
        time=time,
        value=value,
        time_axis=time_axis,
        weights=weights,
        missing=missing,
    )
    panel.require(units=1, periods=3)
    panel.find_constant_units()
    index = estimate_date(panel, estimator, date_weights)
    return None if index == len(panel.periods) else make_break(panel.periods, index)


def _within_squares(residuals: Floats) -> Floats:
    """Squares around each unit's mean over its first t periods, summed over units; t = 0..T."""
    shifted = residuals - residuals[:, :1]
    t = np.arange(1, shifted.shape[1] + 1)
    squares = (shifted**2).sum(0).cumsum() - (shifted.cumsum(1) ** 2).sum(0) / t
    return np.append(0, squares)


def criterion(panel: Panel, estimator: str, date_weights: Any = None) -> Floats:
    """What the estimator minimises, for t = 0..T; infinite where t is not a candidate."""
    n_periods = len(panel.periods)
    before, after, cusum = np.zeros((3, n_periods + 1))
    for rows in row_blocks(panel.values):
        residuals = remove_fit(panel.values[rows])
        before += _within_squares(residuals)
        after += _within_squares(residuals[:, ::-1])[::-1]
        cusum[1:] += (residuals.cumsum(1) ** 2).sum(0)
    t = np.arange(n_periods + 1)
    values = np.full(n_periods + 1, np.inf)
    if estimator == "left":
        values[2:] = before[2:] / _date_weights(date_weights, n_periods)
    elif estimator == "two_sided":
        values[1:] = before[1:] / t[1:] ** 2 + after[1:] / np.maximum(n_periods - t[1:], 1) ** 2
    else:
        values[1:-1] = (-cusum if estimator == "cusum" else before + after)[1:-1]
    return values


def estimate_date(panel: Panel, estimator: str, date_weights: Any = None) -> int:
    values = criterion(panel, estimator, date_weights)
    tolerance = 1e-12 * np.abs(values[np.isfinite(values)]).max()
    tied = np.flatnonzero(values <= values.min() + tolerance)
    # Without noise, "left" is zero at every date up to the break: the last of them is the break.
    return int(tied[-1] if estimator == "left" else tied[0])


def _date_weights(given: Any, n_periods: int) -> Floats:
    dates = range(2, n_periods + 1)
    if given is None:
        return np.array(dates, dtype=float) ** 2
    weights = to_floats([given(t) for t in dates] if callable(given) else given, "date_weights")
    if weights.shape != (len(dates),) or not (np.isfinite(weights) & (weights > 0)).all():
        raise InputError(f"date_weights needs a positive number for each t from 2 to {n_periods}.")
    return weights
