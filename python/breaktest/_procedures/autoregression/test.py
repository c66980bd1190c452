"""The autoregression test."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError
from breaktest._base.types import Seed
from breaktest._data.series import read_series
from breaktest._numerics import core
from breaktest._numerics.choice import choose
from breaktest._numerics.inference import Inference
from breaktest._numerics.linear.autoregressive import alternation_notes
from breaktest._numerics.linear.intervals import ErrorModel
from breaktest._numerics.linear.model import Model, fit_model
from breaktest._numerics.linear.notes import search_notes
from breaktest._numerics.linear.regimes import Partition, fit_partition
from breaktest._numerics.linear.trimming import check_trim
from breaktest._numerics.rivals import doubt_about
from breaktest._numerics.statistics import AUTOREGRESSION
from breaktest._results.result import Result, make_result
from breaktest._results.series_view import describe

from .alternation import narrowing
from .bootstraps import Published, edge_margin, weigh_dates
from .lags import order_by_bic, with_lags
from .sieve import is_persistent, noise_by_half, rebuilding

_KERNELS = core.SeriesStatistic.__members__
_DICKEY_FULLER = {True: -2.86, False: -1.95}  # 5% points, with an intercept or not (Fuller 1976)
# Chosen by judgement, for notes: a short series, a ratio of variances, a large sum of coefficients.
_SHORT, _NOISE_RATIO, _NEAR_UNIT_ROOT = 150, 4, 0.7


@dataclass(frozen=True)
class Options:
    statistic: str
    method: str
    trim: tuple[float, float] | None
    beta: float | None
    estimator: str


def autoregression_test(
    y: Any,
    *,
    data: Any = None,
    time: Any = None,
    order: int | None = None,
    statistic: str = "trimmed",
    method: str = "auto",
    intercept: bool = True,
    trim: float | tuple[float, float] | None = None,
    beta: float | None = None,
    ddof: int | None = None,
    estimator: str | None = None,
    n_resamples: int = 9999,
    alpha: float = 0.05,
    rng: Seed = None,
    workers: int | None = None,
    missing: str = "raise",
    progress: bool | None = None,
) -> Result:
    """Test an autoregression for a break in its coefficients (Hušková et al. 2008).

    Args:
        y: The series, or its column name in `data`.
        data: The frame that holds the named columns.
        time: The periods: a column name, or the labels themselves. By default, a pandas index.
        order: The number of lags; by default chosen by BIC, allowing for a break.
        statistic: "trimmed", "max" or "weighted": the roots of T_n(epsilon), T_n and T_n(q).
        method: "wild", or for a persistent series "sieve" ("auto" chooses); "asymptotic"; or the
            published "residual", "residual_modified", "permutation", "pairs", "pairs_simplified".
        intercept: Whether the model has one. It is tested like the other coefficients.
        trim: For "trimmed", the share or count kept clear at each end, or a pair; 0.1.
        beta: For "weighted", the exponent of q, from 0 (the default) to below 0.5.
        ddof: The degrees of freedom that the variance loses; by default one per coefficient.
        estimator: The date: "max" (eq. 3.5) or "weighted" (eq. 3.6). By default the statistic's.
        n_resamples: As for `short_panel_test`, like `alpha`, `rng`, `workers` and `progress`.
        missing: "raise", or "drop" to leave out the rows with a missing value or lag.
    """
    inference = Inference(n_resamples, alpha, rng, workers, progress)
    options = _resolve(statistic, method, trim, beta, estimator)
    is_default = (options.statistic, options.method) == ("trimmed", "auto")
    row, beta = AUTOREGRESSION.rows[options.statistic], options.beta
    series = read_series(y, None, data, time, checks.flag("intercept", intercept), missing)
    if series.names:
        raise InputError("An autoregression takes one series, not a formula or a fitted model.")
    chosen = order is None
    order = (
        order_by_bic(series) if order is None else checks.whole("order", order, 1, core.MAX_ORDER)
    )
    model = fit_model(with_lags(series, order))
    ddof = model.d if ddof is None else checks.whole("ddof", ddof, 0, (model.n - 1) // 2)

    first, last = _dates_searched(model, order, options.trim)
    execution = inference.execution()
    kernel = _KERNELS[row.kernel or row.name]
    weights = np.empty(0) if beta is None else weigh_dates(model.n, order, beta)
    test = core.SeriesTest(
        model.q, kernel, execution, first=first, last=last, ddof=ddof, weights=weights
    )
    observed = test.observe(model.residuals, execution)
    searched = observed.dates
    date = _estimate_date(model, test, options.estimator)

    partition = fit_partition(model, [date])
    if is_auto := options.method == "auto":
        options = replace(options, method="sieve" if is_persistent(partition) else "wild")
    method = options.method
    tuning: dict[str, float] = {}
    if method == "asymptotic":
        n = model.n + order
        span = [(int(end) + order) / n for end in searched[[0, -1]]]
        decision = inference.compare(
            observed.statistic, row.law(n=n, d=model.d, span=span, options=options)
        )
    elif method == "wild":
        draw = partial(test.resample, "wild", model.residuals, np.empty(0), False)
        factor = narrowing(model, order) if is_auto else 1.0
        if factor < 1:
            tuning["narrowing"] = factor
        decision = inference.resample(observed.statistic, lambda job: factor * draw(job))
    elif method == "sieve":
        decision = inference.resample(
            observed.statistic, rebuilding(partition, searched, beta, ddof)
        )
    else:
        tuning["edge_margin"] = edge_margin(model, order)
        published = Published(model, test, order, date, searched, beta)
        decision = inference.resample(observed.statistic, published.draw(method))

    described = describe(partition, ErrorModel("ar", 0), decision.reject)
    notes = [*series.notes, *described.notes, *_unit_root_notes(model)]
    if not decision.reject:
        notes += alternation_notes(model.coefficients[-order:].sum(), model.n)
    if method in ("wild", "sieve"):
        notes += _changing_noise_notes(partition)
    if beta is None:
        notes += search_notes(model.residuals, searched, first, last, date, bool(options.trim))
    fitted = {"order": order, "order_chosen": chosen, "intercept": intercept, "ddof": ddof}
    return make_result(
        "autoregression",
        decision,
        candidates=described.breaks,
        path=observed.path,
        path_index=model.series.index(searched),
        segments=described.segments,
        settings=vars(options) | tuning | fitted | {"missing": missing, "rows_used": model.n},
        notes=notes,
        view=described.view,
        doubt=doubt_about(partition, decision.reject, inference, True) if is_default else None,
    )


def _resolve(statistic: str, method: str, trim: Any, beta: Any, estimator: Any) -> Options:
    given = {"statistic": statistic, "method": method, "trim": trim, "beta": beta}
    row, chosen = choose(AUTOREGRESSION, given)
    trim = check_trim(chosen["trim"]) if "trim" in row.options else None
    beta = None
    if "beta" in row.options:
        beta = max(checks.number("beta", chosen["beta"], -1e-12, 0.5), 0.0)
    estimator = row.estimator if estimator is None else estimator
    estimator = checks.choice("estimator", estimator, ("max", "weighted"))
    return Options(row.name, chosen["method"], trim, beta, estimator)


def _dates_searched(model: Model, order: int, trim: tuple[float, float] | None) -> tuple[int, int]:
    """The paper's k counts the first `order` values, which are only lags."""
    n = model.n + order
    head, tail = (math.ceil(side * (n if side < 1 else 1) - 1e-9) for side in trim or (0, 0))
    first, last = max(head - order, model.d), model.n - max(tail, model.d)
    if first > last:
        raise InputError(
            f"trim={trim} leaves no date among {n:,} observations. Use a smaller trim."
        )
    return first, last


def _estimate_date(model: Model, test: core.SeriesTest, estimator: str) -> int:
    if estimator == "max":  # eq. 3.5, over the dates searched
        return test.best_date(model.residuals)
    sums = (model.q * model.residuals[:, None]).cumsum(axis=0)[:-1]  # eq. 3.6
    return 1 + int((sums**2).sum(axis=1).argmax())


def _changing_noise_notes(partition: Partition) -> list[str]:
    """Compares the halves' residual squares."""
    if partition.model.n >= _SHORT or partition.is_exact:
        return []
    quiet, loud = noise_by_half(partition)
    if loud <= _NOISE_RATIO * quiet:
        return []
    return [
        f"The noise is much larger in one half of the series. With under {_SHORT} observations the "
        "test can then reject too often; be wary of a p-value near the level."
    ]


def _unit_root_notes(model: Model) -> list[str]:
    """Dickey and Fuller's t statistic for the sum of the lags' coefficients, at its 5% point."""
    lags = slice(int(model.has_intercept), None)
    total = float(model.coefficients[lags].sum())
    spread = math.sqrt(model.residuals @ model.residuals / (model.n - model.d))
    error = spread * float(np.linalg.norm(model.transform[lags].sum(axis=0)))
    if total < _NEAR_UNIT_ROOT or total - 1 < _DICKEY_FULLER[model.has_intercept] * error:
        return []
    return [
        f"The series looks like it has a unit root (its lags' coefficients add up to {total:.2f}). "
        "The test presumes a stationary series, and can reject too often; consider differences."
    ]
