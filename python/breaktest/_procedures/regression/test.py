"""The regression test."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

from breaktest._base import checks
from breaktest._base.errors import InputError
from breaktest._base.types import Seed
from breaktest._data.series import Series, read_series
from breaktest._data.timeline import find_period
from breaktest._numerics import core
from breaktest._numerics.inference import Inference, Verdict
from breaktest._numerics.linear.autoregressive import choose_order
from breaktest._numerics.linear.intervals import describe
from breaktest._numerics.linear.model import Model, count_coefficients, fit_model
from breaktest._numerics.linear.regimes import ErrorModel, Partition, fit_partition
from breaktest._numerics.linear.trimming import search_notes, segment_lengths, shortest_segment
from breaktest._results.parts import make_break
from breaktest._results.result import Result, make_result

from . import null
from .diagnostics import assumption_notes
from .garch import fit_garch
from .options import Options, default_bandwidth

_KERNELS = dict(core.SeriesStatistic.__members__)
_KERNELS["chow"] = _KERNELS["sup_f"]  # over one date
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
        y: The response; a formula or a column name, with `data`; or a statsmodels OLS fit.
        x: Regressors, with a row per observation, or column names of `data`. None tests the mean.
        data: The frame that holds the named columns.
        time: The periods: a column name, or the labels themselves. By default, a pandas index.
        statistic: "sup_f", "ave_f" or "exp_f"; or "cusum" (D), "standardized_cusum" (H) or
            "at_most_m" (M) of Horváth, Pouliot and Wang (2017); or the classical
            "recursive_cusum", "mosum", "nyblom_hansen" and "chow".
        method: "sieve" (what "auto" means), "wild", "residual", "simulation" or "asymptotic".
        intercept: Whether to add one. By default yes, unless a formula or fit says otherwise.
        trim: For F statistics, the share or count kept clear at each end, or a pair; 0.15.
        variance: "ar", "iid", "bartlett" or "garch".
        bandwidth: The window of "bartlett"; by default floor(4 (n / 100)^(2/9)) + 1.
        order: The order of the errors' autoregression; by default chosen from the data.
        ddof: For "iid", the degrees of freedom that a fit loses; by default its number of
            coefficients, or 0 with scores.
        scores: Base D, H or M on regressors times residuals, to see changes in any slope.
        max_breaks: The m of "at_most_m"; 2.
        phi: The norming of the limits of H and M; 1.
        subsamples: Check each regime, and each adjacent pair, by H. By default only for M.
        window: For "mosum", the share or count of observations that it sums; 0.15.
        at: For "chow", the label of the last observation before the break; without labels, its
            position counted from 1.
        n_resamples: As for `short_panel_test`, like `alpha`, `rng`, `workers` and `progress`.
        missing: "raise", or "drop" to leave out incomplete rows.
    """
    inference = Inference(n_resamples, alpha, rng, workers, progress)
    options = Options(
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
    )
    series = read_series(y, x, data, time, intercept, missing)
    run = run_test(series, options, inference)
    model, observed, verdict = run.partition.model, run.observed, run.verdict

    dates = observed.candidates
    partition = run.partition
    if dates != [partition.regimes[0].stop]:
        partition = fit_partition(model, dates)
    described = describe(partition, error_model(options), verdict.reject)
    path_dates = observed.dates
    notes, candidates = [*series.notes, *described.notes], described.breaks
    if options.at is not None:
        candidates = (make_break(series.periods, candidates[0].index),)
        notes = [*series.notes, _GIVEN_DATE]
    if options.trim:
        notes += search_notes(model, path_dates, run.first, run.last, dates[0], True)
    notes += assumption_notes(run.partition, options, verdict.reject)
    if options.subsamples and verdict.reject:
        run.details["subsamples"] = _check_subsamples(series, dates, options, inference)
    return make_result(
        "regression",
        verdict,
        candidates=candidates,
        path=observed.path,
        path_index=series.index(path_dates),
        segments=described.segments,
        settings=vars(options)
        | {"intercept": model.has_intercept, "missing": missing, "rows_used": model.n},
        details=run.details,
        notes=notes,
        view=described.view,
    )


@dataclass(frozen=True)
class Run:
    observed: core.Observed
    verdict: Verdict
    partition: Partition
    """Around the best least-squares date."""
    first: int
    last: int
    details: dict[str, Any]


def run_test(series: Series, options: Options, inference: Inference) -> Run:
    """The statistic and its verdict. Fills in the `options` that the data decide."""
    first, last = _dates_searched(series, options)
    model = fit_model(series)
    execution = inference.execution()
    build = partial(
        core.SeriesTest, model.q, _KERNELS[options.statistic], execution, first=first, last=last
    )
    partition = None
    if options.has_autoregression and options.order is None:
        partition = fit_partition(model, [build().best_date(model.residuals)])
        options.order = 1 if partition.is_exact else choose_order(partition.residuals)
    details: dict[str, Any] = {}
    test = build(**_kernel_options(model, options, details))
    observed = test.observe(model.residuals, execution)
    if partition is None:
        date = observed.candidates[0] if options.trim else test.best_date(model.residuals)
        partition = fit_partition(model, [date])

    if options.method == "asymptotic":
        searched = observed.dates
        law = null.limit_law(model, options, int(searched[0]), int(searched[-1]))
        verdict = inference.compare(observed.statistic, law)
    else:
        draw = partial(test.resample, *null.errors_to_resample(partition, options), False)
        verdict = inference.resample(observed.statistic, draw)
    if options.phi is not None:
        a, b = null.norming(model, options)
        details["normed"] = a * observed.statistic - b * (1 + (options.statistic == "at_most_m"))
    return Run(observed, verdict, partition, first, last, details)


def _dates_searched(series: Series, options: Options) -> tuple[int, int]:
    n, d = len(series.y), count_coefficients(series)
    if options.trim:
        first, tail = segment_lengths(series, d, options.trim)
        return first, n - tail
    if n < 2 * d + 4:
        raise InputError(
            f"There are {series.size_text()}, and {d} coefficients need at least {2 * d + 4}. "
            "Add observations, or remove regressors."
        )
    first, last = shortest_segment(d), n - shortest_segment(d)
    if options.at is None:
        return first, last
    position = find_period(series.periods, options.at, "at")
    options.at, date = series.periods[position], int((series.positions <= position).sum())
    if not first <= date <= last:
        raise InputError(
            f"at={series.periods.text(position)} leaves {min(date, n - date)} observations on one "
            f"side, and each needs {first}. Choose a date further from the ends."
        )
    return date, date


def _kernel_options(model: Model, options: Options, details: dict[str, Any]) -> dict[str, Any]:
    if options.order is not None and 3 * options.order > model.n:
        raise InputError(f"order={options.order} needs {3 * options.order} observations. Lower it.")
    chosen: dict[str, Any] = {"scores": options.scores, "max_breaks": options.max_breaks or 1}
    if options.statistic == "mosum":
        count = (
            math.floor(options.window * model.n + 1e-9) if options.window < 1 else options.window
        )
        options.window = chosen["window"] = checks.whole(
            "window (in observations)", count, 2, model.n - 1
        )
    if options.statistic == "chow":
        chosen["variance_factor"] = model.d
    if options.variance == "iid":
        if options.ddof is None:
            options.ddof = 0 if options.scores or options.statistic == "nyblom_hansen" else model.d
        return chosen | {"ddof": options.ddof}
    if options.variance == "bartlett":
        options.bandwidth = options.bandwidth or default_bandwidth(model.n)
        return chosen | {"variance": "bartlett", "bandwidth": options.bandwidth}
    if options.variance == "ar":
        return chosen | {"variance": "ar", "order": options.order}
    # The GARCH variance is fitted once; replicates keep its ratio to the sample variance.
    details["garch"] = fit_garch(model.residuals)
    factor = details["garch"]["variance_ratio"] * chosen.get("variance_factor", 1)
    return chosen | {
        "ddof": model.d if options.trim or options.at is not None else 0,
        "variance_factor": factor,
    }


def error_model(options: Options) -> ErrorModel:
    if options.variance == "bartlett":
        return ErrorModel("bartlett", bandwidth=options.bandwidth)
    if options.variance == "iid":
        return ErrorModel("iid")
    return ErrorModel("ar", options.order if options.variance == "ar" else 0)


def _check_subsamples(
    series: Series, dates: list[int], options: Options, inference: Inference
) -> list[dict[str, Any]]:
    """H in each regime, which should be stable, and across each break, which should not
    (Horváth, Pouliot and Wang 2017, section 4)."""
    bounds = [0, *dates, len(series.y)]
    rows = []
    for span in (1, 2):
        for start, stop in zip(bounds, bounds[span:], strict=False):
            part = series.part(start, stop)
            first, last = (series.periods[part.positions[end]] for end in (0, -1))
            row = {"first": first, "last": last, "spans_break": span == 2}
            check = Options(
                "standardized_cusum",
                "asymptotic",
                variance=options.variance,
                scores=options.scores,
                phi=options.phi,
            )
            try:
                verdict = run_test(part, check, inference).verdict
                rows.append(
                    row | {"statistic": verdict.statistic, "pvalue": verdict.pvalue, "error": None}
                )
            except InputError as error:
                rows.append(row | {"statistic": None, "pvalue": None, "error": str(error)})
    return rows
