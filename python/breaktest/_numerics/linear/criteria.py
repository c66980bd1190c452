"""Criteria that choose among the best partitions with 0, 1, 2, ... breaks."""

import math
from collections.abc import Sequence

import numpy as np

from .autoregressive import choose_order, lag_moments, least_squares
from .regimes import EXACT_SHARE, Partition

# The gain that k breaks must pass, with d coefficients. Tuned by simulation, so that under 1% of
# series without a break pass: BASE + k (2 d + PER_BREAK), and more for regimes below USUAL_TRIM.
_BAR_BASE, _BAR_PER_BREAK, _USUAL_TRIM = 12, 3.5, 0.15
# Chosen by judgement: what a lone break, and each of several, pays beyond d, in units of log n.
_LONE_PENALTY, _PENALTY = 4, 3
_LEAST_N_IN_PENALTY, _LEAST_N_TO_WHITEN = 100, 20  # chosen by judgement


def _unexplained(partition: Partition) -> float:
    """Rounding error counts as one fixed amount, so that it decides nothing."""
    whole = partition.model.residuals
    return max(float(partition.residuals @ partition.residuals), EXACT_SHARE * float(whole @ whole))


def bic(partition: Partition) -> float:
    """Each regime pays for its coefficients and for one date or, the first, the variance."""
    model = partition.model
    log_variance = math.log(_unexplained(partition) / model.n) + 2 * math.log(model.scale)
    penalty = (_count_parameters(partition) + 1) * math.log(model.n)
    if model.series.weights is not None:
        penalty -= float(np.log(model.series.weights).sum())
    return model.n * (math.log(2 * math.pi) + log_variance + 1) + penalty


def lwz(partition: Partition) -> float:
    """Liu, Wu and Zidek (1997), with their constants, as in Bai and Perron (2003, section 5.5)."""
    model, count = partition.model, _count_parameters(partition)
    if count >= model.n:
        return math.inf
    log_variance = math.log(_unexplained(partition) / (model.n - count)) + 2 * math.log(model.scale)
    return log_variance + count / model.n * 0.299 * math.log(model.n) ** 2.1


def _count_parameters(partition: Partition) -> int:
    """The coefficients and the dates."""
    model = partition.model
    return (model.breaking + 1) * len(partition.regimes) - 1 + model.n_fixed


def beyond_doubt(partitions: Sequence[Partition], min_length: int) -> int:
    """The breaks that pay a heavy penalty even when autoregressive errors may stand in for them.

    Tests from zero can stall, since several large breaks mask each other as persistent errors.
    """
    n, d = partitions[0].model.n, partitions[0].model.breaking
    order = choose_order(partitions[0].residuals)
    misfits = np.log([innovation_squares(each, order) for each in partitions])
    count = np.arange(len(partitions))
    # Freedom is counted after the fit, which can otherwise explain a short series entirely.
    freedom = n - (count + 1) * (d + 1) - order - partitions[0].model.n_fixed
    gains = (misfits[0] - misfits) * np.maximum(freedom, 1)
    log_n = math.log(max(n, _LEAST_N_IN_PENALTY))
    finer = math.log(max(_USUAL_TRIM * n / min_length, 1))
    bar = _BAR_BASE + count * (2 * d + _BAR_PER_BREAK + 2 * finer)
    bar[1:2] = (d + _LONE_PENALTY) * log_n  # one break alone is left to the test
    scores, found = gains - count * (d + _PENALTY) * log_n, 0
    while (gains[found:] - gains[found] > bar[: len(bar) - found]).any():
        found += 1 + int(scores[found + 1 :].argmax())
    return found


def innovation_squares(partition: Partition, order: int) -> float:
    if partition.is_exact or partition.model.n < _LEAST_N_TO_WHITEN:
        return _unexplained(partition)
    moments = lag_moments(partition.residuals[None], order)
    kept = 1 - least_squares(moments, order)[0] @ moments[0, 0, 1:] / moments[0, 0, 0]
    return _unexplained(partition) * max(kept, EXACT_SHARE)
