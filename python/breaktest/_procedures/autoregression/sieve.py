"""Our bootstrap for a persistent series, where fixed regressors reject too often."""

from functools import partial

import numpy as np

from breaktest._base.types import Floats, Integers
from breaktest._numerics import core
from breaktest._numerics.linear.autoregressive import correct_bias, keep_stationary
from breaktest._numerics.linear.regimes import Partition

from .bootstraps import Draw, weigh_dates

# Of n (1 - the lags' sum)^2. Above it the wild bootstrap's size stayed under 7% in simulations.
_BOUND_WITH_INTERCEPT, _BOUND_WITHOUT = 40, 20
_HUGE_STEP_LEAVES = 0.3  # of the squares; chosen by judgement


def is_persistent(partition: Partition) -> bool:
    """For this length. The lags' coefficients are averaged over regimes: a break inflates them."""
    model, regimes = partition.model, partition.regimes
    change = sum(each.change * (each.stop - each.start) for each in regimes) / model.n
    total = (model.coefficients + model.transform @ change)[-len(model.series.names) :].sum()
    bound = _BOUND_WITH_INTERCEPT if model.has_intercept else _BOUND_WITHOUT
    return bool(_effective_length(partition) * max(1 - total, 0) ** 2 < bound)


def noise_by_half(partition: Partition) -> list[float]:
    """The residual squares of the quieter half, and of the louder."""
    half, squares = partition.model.n // 2, partition.residuals**2
    return sorted([float(squares[:half].sum()), float(squares[-half:].sum())])


def _effective_length(partition: Partition) -> float:
    """Least squares leans on the loud rows, so they count as by Kish's formula for weights."""
    if partition.is_exact:
        return partition.model.n
    quiet, loud = noise_by_half(partition)
    return partition.model.n * (quiet + loud) ** 2 / (2 * (quiet**2 + loud**2))


def _shocks(partition: Partition) -> Floats:
    """The no-break residuals, unless they hold a huge step that every replicate would repeat.

    Removing a break that chance could have made would reject too often in a short series.
    """
    if partition.leaves_at_most(_HUGE_STEP_LEAVES) and not partition.is_exact:
        return partition.residuals
    return partition.model.residuals


def rebuilding(partition: Partition, searched: Integers, beta: float | None, ddof: int) -> Draw:
    """Random signs on the residuals, run through the bias-corrected no-break autoregression."""
    model, shocks = partition.model, _shocks(partition)
    series, intercept = model.series, model.has_intercept
    order = len(series.names)
    fitted = model.coefficients[None, -order:]
    ar = keep_stationary(correct_bias(fitted, model.n, intercept), model.n)[0]
    start = (series.x[::-1, 0] - intercept * series.y.mean()) / model.scale
    if beta is None:
        weights: Floats = np.zeros(model.n + 1)
        weights[searched] = 1
    else:
        weights = weigh_dates(model.n, order, beta)
    kind = intercept, beta is not None, ddof
    return partial(core.resample_recursion, ar, start, shocks, weights, *kind)
