"""The interval for a common date (Bai 2010), allowing for dependence in time and across units."""

import math

import numpy as np

from breaktest._data.numbers import row_blocks
from breaktest._numerics.limits.argmax import LIKELIHOOD_RATIO_95, argmax_quantile
from breaktest._numerics.linear import autoregressive

from .sieve import Sieve
from .steps import Steps, centred_present


def date_interval(steps: Steps, sieve: Sieve) -> tuple[int, int]:
    """Moving the date by one period costs the fit `signal` on average, give or take the noise of
    the data along the shifts. Dates that fit nearly as well as the best are included too."""
    (_, n), index, noisy = steps.values.shape, steps.index, steps.noisy
    if (steps.spread[~noisy] > 0).any():
        return index, index  # some unit steps without any noise
    if not (spans := noisy & (steps.weight > 0)).any():
        return 1, n - 1
    unexplained = 1 - steps.explained
    # Noise inflates each squared shift; take its expected part off.
    gain = steps.counts * steps.explained - unexplained * sieve.long_run
    signal = float(gain[spans].sum() / steps.weight[spans].mean())
    if steps.has_gaps:  # only the units that have a value there tell two dates apart
        signal *= float((~np.isnan(steps.values[spans, index - 1 : index + 1])).mean())
    along = np.zeros(n)
    for units, rest in steps.residuals():
        along += (steps.shift[units] / steps.spread[units] * np.sqrt(unexplained[units])) @ rest
    ar = autoregressive.fit_sieve(along, autoregressive.choose_order(along), 2)
    innovations = autoregressive.whiten(along[None], ar[None])[0]
    long_run = innovations @ innovations / (n - 2) / (1 - ar.sum()) ** 2
    if signal <= 0:
        return 1, n - 1
    fit = np.zeros(n - 1)
    for rows in row_blocks(steps.values):
        sums = centred_present(steps.values[rows])[:, :-1].cumsum(1)
        sums /= np.where(noisy[rows], steps.spread[rows], np.inf)[:, None]
        counts = steps.counts[rows, None]
        before = steps.present(rows)[:, :-1].cumsum(1) if steps.has_gaps else np.arange(1, n)
        weight = before * (counts - before) / counts
        # Chance alone gains 1 in each unit that has values on both sides of a date.
        fit += (sums**2 / np.maximum(weight, 0.5) - 1).sum(0, where=weight > 0)
    close = np.flatnonzero(fit >= fit[index - 1] - LIKELIHOOD_RATIO_95 * long_run / signal) + 1
    reach = math.floor(min(argmax_quantile(1) * long_run / signal**2, n) + 0.5)
    return min(index - reach, int(close[0])), max(index + reach, int(close[-1]))
