"""One test of a regression: the fit, the statistic, and then its null distribution."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from breaktest._base.errors import InputError
from breaktest._data.series import Series
from breaktest._data.timeline import find_period
from breaktest._numerics import core
from breaktest._numerics.inference import Decision, Inference
from breaktest._numerics.linear.model import check_design_size, count_coefficients, fit_model
from breaktest._numerics.linear.regimes import Partition, fit_partition
from breaktest._numerics.linear.trimming import segment_lengths, shortest_segment

from .garch import fit_garch
from .null import decide
from .options import Options, kernel_options, settle

_KERNELS = core.SeriesStatistic.__members__


@dataclass(frozen=True)
class Run:
    options: Options
    """With all that the data decide."""
    observed: core.Observed
    decision: Decision
    partition: Partition
    """Around the best least-squares date."""
    first: int
    last: int
    details: dict[str, Any]


def run_test(series: Series, options: Options, inference: Inference) -> Run:
    options, first, last = _dates_searched(series, options)
    model = fit_model(series)
    execution = inference.execution()
    kernel = _KERNELS[options.row.kernel or options.statistic]
    build = partial(core.SeriesTest, model.q, kernel, execution, first=first, last=last)
    partition, order = None, options.order
    if options.has_autoregression and order is None:
        partition = fit_partition(model, [build().best_date(model.residuals)])
        order = partition.error_order()
    details = {"garch": fit_garch(model.residuals)} if options.variance == "garch" else {}
    options = settle(options, model.n, model.d, order)

    test = build(**kernel_options(options, model.d, details))
    observed = test.observe(model.residuals, execution)
    if partition is None:
        date = observed.candidates[0] if options.trim else test.best_date(model.residuals)
        partition = fit_partition(model, [date])

    decision, normed = decide(test, observed, partition, options, inference)
    return Run(options, observed, decision, partition, first, last, details | normed)


def _dates_searched(series: Series, options: Options) -> tuple[Options, int, int]:
    """The first and the last, after the options with `at` as the series labels it."""
    n, d = len(series.y), count_coefficients(series)
    check_design_size(n, d)
    if options.trim:
        first, tail = segment_lengths(series, d, options.trim)
        return options, first, n - tail
    if n < 2 * d + 4:
        raise InputError(
            f"There are {series.size_text()}, and {d} coefficients need at least {2 * d + 4}. "
            "Add observations, or remove regressors."
        )
    first, last = shortest_segment(d), n - shortest_segment(d)
    if options.at is None:
        return options, first, last
    position = find_period(series.periods, options.at, "at")
    date = int((series.positions <= position).sum())
    if not first <= date <= last:
        raise InputError(
            f"at={series.periods.text(position)} leaves {min(date, n - date)} observations on one "
            f"side, and each needs {first}. Choose a date further from the ends."
        )
    return replace(options, at=series.periods[position]), date, date
