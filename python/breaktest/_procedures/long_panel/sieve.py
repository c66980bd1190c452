"""Each unit's autoregression, fitted with the break removed."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from breaktest._base.types import Flags, Floats, Integers
from breaktest._numerics.linear.autoregressive import (
    MOST_LAGS,
    correct_bias,
    keep_stationary,
    lag_moments,
    least_squares,
    whiten,
)

from .bias import unbiased
from .steps import Steps

# Both were set on the long panels of studies/defaults.py.
_TAIL_Z = 0.2  # in standard errors, the least partial autocorrelation that a tail keeps
_SEARCH_MEANS = 3  # the search for a date biases a factor's memory like so many further means
_DRIFT_BOUND = 0.35  # about the 10% point of the Cramér-von Mises law
# The rest were chosen by judgement.
_PERIODS_PER_LAG, _ROWS_PER_LAG = 8, 4  # the second counts those that no gap robs of a lag
_NEXT_LAG_Z, _LATER_LAG_Z = 2.3, 3.2  # a lag after a gap needs more evidence; a spread, twice it
_BIAS_DOUBT, _NULL_SPREAD = 0.2, 1.1  # allow for error in the bias, and in a spread's mean of 1
_UNITS_FOR_MEMORY = 32
_SPARE_ROWS = 6  # a unit with fewer beyond its lags takes the panel's coefficients
_START_LEFT, _LEAST_MEMORY, _MOST_MEMORY = 0.1, 0.01, 0.98  # the burn-in leaves this of its start


@dataclass(frozen=True)
class Sieve:
    ar: Floats
    """A row of coefficients per unit."""
    long_run: Floats
    """Each unit's long-run variance over its variance, around the break."""
    burn_in: int
    keeps_periods: bool
    """Gaps, or a variance that drifts, tie each innovation to its period."""


def choose_order(steps: Steps) -> int:
    """The last lag whose partial autocorrelation stands out, on average or in its spread.

    H adds up the units, so a correlation too weak to see in any one of them still moves it.
    """
    n = steps.values.shape[1]
    length, count = int(np.median(steps.counts)), int(steps.noisy.sum())
    most = max(1, min(MOST_LAGS, length // _PERIODS_PER_LAG))
    used = np.zeros(most)  # the mean number of periods that have each lag
    products, squares = np.zeros((most, n)), np.zeros(most)
    bias = (3 - np.arange(1, most + 1) % 2) / length  # from removing two means
    for units, rest in steps.residuals():
        forward = backward = rest
        whole = steps.present(units)
        for k in range(most):  # Burg's recursion
            forward, backward = forward[:, 1:], backward[:, :-1]
            if steps.has_gaps:
                whole = whole[:, 1:] & whole[:, :-1]
                forward, backward = forward * whole, backward * whole
            periods = whole.sum(1) if steps.has_gaps else np.full(len(units), n - k - 1)
            used[k] += periods.sum() / count
            size = np.einsum("it,it->i", forward, forward) + np.einsum(
                "it,it->i", backward, backward
            )
            terms = forward * backward
            weights = 2 / np.maximum(size, 1e-12 * n)
            partial = terms.sum(1) * weights
            products[k, k + 1 :] += weights @ terms
            squares[k] += (partial + bias[k]) ** 2 @ periods
            forward, backward = (
                forward - partial[:, None] * backward,
                backward - partial[:, None] * forward,
            )
    most = int((used >= np.minimum(_ROWS_PER_LAG * np.arange(1, most + 1), length / 2)).sum())
    order, means, errors = 1, np.zeros(most), np.zeros(most)
    for k in range(most):
        terms = products[k, k + 1 :] / count
        # Summing over units within each period allows for their dependence on each other.
        variance = max(float(terms.var()) * len(terms), 1e-300)
        means[k] = terms.sum() + bias[k]
        errors[k] = math.sqrt(variance + (_BIAS_DOUBT * bias[k]) ** 2)
        spread = (squares[k] / count - _NULL_SPREAD) / math.sqrt(2 * min(variance * used[k], 1))
        threshold = _NEXT_LAG_Z if k == order else _LATER_LAG_Z
        if abs(means[k]) > threshold * errors[k] or spread > 2 * threshold:
            order = k + 1
    return _tail(means, errors, order)


def _tail(means: Floats, errors: Floats, order: int) -> int:
    """A negative moving average's partial autocorrelations die away geometrically. Lags too weak
    to stand out still add up, so they are kept while their forecast is worth having."""
    if order < 2 or not means[order - 2] < means[order - 1] < 0:
        return order
    decay = means[order - 1] / means[order - 2]
    forecast = abs(means[order - 1]) * decay
    while order < len(means) and forecast > _TAIL_Z * errors[order]:
        order, forecast = order + 1, forecast * decay
    return order


def _moments(steps: Steps, rows: Integers, rest: Floats, order: int) -> tuple[Floats, Floats]:
    """The lags' products, and for each unit the number of periods that have every lag."""
    if not steps.has_gaps:
        return lag_moments(rest, order), np.full(len(rows), rest.shape[1] - order, float)
    whole = _has_lags(steps, rows, order)
    lags = sliding_window_view(rest, order + 1, axis=1)[..., ::-1] * whole[..., None]
    return lags.transpose(0, 2, 1) @ lags, whole.sum(1).astype(float)


def _has_lags(steps: Steps, rows: Integers, order: int) -> Flags:
    return np.asarray(sliding_window_view(steps.present(rows), order + 1, axis=1).all(2))


def _fit_units(steps: Steps, order: int, n_factors: int) -> Floats:
    n_units, n = steps.values.shape
    fitted, noise = np.zeros((2, n_units, order))
    used = np.zeros(n_units)
    for rows, rest in steps.residuals():
        moments, used[rows] = _moments(steps, rows, rest, order)
        fitted[rows] = least_squares(moments, order)
        left = moments[:, 0, 0] - np.einsum("ij,ij->i", fitted[rows], moments[:, 0, 1:])
        inverse = np.linalg.inv(moments[:, 1:, 1:] + 1e-9 * n * np.eye(order))
        noise[rows] = np.einsum("i,ijj->ij", left / np.maximum(used[rows], 1), inverse)
    ar = np.zeros_like(fitted)
    is_unit = steps.noisy & (np.arange(n_units) < n_units - n_factors)
    if (alike := is_unit & (used >= min(order + _SPARE_ROWS, n - order))).any():
        # The bias goes with 1 / T, so the unit of typical bias has the harmonic mean's length.
        length = round(1 / (1 / steps.counts[alike]).mean())
        index = min(max(round(steps.index * length / n), 1), length - 1)
        ar[is_unit] = mean = unbiased(fitted[alike].mean(0), length, index)
        own = _shrink(correct_bias(fitted[alike], length - order - 2, 2), noise[alike].mean(0))
        ar[alike] = own - own.mean(0) + mean
    factors = steps.noisy & ~is_unit
    for each in np.unique(fitted[factors], axis=0):
        ar[factors & (fitted == each).all(1)] = _fit_factor(each, n, steps.index)
    return keep_stationary(ar, n)


def _fit_factor(fitted: Floats, n: int, index: int) -> Floats:
    """A factor settles the date nearly alone, so the step takes its largest swing away."""
    ar = unbiased(fitted, n, index)
    ar[0] += _SEARCH_MEANS * (1 + ar.sum()) / n
    return ar


def fit_sieve(steps: Steps, order: int, n_factors: int = 0) -> Sieve:
    """The last `n_factors` rows are not like the others, and are not shrunk toward them."""
    n_units, n = steps.values.shape
    ar = _fit_units(steps, order, n_factors) if order else np.zeros((n_units, 0))
    long_run, variances = np.ones(n_units), np.zeros(n - order)
    for rows, rest in steps.residuals():
        squares = whiten(rest, ar[rows])[:, order:] ** 2
        size = squares.mean(1)
        if steps.has_gaps:
            whole = _has_lags(steps, rows, order)
            size = np.where(whole.any(1), (squares * whole).sum(1) / whole.sum(1).clip(1), 1)
        size = np.maximum(size, 1e-12)
        long_run[rows] = size / (1 - ar[rows].sum(1)) ** 2
        variances += (1 / size) @ squares
    memory = max(_memory(ar), _LEAST_MEMORY)
    burn_in = math.ceil(math.log(_START_LEFT) / math.log(min(memory, _MOST_MEMORY)))
    return Sieve(ar, long_run, burn_in, steps.has_gaps or _changes(variances))


def _memory(ar: Floats) -> float:
    """The largest root among the units with the largest coefficients."""
    if not (order := ar.shape[1]):
        return 0
    largest = ar[np.argsort(np.abs(ar).sum(1))[-_UNITS_FOR_MEMORY:]]
    companion = np.tile(np.eye(order, k=-1), (len(largest), 1, 1))
    companion[:, 0] = largest
    return float(np.abs(np.linalg.eigvals(companion)).max())


def _shrink(ar: Floats, noise: Floats) -> Floats:
    """Toward the panel's mean, until the spread is what the true coefficients would have."""
    mean = ar.mean(0)
    return mean + np.sqrt(1 - noise / np.maximum(ar.var(0), np.abs(noise) + 1e-300)) * (ar - mean)


def _changes(variances: Floats) -> bool:
    """Whether the periods' variances drift: a Cramér-von Mises test at about the 10% level."""
    drift = (variances - variances.mean()).cumsum()
    return bool(drift @ drift > _DRIFT_BOUND * len(drift) ** 2 * variances.var())
