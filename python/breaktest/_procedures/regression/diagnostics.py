"""Notes on whether a regression test's assumptions look safe."""

import numpy as np

from breaktest._base.types import Floats
from breaktest._numerics.linear.notes import persistence_notes
from breaktest._numerics.linear.regimes import Partition
from breaktest._numerics.regression.options import Options

# Lag-one correlations, chosen by judgement: one that can mask breaks, one that spoils F's limit.
MASKING, _SPOILING = 0.4, 0.2
_LOPSIDED = 0.15  # of the weights, ahead of or behind an even spread; chosen by judgement


def assumption_notes(partition: Partition, options: Options, reject: bool) -> list[str]:
    if partition.is_exact:
        return ["The break fits the data exactly, so the size of the statistic is arbitrary."]
    model = partition.model
    corrected = options.method == "sieve" or options.variance in ("ar", "bartlett")
    notes = persistence_notes(partition, corrected, 'Use variance="ar" and method="auto".')
    if corrected and not reject and partition.lag_one > MASKING and not options.seeks_several:
        notes.append(
            "Several breaks can hide each other from this test, by passing for persistent errors. "
            "find_breaks looks for them."
        )
    residual_sums = options.row.basis == "residuals" and not options.scores
    if residual_sums and model.d > 1 and not reject:
        notes.append(
            "Sums of residuals cannot see a change in the slope of a regressor whose mean is "
            "zero. The default statistic can."
        )
    if options.method == "asymptotic":
        notes += _limit_notes(partition, options)
    return notes


def _is_lopsided(weights: Floats) -> bool:
    even = np.arange(1, len(weights) + 1) / len(weights)
    return bool(np.abs(weights.cumsum() / weights.sum() - even).max() > _LOPSIDED)


def _limit_notes(partition: Partition, options: Options) -> list[str]:
    model, row, notes = partition.model, options.row, []
    if row.limit_caveat and row.limit_caveat[0](options):
        notes.append(row.limit_caveat[1])
    if model.has_trend and not row.limit_allows_trend:
        notes.append('A regressor trends, so the limit law does not apply. Use method="auto".')
    if (
        model.series.weights is not None
        and _is_lopsided(model.series.weights)
        and options.at is None
    ):
        notes.append(
            'The weights drift, so the limit law is only a rough guide. Use method="auto".'
        )
    scaled_f = row.basis == "splits" and options.variance in ("ar", "bartlett")
    if scaled_f and model.d > 1 and abs(partition.lag_one) > _SPOILING:
        notes.append(
            "One long-run variance scales all coefficients alike, so with serial correlation the "
            'limit law is only a rough guide. Use method="auto".'
        )
    return notes
