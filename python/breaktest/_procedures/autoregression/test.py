"""The autoregression test."""

import math
from functools import partial
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError
from breaktest._base.types import Integers, Seed
from breaktest._data.series import read_series
from breaktest._numerics import core
from breaktest._numerics.inference import Inference
from breaktest._numerics.limits import bridges, extremes
from breaktest._numerics.limits.law import Law
from breaktest._numerics.linear.autoregressive import alternation_notes
from breaktest._numerics.linear.intervals import describe
from breaktest._numerics.linear.model import Model, fit_model
from breaktest._numerics.linear.regimes import ErrorModel, Partition, fit_partition
from breaktest._numerics.linear.trimming import check_trim, search_notes
from breaktest._results.result import Result, make_result

from .bootstraps import Published, edge_margin, weigh_dates
from .lags import order_by_bic, with_lags
from .sieve import is_persistent, rebuilding

_KERNELS = core.SeriesStatistic.__members__
_PUBLISHED = ("residual", "residual_modified", "permutation", "pairs", "pairs_simplified")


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
    settings = _resolve(statistic, method, trim, beta, estimator)
    method, beta = settings["method"], settings["beta"]
    series = read_series(y, None, data, time, checks.flag("intercept", intercept), missing)
    if series.names:
        raise InputError("An autoregression takes one series, not a formula or a fitted model.")
    chosen = order is None
    order = (
        order_by_bic(series) if order is None else checks.whole("order", order, 1, core.MAX_ORDER)
    )
    model = fit_model(with_lags(series, order))
    ddof = model.d if ddof is None else checks.whole("ddof", ddof, 0, (model.n - 1) // 2)

    first, last = _dates_searched(model, order, settings["trim"])
    execution = inference.execution()
    build = partial(
        core.SeriesTest, model.q, execution=execution, first=first, last=last, ddof=ddof
    )
    if beta is None:
        test = build(_KERNELS["sup_lm"])
    else:
        test = build(_KERNELS["weighted_lm"], weights=weigh_dates(model.n, order, beta))
    observed = test.observe(model.residuals, execution)
    searched = observed.dates
    date = _estimate_date(model, test, settings["estimator"])

    partition = fit_partition(model, [date])
    if method == "auto":
        method = settings["method"] = "sieve" if is_persistent(partition) else "wild"
    if method == "asymptotic":
        verdict = inference.compare(
            observed.statistic, _limit_law(model, order, settings, searched)
        )
    elif method == "wild":
        draw = partial(test.resample, "wild", model.residuals, np.empty(0), False)
        verdict = inference.resample(observed.statistic, draw)
    elif method == "sieve":
        verdict = inference.resample(
            observed.statistic, rebuilding(partition, searched, beta, ddof)
        )
    else:
        settings["edge_margin"] = edge_margin(model, order)
        published = Published(model, test, order, date, searched, beta)
        verdict = inference.resample(observed.statistic, published.draw(method))

    described = describe(partition, ErrorModel("ar", 0), verdict.reject)
    notes = [*series.notes, *described.notes, *_unit_root_notes(model)]
    if not verdict.reject:
        notes += alternation_notes(model.coefficients[-order:].sum(), model.n)
    if method in ("wild", "sieve"):
        notes += _changing_noise_notes(partition)
    if beta is None:
        notes += search_notes(model, searched, first, last, date, statistic == "trimmed")
    settings |= {"order": order, "order_chosen": chosen, "intercept": intercept, "ddof": ddof}
    return make_result(
        "autoregression",
        verdict,
        candidates=described.breaks,
        path=observed.path,
        path_index=model.series.index(searched),
        segments=described.segments,
        settings=settings | {"missing": missing, "rows_used": model.n},
        notes=notes,
        view=described.view,
    )


def _resolve(statistic: str, method: str, trim: Any, beta: Any, estimator: Any) -> dict[str, Any]:
    statistic = checks.choice("statistic", statistic, ("trimmed", "max", "weighted"))
    method = checks.choice("method", method, ("auto", "wild", "sieve", "asymptotic", *_PUBLISHED))
    checks.only_with(statistic == "trimmed", 'statistic="trimmed"', trim=trim)
    checks.only_with(statistic == "weighted", 'statistic="weighted"', beta=beta)
    if (statistic, method) == ("max", "residual_modified"):
        raise InputError('"residual_modified" is not defined for "max". Use method="residual".')
    if statistic == "trimmed":
        trim = check_trim(0.1 if trim is None else trim)
    if statistic == "weighted":
        beta = max(checks.number("beta", 0 if beta is None else beta, -1e-12, 0.5), 0.0)
    if estimator is None:
        estimator = "weighted" if statistic == "weighted" else "max"
    return {
        "statistic": statistic,
        "method": method,
        "trim": trim,
        "beta": beta,
        "estimator": checks.choice("estimator", estimator, ("max", "weighted")),
    }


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


def _limit_law(model: Model, order: int, settings: dict[str, Any], searched: Integers) -> Law:
    """Theorem 2.1."""
    n = model.n + order
    if settings["statistic"] == "max":
        return extremes.larger_of_two_gumbels(*extremes.norming(n, model.d, 0))
    if settings["statistic"] == "weighted":
        return bridges.sup_weighted_norm(model.d, settings["beta"])
    return bridges.root_of_sup_f(
        model.d, (int(searched[0]) + order) / n, (int(searched[-1]) + order) / n
    )


def _changing_noise_notes(partition: Partition) -> list[str]:
    """Compares the halves' residual squares; a ratio of 4 is rare under a constant variance."""
    if partition.model.n >= 150 or partition.is_exact:
        return []
    half = partition.model.n // 2
    squares = partition.residuals**2
    quiet, loud = sorted([squares[:half].sum(), squares[-half:].sum()])
    if loud <= 4 * quiet:
        return []
    return [
        "The noise is much larger in one half of the series. With under 150 observations the test "
        "can then reject too often; be wary of a p-value near the level."
    ]


def _unit_root_notes(model: Model) -> list[str]:
    """Dickey and Fuller's t statistic for the sum of the lags' coefficients, at its 5% point."""
    lags = slice(int(model.has_intercept), None)
    total = float(model.coefficients[lags].sum())
    spread = math.sqrt(model.residuals @ model.residuals / (model.n - model.d))
    error = spread * float(np.linalg.norm(model.transform[lags].sum(axis=0)))
    if total < 0.7 or total - 1 < (-2.86 if model.has_intercept else -1.95) * error:
        return []
    return [
        f"The series looks like it has a unit root (its lags' coefficients add up to {total:.2f}). "
        "The test presumes a stationary series, and can reject too often; consider differences."
    ]
