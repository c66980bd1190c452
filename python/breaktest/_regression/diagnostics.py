"""Notes on whether a regression test's assumptions look safe."""

import math

import numpy as np

from .._linear.regimes import Partition
from .options import F_STATISTICS, Options


def assumption_notes(partition: Partition, options: Options, reject: bool) -> list[str]:
    model, rest = partition.model, partition.residuals
    notes = []
    if partition.is_exact:
        return ["The break fits the data exactly, so the size of the statistic is arbitrary."]
    correlation = float(rest[1:] @ rest[:-1] / (rest @ rest))
    corrected = options.method == "sieve" or options.variance in ("ar", "bartlett")
    if not corrected and abs(correlation + 2 / model.n) > 2.6 / math.sqrt(model.n):
        notes.append(
            f"The residuals are serially correlated ({correlation:.2f} at lag 1), which this "
            'variance and method ignore. Use variance="ar" and method="auto".'
        )
    if corrected and correlation > 0.5 and model.n * (1 - correlation) < 25:
        notes.append(
            f"The residuals are very persistent ({correlation:.2f} at lag 1) for this length. "
            "A trend or a unit root can then pass for a break; consider testing differences."
        )
    residual_sums = options.statistic not in F_STATISTICS and not options.scores
    if residual_sums and model.d > 1 and not reject:
        notes.append(
            "Sums of residuals cannot see a change in the slope of a regressor whose mean is "
            "zero. The default statistic can."
        )
    if options.method == "asymptotic":
        notes += _limit_notes(partition, options, correlation)
    return notes


def _limit_notes(partition: Partition, options: Options, correlation: float) -> list[str]:
    model, notes = partition.model, []
    if options.statistic == "at_most_m" and options.max_breaks != 2:
        notes.append(
            "The limit of M holds only near max_breaks=2: it rejects too rarely below that, and "
            'far too often above. Use method="auto".'
        )
    time = np.arange(model.n) - (model.n - 1) / 2
    if ((time @ model.q) ** 2).sum() > 0.5 * (time @ time):
        notes.append('A regressor trends, so the limit law does not apply. Use method="auto".')
    scaled_f = options.statistic in F_STATISTICS and options.variance in ("ar", "bartlett")
    if scaled_f and model.d > 1 and abs(correlation) > 0.2:
        notes.append(
            "One long-run variance scales all coefficients alike, so with serial correlation the "
            'limit law is only a rough guide. Use method="auto".'
        )
    return notes
