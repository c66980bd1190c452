"""Whether a trend, drift, a season or outliers overturn a test's answer on one series."""

import math
from dataclasses import dataclass

import numpy as np

from breaktest._base.errors import InputError
from breaktest._base.types import Floats
from breaktest._data.calendar import read_calendar
from breaktest._numerics import core
from breaktest._numerics.inference import AtMost, Inference
from breaktest._numerics.linear.regimes import Partition

# The log Bayes factors that confirm a break that the test found, and that show one that it missed.
# These and the next were set on the scenarios of studies/verdicts.py.
_STANDS, _SHOWS = 0.5, 1.2
# Refitting must gain 2 log n, the cost of naming a date, and this much for each coefficient.
_REFITTED, _PER_COEFFICIENT = 6.0, 4.0
# Below this probability of a trend or drift, the test's own model holds, and so does its p-value.
_NO_RIVAL = 0.03
# So it does for a change of slopes: one of whose gain rivals take no more than this, and a step in
# the level no more than this share.
_SLIGHT_LOSS, _LEVEL_SHARE = 2.0, 0.4
# Chosen by judgement: two dates are one break within this many values, or this share of them all.
_NEAR, _NEAR_SHARE = 3, 0.05


@dataclass(frozen=True)
class Doubt:
    """What speaks against a test's answer. Any family's check of rivals may give one."""

    rivals: tuple[str, ...]
    """In words, such as "a trend"."""
    shown: tuple[int, ...] = ()
    """The breaks that show once those are allowed for, each as a `Break.index`."""
    confirmed: tuple[int, ...] = ()
    """Those of the test's own breaks that stand, if only some do."""


def doubt_about(
    partition: Partition, found: bool, inference: Inference, lagged: bool = False
) -> Doubt | None:
    """`found` accepts the partition's breaks. `lagged` marks an autoregression."""
    in_screen = isinstance(inference.as_options()["n_resamples"], AtMost)
    if (found and partition.is_exact) or (not found and in_screen):
        return None
    model, series = partition.model, partition.model.series
    dates = [int(series.index(r.stop)) for r in partition.regimes[:-1]] if found else []
    seasons = list(read_calendar(series.periods, surely_time=False).seasons.values())

    def weigh(values: Floats, refit: bool) -> core.Rivals:
        refitted = series.spread(partition.residuals) if refit else np.empty(0)
        return core.weigh_rivals(values, refitted, found, seasons, inference.execution())

    residuals = series.spread(model.residuals)
    try:
        # Lags turn a step into a spike, and hide a trend, so there the series itself is weighed.
        values = series.spread(series.y / model.scale) if lagged else residuals
        levels = weigh(values, found and not model.is_mean)
        refitted_gain = levels.refitted_gain
        if lagged and found:
            # What the lags gain without any break does not count.
            refitted_gain = min(refitted_gain, weigh(residuals, True).refitted_gain)
    except InputError:  # too few values, or no variation among the means of blocks
        return None
    shown = tuple(levels.breaks) if levels.log_factor > _SHOWS and not model.fixes_intercept else ()
    if not found:
        return Doubt(_names(levels, levels.with_breaks), shown) if shown else None
    if not _has_rival(levels):
        return None
    if not model.is_mean and refitted_gain > _refitting_bar(levels, partition):
        return None
    near = max(_NEAR * levels.block, _NEAR_SHARE * len(residuals))
    steps = levels.breaks if levels.log_factor > _STANDS else []
    nearest = {min(dates, key=lambda date: abs(date - step)) for step in steps}
    confirmed = tuple(d for d in dates if d in nearest and min(abs(d - s) for s in steps) <= near)
    if len(confirmed) == len(dates):
        return None
    rival = levels.with_breaks if confirmed or shown else levels.without_breaks
    return Doubt(_names(levels, rival), () if confirmed else shown, confirmed)


def _refitting_bar(weighed: core.Rivals, partition: Partition) -> float:
    model, rest = partition.model, partition.residuals
    further = (model.breaking + 1) * (
        len(partition.regimes) - 1
    ) - 2  # parameters beyond a step's two
    plain_gain = model.n * math.log((model.residuals @ model.residuals) / (rest @ rest))
    date_cost = 2 * math.log(weighed.n) + _REFITTED
    bar = date_cost + _PER_COEFFICIENT * further
    is_of_level = 2 * (weighed.log_factor - _STANDS) + date_cost > _LEVEL_SHARE * plain_gain
    return bar if is_of_level else min(bar, plain_gain - _SLIGHT_LOSS)


def _has_rival(weighed: core.Rivals) -> bool:
    return weighed.share > _NO_RIVAL or weighed.season or weighed.without_breaks.n_outliers > 0


def _names(weighed: core.Rivals, rival: core.Rival) -> tuple[str, ...]:
    present = {
        "a trend": rival.trend,
        "drift": rival.drift,
        "a season": weighed.season,
        "an outlier" if rival.n_outliers == 1 else "outliers": rival.n_outliers > 0,
    }
    return tuple(name for name, is_there in present.items() if is_there)
