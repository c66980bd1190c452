"""Each unit's autoregression, fitted with the break removed."""

import math
from dataclasses import dataclass

import numpy as np

from breaktest._base.types import Floats
from breaktest._numerics.linear.autoregressive import (
    MOST_LAGS,
    correct_bias,
    keep_stationary,
    lag_moments,
    least_squares,
    whiten,
)

from .steps import Steps

_DRIFT_BOUND = 0.35  # about the 10% point of the Cramér-von Mises law
# The rest were chosen by judgement.
_PERIODS_PER_LAG = 8
_NEXT_LAG_Z, _LATER_LAG_Z = 2.3, 3.2  # a lag after a gap needs more evidence; a spread, twice it
_BIAS_DOUBT, _NULL_SPREAD = 0.2, 1.1  # allow for error in the bias, and in a spread's mean of 1
_START_LEFT, _LEAST_MEMORY, _MOST_MEMORY = 0.1, 0.01, 0.98  # the burn-in leaves this of its start


@dataclass(frozen=True)
class Sieve:
    ar: Floats
    """A row of coefficients per unit."""
    long_run: Floats
    """Each unit's long-run variance over its variance, around the break."""
    burn_in: int
    variance_changes: bool


def choose_order(steps: Steps) -> int:
    """The last lag whose partial autocorrelation stands out, on average or in its spread.

    H adds up the units, so a correlation too weak to see in any one of them still moves it.
    """
    n = steps.values.shape[1]
    most, count = max(1, min(MOST_LAGS, n // _PERIODS_PER_LAG)), int(steps.noisy.sum())
    products, squares = np.zeros((most, n)), np.zeros(most)
    bias = (3 - np.arange(1, most + 1) % 2) / n  # from removing two means
    for _, rest in steps.residuals():
        forward = backward = rest
        for k in range(most):  # Burg's recursion
            forward, backward = forward[:, 1:], backward[:, :-1]
            size = np.einsum("it,it->i", forward, forward) + np.einsum(
                "it,it->i", backward, backward
            )
            terms = forward * backward
            weights = 2 / np.maximum(size, 1e-12 * n)
            partial = terms.sum(1) * weights
            products[k, k + 1 :] += weights @ terms
            squares[k] += ((partial + bias[k]) ** 2).sum()
            forward, backward = (
                forward - partial[:, None] * backward,
                backward - partial[:, None] * forward,
            )
    order = 1
    for k in range(1, most if count else 0):
        terms, rows = products[k, k + 1 :] / count, n - k - 1
        # Summing over units within each period allows for their dependence on each other.
        variance = max(float(terms.var()) * rows, 1e-300)
        mean = abs(terms.sum() + bias[k]) / math.sqrt(variance + (_BIAS_DOUBT * bias[k]) ** 2)
        spread = (squares[k] / count * rows - _NULL_SPREAD) / math.sqrt(2 * min(variance * rows, 1))
        threshold = _NEXT_LAG_Z if k == order else _LATER_LAG_Z
        if mean > threshold or spread > 2 * threshold:
            order = k + 1
    return order


def fit_sieve(steps: Steps, order: int, n_factors: int = 0) -> Sieve:
    """The last `n_factors` rows are not like the others, and are not shrunk toward them."""
    n_units, n = steps.values.shape
    ar, noise, noisy = np.zeros((n_units, order)), np.zeros(order), steps.noisy
    if order and noisy.any():
        for rows, rest in steps.residuals():
            moments = lag_moments(rest, order)
            fitted = least_squares(moments, order)
            left = moments[:, 0, 0] - np.einsum("ij,ij->i", fitted, moments[:, 0, 1:])
            inverse = np.linalg.inv(moments[:, 1:, 1:] + 1e-9 * n * np.eye(order))
            noise += np.einsum("i,ijj->j", left / (n - order), inverse)
            ar[rows] = correct_bias(fitted, n - order - 2, 2)
        if (alike := noisy & (np.arange(n_units) < n_units - n_factors)).any():
            ar[alike] = _shrink(ar[alike], noise / noisy.sum())
        ar[noisy] = keep_stationary(ar[noisy], n)
    long_run, variances = np.ones(n_units), np.zeros(n - order)
    for rows, rest in steps.residuals():
        squares = whiten(rest, ar[rows])[:, order:] ** 2
        size = np.maximum(squares.mean(1), 1e-12)
        long_run[rows] = size / (1 - ar[rows].sum(1)) ** 2
        variances += (1 / size) @ squares
    memory = max(float(np.abs(ar).sum(1).max()), _LEAST_MEMORY) ** (1 / max(order, 1))
    burn_in = math.ceil(math.log(_START_LEFT) / math.log(min(memory, _MOST_MEMORY)))
    return Sieve(ar, long_run, burn_in, _changes(variances))


def _shrink(ar: Floats, noise: Floats) -> Floats:
    """Toward the panel's mean, until the spread is what the true coefficients would have."""
    mean = ar.mean(0)
    return mean + np.sqrt(1 - noise / np.maximum(ar.var(0), np.abs(noise) + 1e-300)) * (ar - mean)


def _changes(variances: Floats) -> bool:
    """Whether the periods' variances drift: a Cramér-von Mises test at about the 10% level."""
    drift = (variances - variances.mean()).cumsum()
    return bool(drift @ drift > _DRIFT_BOUND * len(drift) ** 2 * variances.var())
