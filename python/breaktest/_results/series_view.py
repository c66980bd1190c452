"""The breaks, regimes and picture of one series."""

from dataclasses import dataclass

import numpy as np

from breaktest._base.types import Floats
from breaktest._numerics.linear.intervals import ErrorModel, date_interval, score_covariances
from breaktest._numerics.linear.regimes import Partition, fit_partition

from .parts import Break, Segment, View, make_break


@dataclass(frozen=True)
class Description:
    breaks: tuple[Break, ...]
    segments: tuple[Segment, ...]
    view: View
    notes: list[str]


def describe(
    partition: Partition, errors: ErrorModel, accepted: bool = True, dates: list[int] | None = None
) -> Description:
    """The dates, by default the partition's; and their regimes if `accepted`, or else one."""
    model, series = partition.model, partition.model.series
    if dates is not None and dates != [regime.stop for regime in partition.regimes[:-1]]:
        partition = fit_partition(model, dates)
    shown = partition if accepted else fit_partition(model, [])
    covariances = score_covariances(partition, errors)
    shown_covariances = covariances if accepted else score_covariances(shown, errors)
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
    fitted = series.y - model.scale * shown.residuals
    view = View(series.periods, series.name, series.spread(series.y), series.spread(fitted))
    return Description(tuple(breaks), _segments(shown, shown_covariances), view, notes)


def _segments(partition: Partition, covariances: list[Floats]) -> tuple[Segment, ...]:
    model, series = partition.model, partition.model.series
    sizes = np.abs(model.transform).max(axis=1)  # kept apart, since their squares could overflow
    directions = model.transform / sizes[:, None]
    segments = []
    for regime, covariance in zip(partition.regimes, covariances, strict=True):
        count = regime.stop - regime.start
        coefficients = errors = [None] * model.d
        if regime.full_rank:
            coefficients = (model.coefficients + model.transform @ regime.change).tolist()
        if regime.full_rank and count > model.d:
            bread = directions @ regime.inverse
            variances = (bread @ covariance * bread).sum(axis=1) * (count / (count - model.d))
            errors = (sizes * np.sqrt(np.abs(variances))).tolist()
        start = int(series.index(regime.start)) if regime.start else 0
        stop = int(series.index(regime.stop)) if regime.stop < model.n else len(series.periods)
        segments.append(
            Segment(
                start,
                stop,
                series.periods[start],
                series.periods[stop - 1],
                count,
                dict(zip(model.names, coefficients, strict=True)),
                dict(zip(model.names, errors, strict=True)),
            )
        )
    return tuple(segments)
