"""A quick look for plain breaks, free of the limits on their number and spacing."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from breaktest._base.types import Floats
from breaktest._numerics import core

from .criteria import innovation_squares
from .model import Model
from .regimes import EXACT_SHARE, Partition, fit_partition

# Chosen by judgement: what a break must save to be tried, in units of log n times the noise's
# variance. The larger ones are for persistent errors, whose differences understate the noise.
_THRESHOLDS = (1.5, 2.2, 3.3, 5, 10, 25, 75)
_SPIKE, _MEDIAN_OF = 2.5, 5  # chosen by judgement: standard deviations from a running median
# The terms of `_bar`. Tuned by simulation, so that at most about 5% of stable autoregressive series
# pass, and under 1% of independent ones; studies/overlooked.py measures the verdicts.
_BASE, _PER_LOG, _PER_SLOPE, _FOR_INDEPENDENCE = 14.0, 3.0, 2.0, 3.0
_SHORTEST_MASKED = 25  # values: the shortest series on which detect's false alarms were measured


def overlooked_breaks(model: Model, found: Sequence[int], execution: core.Execution) -> list[int]:
    """Dates that fit plainly better than those `found`, or none.

    Both fits have autoregressive errors, and the one with the breaks found may have a trend too.
    """
    n, d = model.n, model.breaking
    least = 2 * d + 1
    if n < 4 * least:
        return []
    calm = replace(model, residuals=_without_spikes(model.residuals))
    noise = max(np.mean(np.diff(calm.residuals) ** 2) / 2, EXACT_SHARE)
    thresholds = [noise * (each * math.log(n) + d - 1) for each in _THRESHOLDS]
    q = model.q[:, :d]
    tried = [
        dates
        for length in (least, 2 * least + 1)  # the longer keeps noise from fraying real regimes
        for dates in core.rough_partitions(q, calm.residuals, length, thresholds, execution)
    ]
    candidates = sorted({tuple(dates) for dates in tried} - {(), tuple(found)})
    if not candidates:
        return []
    held = fit_partition(calm, found)
    if held.is_exact:
        return []
    order, persistence = held.error_order(), max(held.lag_one, 0)
    misfit = min(innovation_squares(each, order) for each in (held, _with_trend(held)))

    def surplus(dates: Sequence[int]) -> float:
        freer = replace(held, residuals=_residuals_around(calm, dates))
        ratio = misfit / innovation_squares(freer, order)
        gain = math.log(ratio) * max(n - (len(dates) + 1) * d - order - model.n_fixed, 1)
        return gain - _bar(model, dates, max(len(dates) - len(found), 1), persistence)

    best, dates = max((surplus(each), each) for each in candidates)
    return list(dates) if best > 0 else []


def masked_steps(unbroken: Partition, seed: int, execution: core.Execution) -> list[int]:
    """Several steps in a mean that pass for persistent errors, or none.

    The fits above cannot tell the two apart with a bar that stable series respect. The resampling
    of detect can, and is spent only on errors that look persistent.
    """
    n = unbroken.model.n
    if n < _SHORTEST_MASKED or unbroken.lag_one < 2 / math.sqrt(n):
        return []
    options = core.DetectOptions(
        execution=execution,
        times=np.empty(0),
        find_seasons=True,
        periods=[],
        transform="none",
        background="auto",
        changes=["level", "slope"],
        alpha=0.05,
        n_resamples=None,
        stop_early=True,
        seed=seed,
        days=np.empty(0),
    )
    found = core.detect(unbroken.residuals, options)
    steps = [each.index for each in found.breaks if each.kind == "level"]
    return steps if len(steps) > 1 else []


def _bar(model: Model, dates: Sequence[int], further: int, persistence: float) -> float:
    """Each further break pays for the room it had, given the shortest regime: chance seldom
    spaces breaks evenly. It pays more where the errors persist, and for each slope."""
    room = model.n - (len(dates) + 1) * np.diff([0, *dates, model.n]).min()
    each = _PER_LOG * math.log(room / further + 1) - _FOR_INDEPENDENCE * (1 - persistence)
    return _BASE + further * (max(each, 0) + _PER_SLOPE * (model.breaking - 1))


def _residuals_around(model: Model, dates: Sequence[int]) -> Floats:
    """Those of `fit_partition`, for thousands of regimes at once."""
    if model.n_fixed:
        return fit_partition(model, dates).residuals
    q, starts = model.q, [0, *dates]
    grams = np.add.reduceat(q[:, :, None] * q[:, None], starts)
    ridge = (1e-12 * np.trace(grams, axis1=1, axis2=2)[:, None, None] + 1e-24) * np.eye(model.d)
    moments = np.add.reduceat(q * model.residuals[:, None], starts)
    changes = np.linalg.solve(grams + ridge, moments[..., None])[..., 0]
    return model.residuals - (q * changes.repeat(np.diff([*starts, model.n]), axis=0)).sum(axis=1)


def _without_spikes(values: Floats) -> Floats:
    """Pulls in one or two wild values, which would pass for a short regime."""
    padded = np.pad(values, _MEDIAN_OF // 2, mode="reflect")
    windows = np.lib.stride_tricks.sliding_window_view(padded, _MEDIAN_OF)
    middle = np.sort(windows, axis=1)[:, _MEDIAN_OF // 2]
    # A difference of two normal values has a mean size of 2 / sqrt(pi) standard deviations.
    reach = _SPIKE * np.abs(np.diff(values)).mean() * math.sqrt(math.pi) / 2
    return np.clip(values, middle - reach, middle + reach)


def _with_trend(partition: Partition) -> Partition:
    model, dates = partition.model, [regime.stop for regime in partition.regimes[:-1]]
    time: Floats = model.root_weights * np.linspace(-1, 1, model.n, dtype=float)
    line = fit_partition(replace(model, residuals=time), dates).residuals
    slope = line @ partition.residuals / (line @ line + EXACT_SHARE * model.n)
    return replace(partition, residuals=partition.residuals - slope * line)
