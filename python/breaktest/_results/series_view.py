"""The breaks, regimes and picture of one series."""

from dataclasses import dataclass, field
from typing import Any

from breaktest._base.types import Floats
from breaktest._numerics.linear.intervals import (
    ErrorModel,
    date_interval,
    score_covariances,
    standard_errors,
)
from breaktest._numerics.linear.model import Model
from breaktest._numerics.linear.regimes import Partition, fit_partition

from .changes import coefficient_changes
from .parts import Break, Segment, View, make_break


@dataclass(frozen=True)
class Description:
    breaks: tuple[Break, ...]
    segments: tuple[Segment, ...]
    view: View
    notes: list[str]
    details: dict[str, Any] = field(default_factory=dict)
    """Which coefficients moved, if there are several and the breaks are accepted."""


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
    details = coefficient_changes(shown, covariances) if accepted and breaks and model.d > 1 else {}
    segments = _segments(shown, shown_covariances)
    fitted = shown.residuals * (-model.scale / model.root_weights)
    fitted += series.y
    del shown  # a long series cannot spare its residuals
    view = View(series.periods, series.name, series.spread(series.y), series.spread(fitted))
    return Description(tuple(breaks), segments, view, notes, details)


def model_settings(model: Model, missing: str) -> dict[str, Any]:
    settings = {"intercept": model.has_intercept, "missing": missing, "rows_used": model.n}
    return settings | {
        "fixed": list(model.fixed_names) or None,
        "weighted": model.series.weights is not None,
    }


def _segments(partition: Partition, covariances: list[Floats]) -> tuple[Segment, ...]:
    model, series = partition.model, partition.model.series
    segments = []
    for i, regime in enumerate(partition.regimes):
        count = regime.stop - regime.start
        coefficients = errors = [None] * model.d
        if regime.full_rank:
            coefficients = (model.coefficients + model.transform @ regime.change).tolist()
        if (found := standard_errors(partition, covariances, {i: 1})) is not None:
            errors = found.tolist()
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
