"""Our correction of the wild bootstrap for a negative moving average."""

import math

from breaktest._numerics.linear.autoregressive import lagged_products
from breaktest._numerics.linear.model import Model

# Chosen by simulation, between moving averages and true autoregressions with negative lags: how
# far past the order to look, the share of a noisy shortfall to trust, and the most to believe.
_FURTHER_LAGS, _TRUSTED, _MOST_SHORTFALL = 2, 0.7, 0.6


def narrowing(model: Model, order: int) -> float:
    """What to multiply the replicates by, which are on the scale of a standard deviation.

    A negative moving average needs more lags than can be estimated. What the lags miss leaves the
    scores negatively correlated, so that their sums vary less than under random signs.
    """
    if model.coefficients[-order:].sum() > -1 / math.sqrt(model.n):
        return 1.0
    lags = min(order + _FURTHER_LAGS, model.n - 1)
    products = lagged_products(model.q.T * model.residuals, lags).sum(axis=0)
    if products[0] <= 0:
        return 1.0
    # Scores add up to zero, which alone pulls each autocorrelation down by 1 / n.
    shortfall = -2 * (products[1:].sum() / products[0] + lags / model.n)
    return math.sqrt(1 - _TRUSTED * min(max(shortfall, 0), _MOST_SHORTFALL))
