"""The short-panel test."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.types import Seed
from breaktest._data.panel import Panel, read_panel
from breaktest._numerics import core
from breaktest._numerics.choice import choose
from breaktest._numerics.inference import Decision, Inference
from breaktest._numerics.panel_rivals import doubt_about_panel
from breaktest._numerics.shapes import MIN_PERIODS
from breaktest._numerics.statistics import SHORT_PANEL
from breaktest._results.panel_view import regime_means, view_panel
from breaktest._results.parts import UnitShifts, make_break
from breaktest._results.result import Result, make_result

from . import diagnostics
from .covariance import COVARIANCES, check_covariance_size, estimate_covariance, matrix_root
from .estimators import ESTIMATORS, estimate_date

_KERNELS = core.ShortPanelStatistic.__members__


@dataclass(frozen=True)
class Options:
    statistic: str
    method: str
    fit_break: str | None
    covariance: Any
    bandwidth: Any
    reverse: bool
    trend: bool
    widened: bool


def short_panel_test(
    data: Any,
    *,
    unit: Any = None,
    time: Any = None,
    value: Any = None,
    time_axis: int | None = None,
    statistic: str = "sup_f",
    method: str = "auto",
    fit_break: str | None = None,
    covariance: str | None = None,
    bandwidth: float | None = None,
    reverse: bool = False,
    weights: Any = None,
    trend: bool = False,
    n_resamples: int = 9999,
    alpha: float = 0.05,
    rng: Seed = None,
    workers: int | None = None,
    missing: str = "raise",
    progress: bool | None = None,
) -> Result:
    """Test many units, seen over few periods, for a common shift in their means.

    Args:
        data: An array with a row per unit, a wide frame, or a long frame.
        unit: The column that names the units.
        time: The column that holds the periods.
        value: The column to test; in a wide frame, a list of columns.
        time_axis: 0 if each row of an array or wide frame is a period, 1 if it is a unit.
        statistic: "sup_f", or the published "ratio_max" (R), "ratio_sum" (S) or "cusum".
        method: "panel" resamples units; "asymptotic" simulates the limit. "auto" is "panel", with
            the replicates of "sup_f" widened where units are few.
        fit_break: An estimator of `estimate_panel_break`, whose break is removed from the
            residuals before resampling. By default each unit is only demeaned.
        covariance: For "asymptotic": "empirical" (the default), "kernel" or "stationary".
        bandwidth: The Parzen window of "kernel"; 2 by default.
        reverse: Run a ratio statistic on reversed time, where it sees late breaks.
        weights: Positive exposures, such as premiums, that the data are divided by: a column of
            a long frame, or values laid out like the data, or one per unit.
        trend: Remove each unit's linear trend, and test a level shift around it.
        n_resamples: The number of replicates.
        alpha: The level of the test.
        rng: A seed or a `numpy.random.Generator`. `settings["seed"]` repeats any run.
        workers: Threads; by default all usable CPUs, if the job is large enough to gain.
        missing: "raise", "drop" (incomplete units) or "available" (keep them, with their gaps).
        progress: Whether to show a bar; by default after a second, in a terminal or notebook.
    """
    inference = Inference(n_resamples, alpha, rng, workers, progress)
    options = _resolve(statistic, method, fit_break, covariance, bandwidth, reverse, trend)
    checks.only_with(missing != "available", "a complete panel", fit_break=fit_break)
    panel = read_panel(
        data,
        unit=unit,
        time=time,
        value=value,
        time_axis=time_axis,
        weights=weights,
        missing=missing,
        allow_gaps=True,
    )
    panel.require(units=2, periods=MIN_PERIODS["short_panel"])
    observed, decision = _run(panel, options, inference)

    index = observed.candidates[0]
    fits = diagnostics.fit_units(panel, index, trend)
    squares = diagnostics.residual_squares(fits.sums, trend)
    notes = [*panel.notes, *diagnostics.constant_notes(fits, trend)]
    if not SHORT_PANEL.rows[statistic].allows_common_movement:
        notes += diagnostics.common_movement_notes(fits, squares[index - 1], trend)
    notes += diagnostics.dominance_notes(panel, fits) + diagnostics.shape_notes(
        panel, options.widened
    )
    if not decision.reject:
        notes += diagnostics.cancelling_notes(panel, fits)
    evidence = np.fmax(np.abs(fits.shift), 0)
    shifts = UnitShifts(panel.units, regime_means(panel, [index]), fits.shift, evidence)
    settings = vars(options) | {"weights": weights is not None, "missing": missing}
    dates = [index] if decision.reject else []
    # A search passes windows of a panel it has read, and weighs the rivals itself.
    is_default = options.widened and not (trend or isinstance(data, Panel))
    return make_result(
        "short_panel",
        decision,
        candidates=[
            make_break(panel.periods, index, diagnostics.date_interval(squares, index, trend))
        ],
        path=observed.path,
        path_index=observed.dates,
        segments=shifts,
        settings=settings | {"units": len(panel.units), "periods": len(panel.periods)},
        notes=notes,
        view=view_panel(panel, shifts, dates, trend),
        doubt=doubt_about_panel(panel, dates, inference) if is_default else None,
    )


def _resolve(
    statistic: str,
    method: str,
    fit_break: str | None,
    covariance: str | None,
    bandwidth: float | None,
    reverse: bool,
    trend: bool,
) -> Options:
    reverse, trend = checks.flag("reverse", reverse), checks.flag("trend", trend)
    row, _ = choose(SHORT_PANEL, {"statistic": statistic, "method": method, "reverse": reverse})
    asymptotic = method == "asymptotic"
    checks.only_with(asymptotic, 'method="asymptotic"', covariance=covariance)
    checks.only_with(not trend, "trend=False", fit_break=fit_break)
    if asymptotic:
        covariance = "empirical" if covariance is None else covariance
        covariance = checks.choice("covariance", covariance, COVARIANCES)
    checks.only_with(covariance == "kernel", 'covariance="kernel"', bandwidth=bandwidth)
    if covariance == "kernel":
        bandwidth = checks.number("bandwidth", 2 if bandwidth is None else bandwidth, 0)
    if fit_break is not None:
        fit_break = checks.choice("fit_break", fit_break, ESTIMATORS)
    widened = (row.name, method) == ("sup_f", "auto")
    method = "asymptotic" if asymptotic else "panel"
    return Options(row.name, method, fit_break, covariance, bandwidth, reverse, trend, widened)


def _run(panel: Panel, options: Options, inference: Inference) -> tuple[core.Observed, Decision]:
    """The core's copy of the panel lives only as long as this call."""
    if options.method == "asymptotic":
        check_covariance_size(len(panel.periods))
    fitted = estimate_date(panel, options.fit_break) if options.fit_break else 0
    prepared = core.ShortPanel(
        panel.values,
        _KERNELS[SHORT_PANEL.rows[options.statistic].kernel or options.statistic],
        options.reverse,
        options.trend,
        panel.has_gaps,
        fitted,
    )
    observed = prepared.observe()
    if options.method == "panel":
        bootstrap = prepared.widened_bootstrap if options.widened else prepared.bootstrap
        return observed, inference.resample(observed.statistic, bootstrap)
    covariance = estimate_covariance(
        panel, options.covariance, options.bandwidth, fitted, options.trend
    )
    draw = partial(prepared.simulate, matrix_root(covariance))
    return observed, inference.resample(observed.statistic, draw)
