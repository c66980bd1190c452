"""Notes on whether a regression test's assumptions look safe."""

import math

from breaktest._numerics.linear.regimes import Partition

from .options import F_STATISTICS, SUM_STATISTICS, Options


def _lag_one(partition: Partition) -> float:
    rest = partition.residuals
    return float(rest[1:] @ rest[:-1] / (rest @ rest))


def persistence_notes(partition: Partition, corrected: bool, remedy: str) -> list[str]:
    if partition.is_exact:
        return []
    n, correlation = partition.model.n, _lag_one(partition)
    if not corrected and abs(correlation + 2 / n) > 2.6 / math.sqrt(n):
        return [
            f"The residuals are serially correlated ({correlation:.2f} at lag 1), which these "
            f"options ignore. {remedy}"
        ]
    if corrected and correlation > 0.5 and n * (1 - correlation) < 25:
        return [
            f"The residuals are very persistent ({correlation:.2f} at lag 1) for this length. "
            "A trend or a unit root can then pass for a break; consider testing differences."
        ]
    return []


def assumption_notes(partition: Partition, options: Options, reject: bool) -> list[str]:
    if partition.is_exact:
        return ["The break fits the data exactly, so the size of the statistic is arbitrary."]
    model = partition.model
    corrected = options.method == "sieve" or options.variance in ("ar", "bartlett")
    notes = persistence_notes(partition, corrected, 'Use variance="ar" and method="auto".')
    if corrected and not reject and _lag_one(partition) > 0.4:
        notes.append(
            "Several breaks can hide each other from this test, by passing for persistent errors. "
            "find_breaks looks for them."
        )
    residual_sums = (
        options.statistic in (*SUM_STATISTICS, "recursive_cusum", "mosum") and not options.scores
    )
    if residual_sums and model.d > 1 and not reject:
        notes.append(
            "Sums of residuals cannot see a change in the slope of a regressor whose mean is "
            "zero. The default statistic can."
        )
    if options.method == "asymptotic":
        notes += _limit_notes(partition, options, _lag_one(partition))
    return notes


def _limit_notes(partition: Partition, options: Options, correlation: float) -> list[str]:
    model, notes = partition.model, []
    if options.statistic == "at_most_m" and options.max_breaks != 2:
        notes.append(
            "The limit of M holds only near max_breaks=2: it rejects too rarely below that, and "
            'far too often above. Use method="auto".'
        )
    if model.has_trend and options.statistic not in ("chow", "recursive_cusum"):
        notes.append('A regressor trends, so the limit law does not apply. Use method="auto".')
    scaled_f = options.statistic in (*F_STATISTICS, "chow") and options.variance in (
        "ar",
        "bartlett",
    )
    if scaled_f and model.d > 1 and abs(correlation) > 0.2:
        notes.append(
            "One long-run variance scales all coefficients alike, so with serial correlation the "
            'limit law is only a rough guide. Use method="auto".'
        )
    return notes
