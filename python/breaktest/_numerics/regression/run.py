"""One test of a regression: the fit, the statistic, and then its null distribution."""

from dataclasses import replace
from functools import partial

from breaktest._base.errors import InputError
from breaktest._data.series import Series
from breaktest._data.timeline import find_period
from breaktest._numerics import core
from breaktest._numerics.inference import Inference
from breaktest._numerics.linear.model import (
    Model,
    check_design_size,
    count_breaking,
    count_coefficients,
    fit_model,
)
from breaktest._numerics.linear.regimes import fit_partition
from breaktest._numerics.linear.trimming import least_lengths, shortest_segment
from breaktest._numerics.statistics import REGRESSION, one_of

from .garch import fit_garch
from .null import decide
from .options import Options, kernel_options, settle
from .outcome import Run
from .several import run_several

_KERNELS = core.SeriesStatistic.__members__
_DEFAULT = Options(method="sieve")


def run_test(series: Series, options: Options, inference: Inference) -> Run:
    if series.fixed and options.row.basis != "splits":
        names = [row.name for row in REGRESSION.rows.values() if row.basis == "splits"]
        raise InputError(
            f"{options.statistic} cannot hold some coefficients fixed. Remove fixed=, or use "
            f"{one_of(names)}."
        )
    check_design_size(len(series.y), count_coefficients(series))
    if options.seeks_several:
        return run_several(series, options, inference)
    options, first, last = _dates_searched(series, options)
    model = fit_model(series)
    is_default = replace(options, trim=None, subsamples=None) == _DEFAULT and not model.n_fixed
    if is_default:
        return _run_default(model, options, first, last, inference)
    execution = inference.execution()
    kernel = _KERNELS[options.row.kernel or options.statistic]
    build = partial(
        core.SeriesTest, model.q, kernel, execution, first=first, last=last, breaking=model.breaking
    )
    partition, order = None, options.order
    if options.has_autoregression and order is None:
        partition = fit_partition(model, [build().best_date(model.residuals)])
        order = partition.error_order()
    details = {"garch": fit_garch(model.residuals)} if options.variance == "garch" else {}
    options = settle(options, model, order)

    test = build(**kernel_options(options, model, details))
    observed = test.observe(model.residuals, execution)
    if partition is None:
        date = observed.candidates[0] if options.trim else test.best_date(model.residuals)
        partition = fit_partition(model, [date])

    decision, normed = decide(test, observed, partition, options, inference)
    return Run(options, observed, decision, partition, first, last, details | normed)


def _run_default(
    model: Model, options: Options, first: int, last: int, inference: Inference
) -> Run:
    """The code behind breaktest::regression_test."""
    test = core.SieveTest(
        model.q, model.residuals, first, last, model.has_intercept, inference.execution()
    )
    observed, options = test.take_observed(), replace(options, order=test.order)
    decision = inference.resample(observed.statistic, test.resample)
    del test  # its innovations are as long as the series
    return Run(
        options, observed, decision, fit_partition(model, observed.candidates), first, last, {}
    )


def _dates_searched(series: Series, options: Options) -> tuple[Options, int, int]:
    """The first and the last, after the options with `at` as the series labels it."""
    n, d = len(series.y), count_coefficients(series)
    breaking = count_breaking(series)
    if options.trim:
        least = least_lengths(series, options.trim)
        return options, least.first, n - least.last
    if n < d + breaking + 4:
        raise InputError(
            f"There are {series.size_text()}, and {d} coefficients need at least "
            f"{d + breaking + 4}. Add observations, or remove regressors."
        )
    first, last = shortest_segment(breaking), n - shortest_segment(breaking)
    if options.at is None:
        return options, first, last
    position = find_period(series.periods, options.at, "at")
    date = int((series.positions <= position).sum())
    if not first <= date <= last:
        raise InputError(
            f"at={series.periods.text(position)} leaves {min(date, n - date)} observations on one "
            f"side, and each needs {first}. Choose a date further from the ends."
            + (date > last)
            * ' For the last few observations, use statistic="end_of_sample".'
        )
    return replace(options, at=series.periods[position]), date, date
