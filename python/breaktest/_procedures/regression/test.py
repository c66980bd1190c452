"""The regression test."""

from dataclasses import replace
from typing import Any

from breaktest._base.types import Seed
from breaktest._data.fitted import is_score_model
from breaktest._data.series import read_series
from breaktest._data.stacked import is_panel_call
from breaktest._numerics.inference import Inference
from breaktest._numerics.linear.dummies import dilution_notes
from breaktest._numerics.linear.notes import search_notes
from breaktest._numerics.regression.options import resolve
from breaktest._numerics.regression.run import run_test
from breaktest._numerics.rivals import doubt_about
from breaktest._results.result import Result, make_result
from breaktest._results.series_view import describe, model_settings

from .diagnostics import assumption_notes
from .end_of_sample import end_of_sample_test
from .panel import panel_regression_test
from .scores import score_test
from .subsamples import check_subsamples

_NOT_COUNTED = "This test does not say how many breaks there are. find_breaks counts them."
_GIVEN_DATE = (
    "The date was given, so it has no interval. The p-value holds only if it was chosen without "
    "looking at the data."
)


def regression_test(
    y: Any,
    x: Any = None,
    *,
    data: Any = None,
    time: Any = None,
    fixed: Any = None,
    weights: Any = None,
    unit: Any = None,
    effects: str | None = None,
    factors: Any = None,
    n_breaks: int | None = None,
    statistic: str = "sup_f",
    method: str = "auto",
    intercept: bool | None = None,
    trim: float | tuple[float, float] | None = None,
    variance: str = "ar",
    bandwidth: float | None = None,
    order: int | None = None,
    ddof: int | None = None,
    scores: bool = False,
    max_breaks: int | None = None,
    phi: float | None = None,
    subsamples: bool | None = None,
    window: float | None = None,
    at: Any = None,
    n_resamples: int = 9999,
    alpha: float = 0.05,
    rng: Seed = None,
    workers: int | None = None,
    missing: str = "raise",
    progress: bool | None = None,
) -> Result:
    """Test a mean, or the coefficients of a regression, for a break.

    Args:
        y: The response; a formula or a column name, with `data`; or a statsmodels OLS, WLS or GLM
            fit.
        x: Regressors, with a row per observation, or column names of `data`. None tests the mean.
        data: The frame that holds the named columns.
        time: The periods: a column name, or the labels themselves. By default, a pandas index.
        fixed: Regressors whose coefficients do not break: names of columns or terms, or column
            numbers of `x`. "intercept" names the intercept.
        weights: Those of weighted least squares: a column name, or the weights themselves.
        unit: The column of units, for a panel regression; a two-level index serves too.
        effects: In a panel, each unit's intercept is "stable" (the default) or "breaking".
        factors: In a panel, "averages" allows for common shocks through the means over units of
            the breaking regressors. Or the names of the regressors to average.
        n_breaks: Test no break against this many.
        statistic: "sup_f", "ave_f" or "exp_f"; "udmax" or "wdmax", against several breaks;
            "cusum" (D), "standardized_cusum" (H) or
            "at_most_m" (M) of Horváth, Pouliot and Wang (2017); or the classical
            "recursive_cusum", "mosum", "nyblom_hansen" and "chow".
        method: "sieve" (what "auto" means), "wild", "residual", "simulation" or "asymptotic".
        intercept: Whether to add one. By default yes, unless a formula or fit says otherwise.
        trim: For F statistics, the share or count kept clear at each end, or a pair; 0.15.
        variance: "ar", "iid", "bartlett" or "garch". In a panel, "cluster" or "iid".
        bandwidth: The window of "bartlett"; by default floor(4 (n / 100)^(2/9)) + 1.
        order: The order of the errors' autoregression; by default chosen from the data.
        ddof: For "iid", the degrees of freedom that a fit loses; by default its number of
            coefficients, or 0 with scores.
        scores: Base D, H or M on regressors times residuals, to see changes in any slope.
        max_breaks: The m of "at_most_m" (2), or the most for "udmax" and "wdmax" (5).
        phi: The norming of the limits of H and M; 1.
        subsamples: Check each regime, and each adjacent pair, by H. By default only for M.
        window: For "mosum", the share or count of observations that it sums; 0.15.
        at: For "chow", and for "end_of_sample" (Andrews 2003), the label of the last observation
            before the break; without labels, its position counted from 1.
        n_resamples: As for `short_panel_test`, like `alpha`, `rng`, `workers` and `progress`.
        missing: "raise", or "drop" to leave out incomplete rows. "available" takes an unbalanced
            panel.
    """
    given = dict(locals())
    if is_panel_call(y, x, data, unit, effects, factors, time):
        return panel_regression_test(given)
    if statistic == "end_of_sample":
        return end_of_sample_test(given)
    if is_score_model(y):
        return score_test(given)
    inference = Inference(n_resamples, alpha, rng, workers, progress)
    options = resolve(
        statistic=statistic,
        method=method,
        trim=trim,
        variance=variance,
        bandwidth=bandwidth,
        order=order,
        ddof=ddof,
        scores=scores,
        max_breaks=max_breaks,
        phi=phi,
        subsamples=subsamples,
        window=window,
        at=at,
        n_breaks=n_breaks,
    )
    series = read_series(y, x, data, time, intercept, missing, weights=weights, fixed=fixed)
    run = run_test(series, options, inference)
    options, observed, decision = run.options, run.observed, run.decision

    model, dates, details = run.partition.model, observed.candidates, run.details
    described = describe(run.partition, options.error_model, decision.reject, dates)
    path_dates = observed.dates
    notes, candidates = [*series.notes, *described.notes], described.breaks
    if options.at is not None:
        candidates = (replace(candidates[0], interval=None, interval_labels=None),)
        notes = [*series.notes, _GIVEN_DATE]
    if options.seeks_several:
        notes.append(_NOT_COUNTED)
    elif options.trim:
        notes += search_notes(model.residuals, path_dates, run.first, run.last, dates[0], True)
    notes += assumption_notes(run.partition, options, decision.reject)
    notes += dilution_notes(series, described.details.get("moved", ()))
    if options.subsamples and decision.reject:
        details = details | {"subsamples": check_subsamples(series, dates, options, inference)}
    is_default = (statistic, method, variance) == (
        "sup_f",
        "auto",
        "ar",
    ) and not options.seeks_several
    return make_result(
        "regression",
        decision,
        candidates=candidates,
        path=observed.path,
        path_index=series.index(path_dates),
        segments=described.segments,
        settings=vars(options) | model_settings(model, missing),
        details=details | described.details,
        notes=notes,
        view=described.view,
        doubt=doubt_about(run.partition, decision.reject, inference) if is_default else None,
    )
