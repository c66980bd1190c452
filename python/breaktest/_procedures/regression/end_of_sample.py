"""Andrews' (2003) test that the last few observations differ from those before them."""

import math
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError, count_of
from breaktest._data.fitted import is_score_model
from breaktest._data.series import Series, read_series
from breaktest._data.timeline import find_period
from breaktest._numerics import core
from breaktest._numerics.inference import Decision, Inference
from breaktest._numerics.linear.intervals import ErrorModel
from breaktest._numerics.linear.model import check_design_size, count_coefficients, fit_model
from breaktest._numerics.linear.regimes import fit_partition
from breaktest._numerics.regression.end_of_sample import window_whitener
from breaktest._results.parts import make_break
from breaktest._results.result import Result, make_result
from breaktest._results.series_view import describe, model_settings

_UNUSED = (
    *("n_breaks", "trim", "bandwidth", "order", "ddof", "scores"),
    *("max_breaks", "phi", "subsamples", "window"),
)
# The most at the end, whose covariance matrix is inverted; and the fewest earlier ones for each of
# them, which is the shortest that studies/fitted_models.py measures.
_MOST_AT_END, _EARLIER_PER_END = 1000, 5
_LEAST_SINGULAR_VALUE = 1e-6  # of the orthonormal design, over the earlier observations


def end_of_sample_test(given: dict[str, Any]) -> Result:
    shared = ("n_resamples", "alpha", "rng", "workers", "progress")
    inference = Inference(*(given[name] for name in shared))
    alpha = inference.alpha
    _check_options(given)
    about_data = ("y", "x", "data", "time", "intercept", "missing", "weights", "fixed")
    series = read_series(**{name: given[name] for name in about_data})
    position = find_period(series.periods, given["at"], "at")
    date = int((series.positions <= position).sum())
    _check_lengths(series, position, date, alpha)
    model = fit_model(series)
    if np.linalg.matrix_rank(model.q[:date], _LEAST_SINGULAR_VALUE) < model.d:
        raise InputError(
            f"Up to {series.periods.text(position)}, a regressor is constant or collinear, so "
            "those observations cannot predict the rest. Remove it."
        )
    whitener = window_whitener(model.residuals, model.n - date)
    statistic, earlier = core.end_of_sample(
        model.q, model.breaking, model.residuals, whitener, inference.execution()
    )
    decision = Decision(statistic, *core.decide(statistic, earlier, alpha), alpha)

    partition = fit_partition(model, [date])
    errors = ErrorModel("ar", partition.error_order())
    described = describe(partition, errors, decision.reject)
    index = series.index(np.array([date]))
    note = (
        "The date was given, so it has no interval. The p-value is its rank among "
        f"{len(earlier):,} earlier stretches as long, so at least 1/{len(earlier) + 1:,}. "
        "It holds only if the date was chosen without looking at the data."
    )
    return make_result(
        "regression",
        decision,
        candidates=[make_break(series.periods, index[0])],
        path=np.array([statistic]),
        path_index=index,
        segments=described.segments,
        settings={
            "statistic": "end_of_sample",
            "method": "subsampling",
            "at": series.periods[position],
            **model_settings(model, given["missing"]),
        },
        details={"n_after": model.n - date, "n_windows": len(earlier)},
        notes=[*series.notes, note],
        view=described.view,
    )


def _check_options(given: dict[str, Any]) -> None:
    changed = {"method": given["method"] != "auto", "variance": given["variance"] != "ar"}
    options = {name: given[name] for name in _UNUSED} | changed
    checks.only_with(False, 'a statistic other than "end_of_sample"', **options)
    if given["at"] is None:
        raise InputError('statistic="end_of_sample" needs at=, the last period before the break.')
    if is_score_model(given["y"]):
        raise InputError(
            'statistic="end_of_sample" needs a least-squares model, whose errors are alike over '
            'time. For a generalised linear model and a longer end, use statistic="chow".'
        )


def _check_lengths(series: Series, position: int, date: int, alpha: float) -> None:
    n, d, at = len(series.y), count_coefficients(series), f"at={series.periods.text(position)}"
    check_design_size(n, d)
    if (m := n - date) == 0:
        raise InputError(f"{at} leaves no observation after it. Choose an earlier date.")
    if m > _MOST_AT_END or (m > 1 and date < _EARLIER_PER_END * m):
        raise InputError(
            f"{at} leaves {m:,} observations after it and {date:,} before. This test takes at most "
            f"{_MOST_AT_END:,}, and needs {_EARLIER_PER_END} times as many before. Use "
            'statistic="chow".'
        )
    if date < (needed := max(math.ceil(1 / alpha - 1e-9) + m - 2, 2 * d + m)):
        raise InputError(
            f"{at} leaves {count_of(date, 'observation')} before it. To judge the {m:,} after it "
            f"at level {alpha:g}, the test needs {needed:,}. Add earlier data, or raise alpha."
        )
