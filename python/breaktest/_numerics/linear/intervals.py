"""Break dates with their confidence intervals (Bai 1997)."""

import math
from dataclasses import dataclass

import numpy as np

from breaktest._base.types import Floats
from breaktest._numerics.limits.argmax import LIKELIHOOD_RATIO_95, argmax_quantile
from breaktest._results.parts import Break, Segment, View, make_break

from .regimes import ErrorModel, Partition, describe_segments, fit_partition, score_covariances


@dataclass(frozen=True)
class Description:
    breaks: tuple[Break, ...]
    segments: tuple[Segment, ...]
    view: View
    notes: list[str]


def describe(partition: Partition, errors: ErrorModel, accepted: bool = True) -> Description:
    """The partition's dates, and its regimes if the breaks are `accepted`, or else one regime."""
    series = partition.model.series
    covariances = score_covariances(partition, errors)
    breaks, notes = [], []
    for i, regime in enumerate(partition.regimes[:-1]):
        interval = date_interval(partition, covariances, i, widen=errors.kind != "iid")
        ends = interval and (series.index(interval[0]), series.index(interval[1]))
        breaks.append(make_break(series.periods, series.index(regime.stop), ends))
        if interval is None:
            notes.append(
                f"The date after {series.periods.text(breaks[-1].index - 1)} has no interval: a "
                "regime beside it is too short or too uniform to estimate the change."
            )
    if not accepted:
        partition = fit_partition(partition.model, [])
        covariances = score_covariances(partition, errors)
    return Description(
        tuple(breaks), describe_segments(partition, covariances), partition.view(), notes
    )


def date_interval(
    partition: Partition, covariances: list[Floats], i: int, widen: bool
) -> tuple[int, int] | None:
    """The 95% interval for the date after regime i, with moments that differ on its two sides."""
    before, after = partition.regimes[i : i + 2]
    date, shift = before.stop, after.change - before.change
    if partition.is_exact:
        return date, date
    signals, noises = [], []
    for regime, covariance in zip((before, after), covariances[i : i + 2], strict=True):
        count, total = regime.stop - regime.start, float(shift @ regime.gram @ shift)
        if not regime.full_rank or count <= partition.model.d or total <= 1e-100:
            return None
        signals.append(total / count)
        noises.append(max(float(shift @ covariance @ shift) / total, 1e-30 * total))
    # The estimate falls early by the first regime's noise, so the truth may lie that much later.
    later = argmax_quantile(noises[0] / noises[1]) * noises[0] / signals[0]
    earlier = argmax_quantile(noises[1] / noises[0]) * noises[1] / signals[1]
    low, high = date - math.ceil(earlier), date + math.ceil(later)
    if widen:
        # Bai's interval is short when noise has inflated the estimated shift. Add every date
        # that fits almost as well, which is where the truth then tends to lie.
        q = partition.model.q[before.start : after.stop]
        residuals = partition.model.residuals[before.start : after.stop]
        loss = np.cumsum((residuals - q @ before.change) ** 2 - (residuals - q @ after.change) ** 2)
        bound = loss[date - before.start - 1] + LIKELIHOOD_RATIO_95 * max(noises)
        close = before.start + 1 + np.flatnonzero(loss <= bound)
        low, high = min(low, int(close[0])), max(high, int(close[-1]))
    return max(low, 1), min(high, partition.model.n - 1)
