"""The null distribution of a regression statistic: its limit, or the errors to resample."""

from functools import partial
from typing import Any

import numpy as np

from breaktest._base.types import Floats
from breaktest._numerics import core
from breaktest._numerics.inference import Decision, Inference
from breaktest._numerics.limits.extremes import norming
from breaktest._numerics.linear.overlooked import overlooked_breaks
from breaktest._numerics.linear.regimes import Partition, fit_partition

from .options import Options

_HIDING_CORRELATION = 0.5  # at lag one; chosen by judgement


def decide(
    test: core.SeriesTest,
    observed: core.Observed,
    partition: Partition,
    options: Options,
    inference: Inference,
) -> tuple[Decision, dict[str, Any]]:
    """The decision and, where the limit has a norming, the normed statistic."""
    n, d, statistic = partition.model.n, partition.model.breaking, observed.statistic
    dimension = d if options.scores else 1
    scaling, details = None, {}
    if options.row.gumbels:
        a, b = scaling = norming(n, dimension, options.phi)
        details = {"normed": a * statistic - b * options.row.gumbels}
    if options.method != "asymptotic":
        draw = partial(
            test.resample, *errors_to_resample(partition, options, inference.execution()), False
        )
        return inference.resample(statistic, draw), details
    span = [int(date) / n for date in observed.dates[[0, -1]]]
    law = options.row.law(
        n=n,
        d=d,
        fixed=partition.model.n_fixed,
        dimension=dimension,
        span=span,
        norming=scaling,
        options=options,
    )
    return inference.compare(statistic, law), details


def errors_to_resample(
    partition: Partition, options: Options, execution: core.Execution
) -> tuple[str, Floats, Floats]:
    """The core's scheme, its innovations, and the autoregression that they run through."""
    model, none = partition.model, np.empty(0)
    residuals = model.residuals
    if options.method == "simulation":
        return "gaussian", none, none
    if options.method == "residual":
        return "residual", residuals - residuals.mean(), none
    if options.method == "wild":
        return "wild", residuals, none
    if options.variance == "iid" and _may_hide_breaks(partition):
        # The sieve would take further steps for persistence, for which this statistic is not
        # scaled, so that its replicates would grow as large as itself.
        dates = overlooked_breaks(model, [], execution)
        partition = fit_partition(model, dates) if dates else partition
    # A fitted trend biases an autoregression about as much as another mean.
    trend = bool(model.n_fixed) and model.has_trend
    means, split_means = (model.n_means(count) + trend for count in (1, len(partition.regimes)))
    return core.sieve_for(residuals, means, partition.residuals, split_means, options.order)


def _may_hide_breaks(partition: Partition) -> bool:
    return not partition.is_exact and partition.lag_one >= _HIDING_CORRELATION
