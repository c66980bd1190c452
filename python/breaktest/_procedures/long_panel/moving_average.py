"""A negative moving average that the units share, as after needless differencing.

An autoregression needs more lags for it than can be estimated, and what they miss makes the test
reject too rarely. One coefficient, fitted to the whole panel, undoes it before the test.
"""

import numpy as np

from breaktest._base.types import Floats
from breaktest._data.numbers import centred

from .sieve import Sieve
from .steps import Steps

# Chosen by judgement: the least lags that show a decay, and the coefficients that are undone.
_LEAST_LAGS, _WEAKEST, _STRONGEST = 3, 0.2, 0.9


def shared_coefficient(steps: Steps, sieve: Sieve) -> float:
    """The lags of an ARMA(1, 1) decay at the rate of minus its moving average. Zero if none do."""
    if steps.has_gaps or sieve.ar.shape[1] < _LEAST_LAGS or not steps.noisy.any():
        return 0.0
    mean = sieve.ar[steps.noisy].mean(0)
    if not mean[0] < mean[1] < 0:
        return 0.0
    decay = float(mean[1:] @ mean[:-1] / (mean[:-1] @ mean[:-1]))
    return -min(decay, _STRONGEST) if decay > _WEAKEST else 0.0


def undo(values: Floats, coefficient: float) -> Floats:
    """The innovations algorithm (Brockwell and Davis 1991, section 5.2), exact from the start."""
    periods = np.ascontiguousarray(centred(values).T)
    variances = np.full(len(periods), 1 + coefficient**2)
    for t in range(1, len(periods)):
        weight = coefficient / variances[t - 1]
        periods[t] -= weight * periods[t - 1]
        variances[t] -= weight * coefficient
    periods /= np.sqrt(variances)[:, None]
    return periods.T
