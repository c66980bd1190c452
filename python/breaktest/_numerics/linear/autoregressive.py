"""Autoregressions of residuals. Each function takes a row per series."""

import math

import numpy as np

from breaktest._base.types import Floats

# All chosen by judgement.
MOST_LAGS, _VALUES_PER_LAG = 12, 12  # bound the search for an order
_ROOT_LIMIT, _ROOT_GAP = 0.97, 3  # roots stay within the larger of the limit and 1 - gap / n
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


def bias_matrix(order: int, n_means: float) -> Floats:
    """B, such that least squares has the mean (I - B / n) a for a = (1, -phi_1, ..., -phi_p).

    Stine and Shaman (1989), with their term for an estimated mean counted once per mean removed.
    """
    bias = np.diag(np.arange(order + 1.0))
    for j in range((order + 1) // 2):
        rows = slice(j + 2 - order % 2, order + 1 - j, 2)
        bias[rows, order - j] += 1
        if j >= order % 2:
            bias[rows, j - order % 2] -= 1
    for j in range(order):
        bias[j + 1 :, j] -= n_means
        bias[j + 1 :, order - j] += n_means
    return bias


def correct_bias(coefficients: Floats, n: int, n_means: float) -> Floats:
    order = coefficients.shape[1]
    bias = bias_matrix(order, n_means)[1:]
    return coefficients + (coefficients @ bias[:, 1:].T - bias[:, 0]) / n


def keep_stationary(coefficients: Floats, n: int) -> Floats:
    """Pull the roots inside a circle just short of the unit one."""
    order = coefficients.shape[1]
    limit = max(_ROOT_LIMIT, 1 - _ROOT_GAP / n)
    if order == 0 or np.abs(coefficients).sum(1).max() <= limit**order:
        return coefficients
    companion = np.tile(np.eye(order, k=-1), (len(coefficients), 1, 1))
    companion[:, 0] = coefficients
    radius = np.abs(np.linalg.eigvals(companion)).max(1, keepdims=True)
    return coefficients * (limit / np.maximum(radius, limit)) ** np.arange(1, order + 1)


def fit_sieve(residuals: Floats, order: int, n_means: float) -> Floats:
    """Bias-corrected, stationary coefficients of one series."""
    fitted = least_squares(lag_moments(residuals[None], order), order)
    return keep_stationary(correct_bias(fitted, len(residuals), n_means), len(residuals))[0]


def choose_order(residuals: Floats) -> int:
    """At least 1, by BIC on the residuals around the fitted breaks."""
    n = len(residuals)
    most = max(1, min(MOST_LAGS, n // _VALUES_PER_LAG))
    products = lagged_products(residuals[None], most)[0].tolist()
    coefficients: list[float] = []
    squares, criterion, best = products[0], 0.0, (np.inf, 1)
    for order in range(1, most + 1):  # Levinson's recursion
        if squares <= 1e-14 * products[0]:
            break
        fitted = sum(c * products[order - 1 - j] for j, c in enumerate(coefficients))
        partial = (products[order] - fitted) / squares
        pairs = zip(coefficients, reversed(coefficients), strict=True)
        coefficients = [c - partial * mirror for c, mirror in pairs] + [partial]
        squares *= 1 - partial**2
        # Removing two means pulls every partial autocorrelation down by about 2 / n or 3 / n.
        criterion += math.log(n) - n * (partial + (3 - order % 2) / n) ** 2
        best = min(best, (criterion, order))
    return best[1]


def alternation_notes(total: float, n: int) -> list[str]:
    """For lags' coefficients that add up to `total`. A negative moving average needs more lags
    than can be estimated, and what they miss makes sums vary less than in the replicates."""
    if total > -max(_ALTERNATION_Z / math.sqrt(n), _LEAST_ALTERNATION):
        return []
    return [
        "Successive values are negatively correlated, as after needless differencing. The test "
        "can then reject too rarely; if these are differences, try the levels."
    ]
