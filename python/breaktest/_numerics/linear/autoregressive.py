"""Autoregressions of residuals. Each function takes a row per series."""

import math

import numpy as np

from breaktest._base.types import Floats
from breaktest._numerics import core

# The core has these, as the default regression test needs them: see cpp/src/regression/sieve.hpp.
choose_order, fit_sieve = core.choose_order, core.fit_sieve
correct_bias, keep_stationary = core.correct_bias, core.keep_stationary

MOST_LAGS = core.MOST_LAGS
# Chosen by judgement.
_ALTERNATION_Z, _LEAST_ALTERNATION = 2, 0.1  # a negative sum of coefficients that earns a note


def lagged_products(rows: Floats, order: int) -> Floats:
    n = rows.shape[1]
    products = [
        np.einsum("it,it->i", rows[:, lag:], rows[:, : n - lag]) for lag in range(order + 1)
    ]
    return np.stack(products, axis=1)


def whiten(rows: Floats, coefficients: Floats) -> Floats:
    """The innovations, taking the values before the first as zero."""
    innovations = rows.copy()
    for lag in range(1, coefficients.shape[1] + 1):
        innovations[:, lag:] -= coefficients[:, lag - 1, None] * rows[:, :-lag]
    return innovations


def lag_moments(rows: Floats, order: int) -> Floats:
    """Products of lags 0..order with each other, over the periods that have every lag."""
    n = rows.shape[1]
    moments = np.empty((len(rows), order + 1, order + 1))
    totals = lagged_products(rows, order)
    for gap in range(order + 1):
        # Each entry on a diagonal is that diagonal's full sum, less a few terms at both ends.
        head = rows[:, gap:order] * rows[:, : order - gap]
        tail = rows[:, n - order + gap :] * rows[:, n - order : n - gap]
        steps = np.hstack(
            [totals[:, gap, None] - head.sum(1, keepdims=True), (head - tail)[:, ::-1]]
        )
        lags = np.arange(order + 1 - gap)
        moments[:, lags, lags + gap] = moments[:, lags + gap, lags] = steps.cumsum(1)
    return moments


def least_squares(moments: Floats, order: int) -> Floats:
    lags = moments[:, 1 : order + 1, 1 : order + 1]
    ridge = (1e-12 * moments[:, :1, :1] + 1e-300) * np.eye(order)
    return np.linalg.solve(lags + ridge, moments[:, 1 : order + 1, :1])[..., 0]


def alternation_notes(total: float, n: int) -> list[str]:
    """For lags' coefficients that add up to `total`. A negative moving average needs more lags
    than can be estimated, and what they miss makes sums vary less than in the replicates."""
    if total > -max(_ALTERNATION_Z / math.sqrt(n), _LEAST_ALTERNATION):
        return []
    return [
        "Successive values are negatively correlated, as after needless differencing. The test "
        "can then reject too rarely; if these are differences, try the levels."
    ]
