"""sup-F against k breaks, UDmax and WDmax (Bai and Perron 1998, sections 4.1 and 4.2)."""

from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from breaktest._base.errors import InputError
from breaktest._base.progress import Progress
from breaktest._base.types import Floats, Integers
from breaktest._data.series import Series
from breaktest._numerics import core
from breaktest._numerics.inference import Inference
from breaktest._numerics.limits import several as limits
from breaktest._numerics.linear.criteria import bic
from breaktest._numerics.linear.model import fit_model
from breaktest._numerics.linear.partitions import best_dates
from breaktest._numerics.linear.regimes import EXACT_SHARE, Partition, fit_partition
from breaktest._numerics.linear.trimming import LeastLengths, least_lengths

from .null import errors_to_resample
from .options import Options, settle
from .outcome import Observed, Run


def run_several(series: Series, options: Options, inference: Inference) -> Run:
    least = least_lengths(series, options.trim)
    if options.method == "asymptotic" and least.first != least.last:
        raise InputError('The limit for several breaks needs one trim. Or use method="auto".')
    model = fit_model(series)
    with Progress(inference.progress, "Dating") as report:
        execution = core.Execution(inference.workers, report)
        dates, _ = best_dates(model, least, options.n_breaks, options.max_breaks, execution)
    partitions, most = [fit_partition(model, each) for each in dates], len(dates) - 1
    likeliest = min(partitions[1:], key=bic)  # stands in for the breaks, to judge the errors
    order = options.order
    if options.has_autoregression and order is None:
        order = likeliest.error_order()
    options = settle(options, model, order)

    counts, shape = np.arange(1, most + 1), (model.breaking, least.inner / model.n, most)
    weights: Any = counts == most
    if options.n_breaks is None:
        options, weights = replace(options, max_breaks=most), np.ones(most)
    if options.statistic == "wdmax":
        weights = np.array(limits.wdmax_weights(*shape, inference.alpha))
    lost = model.d if options.ddof is None else options.ddof
    freedom = model.n - lost - counts * (lost - model.n_fixed)
    if freedom.min() < 1:
        raise InputError(f"{most} breaks leave no degrees of freedom. Ask for fewer.")
    variance = options.variance, options.bandwidth or 1, order or 0
    residuals = np.concatenate([each.residuals for each in partitions])
    values = core.several_f(residuals, freedom / counts, *variance)
    best = int((weights * values).argmax()) + 1 if options.n_breaks is None else most
    statistic = float(weights[best - 1] * values[best - 1])

    if options.method == "asymptotic":
        law = (
            options.row.law(shape=shape, alpha=inference.alpha)
            if options.n_breaks is None
            else limits.sup_f_of(*shape)
        )
        decision = inference.compare(statistic, law)
    else:
        design = model.q, model.breaking, least.lengths, weights * freedom / counts
        errors = errors_to_resample(likeliest, options, execution=inference.execution())
        draw = partial(core.resample_several, *design, *variance, *errors)
        decision = inference.resample(statistic, draw)
    details: dict[str, Any] = {"sup_f": values.tolist()}
    if options.statistic == "wdmax":
        details["weights"] = weights.tolist()
    path_dates, shares = _profile(partitions[best], least)
    observed = Observed(statistic, path_dates, statistic * shares, dates[best])
    last = model.n - least.last
    return Run(options, observed, decision, partitions[best], least.first, last, details)


def _profile(partition: Partition, least: LeastLengths) -> tuple[Integers, Floats]:
    """The share of F that is left when a break moves to each date between its neighbours. The
    variance's correction and the fixed coefficients stay as they are."""
    model, r = partition.model, partition.model.breaking
    whole, squares = model.residuals @ model.residuals, np.full(model.n, np.inf)
    rest = max(partition.residuals @ partition.residuals, EXACT_SHARE * whole)
    for old, new in pairwise(partition.regimes):
        rows, split = slice(old.start, new.stop), old.stop - old.start
        q, e = model.q[rows, :r], partition.residuals[rows].copy()
        e[split:] += q[split:] @ (new.change - old.change)[:r]
        gains = _gains(q, e)[:-1] + _gains(q[::-1], e[::-1])[-2::-1]
        head, tail = least.within(old.start, new.stop)
        moved = rest + np.maximum(gains[split - 1] - gains[head - 1 : len(e) - tail], 0)
        places = slice(old.start + head, new.stop - tail + 1)
        squares[places] = np.minimum(squares[places], moved)
    dates = np.flatnonzero(np.isfinite(squares))
    return dates, np.maximum(whole / squares[dates] - 1, 0) / max(whole / rest - 1, EXACT_SHARE)


def _gains(q: Floats, e: Floats) -> Floats:
    """The squares of e that q explains in the first 1, 2, ... rows."""
    grams, sums = (q[:, :, None] * q[:, None]).cumsum(0), (q * e[:, None]).cumsum(0)
    ridge = (1e-12 * np.trace(grams, axis1=1, axis2=2)[:, None, None] + 1e-24) * np.eye(q.shape[1])
    return (sums * np.linalg.solve(grams + ridge, sums[..., None])[..., 0]).sum(axis=1)
