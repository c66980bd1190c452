"""Tests of a fitted generalised linear model, by its scores (Zeileis and Hornik 2007).

The tests of a weighted regression serve, on the model's working regression. They estimate the
dispersion, and the default's replicates keep the size of each score, so the family's variance need
not be right.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError
from breaktest._base.types import Floats, Integers
from breaktest._data.fitted import PENALISED, as_generalised
from breaktest._data.generalised import GeneralisedFit
from breaktest._data.series import read_series
from breaktest._data.weights import weighted_rows
from breaktest._numerics.linear.model import fit_model
from breaktest._numerics.linear.regimes import fit_partition
from breaktest._numerics.regression.generalised import Generalised
from breaktest._numerics.regression.options import Options
from breaktest._presentation.wording import span_text
from breaktest._procedures import load_procedure
from breaktest._results.result import Result
from breaktest._results.series_view import describe

# Chosen by judgement: how far a fit may lie from its optimum, in squared standard errors.
_SLACK = 0.01
_SEPARATED = (
    "This fit has no finite estimates: its regressors predict some outcomes perfectly, as when a "
    "category has only zeros. Remove or merge those regressors."
)


def score_test(given: dict[str, Any]) -> Result:
    model, predictor = _read(as_generalised(given["y"]), given)
    predictor = _optimum(model, predictor)
    settled = dict.fromkeys(("x", "data", "time", "intercept", "fixed"))
    test = load_procedure("regression_test")
    result: Result = test(**given | settled | {"y": model.working(predictor)})
    if result.reject:
        result, predictor = _with_regimes(result, model, predictor)
    observed, fitted = map(model.series.spread, (model.series.y, model.family.mean(predictor)))
    return replace(
        result,
        settings=result.settings
        | {"family": model.family.words, "weighted": bool(np.ptp(model.weights))},
        _view=replace(result._view, observed=observed, fitted=fitted),
    )


def _read(fit: GeneralisedFit, given: dict[str, Any]) -> tuple[Generalised, Floats]:
    """The model and its linear predictor, in time order."""
    checks.only_with(False, "arrays and frames: a fit has its own", weights=given["weights"])
    about_data = ("x", "data", "time", "intercept", "missing", "fixed")
    series = read_series(fit.rows, **{name: given[name] for name in about_data})
    weights = series.spread(fit.weights[series.y.astype(int)])
    positions, notes = weighted_rows(weights, "weights", series.positions, series.periods)
    kept = np.isin(series.positions, positions)
    rows = series.y[kept].astype(int)
    series = replace(
        series,
        y=np.asarray(fit.y, float)[rows],
        x=series.x[:, kept],
        positions=positions,
        notes=(*series.notes, *notes),
    )
    return Generalised(series, fit.weights[rows], fit.family, fit.offset[rows]), fit.predictor[rows]


def _optimum(model: Generalised, predictor: Floats) -> Floats:
    """The fit's own, to full precision, so that no answer depends on who fitted it."""
    if not model.is_valid(predictor):
        raise InputError(_SEPARATED)
    optimum, unsettled = model.refit(predictor, [])
    if unsettled.any():
        raise InputError(_SEPARATED)
    residuals, weights = model.linearise(optimum)
    dispersion = weights @ residuals**2 / len(residuals)
    if weights @ (optimum - predictor) ** 2 > _SLACK * dispersion:
        raise InputError(PENALISED)
    return optimum


def _with_regimes(result: Result, model: Generalised, null: Floats) -> tuple[Result, Floats]:
    """The working regression is one step towards each regime's estimates. This takes the rest."""
    positions, settings = model.series.positions, result.settings
    dates = [int(np.searchsorted(positions, found.index)) for found in result.breaks]
    if len(dates) == 1 and settings["trim"] and not result._doubt:  # a doubt names its dates
        searched = np.searchsorted(positions, result.path_index)
        dates = [model.likeliest_date(null, dates[0], searched)]
    predictor, unsettled = model.refit(null, dates)
    errors = Options(**{name: settings[name] for name in ("variance", "bandwidth", "order")})
    working = model.working(null if unsettled.any() else predictor)
    described = describe(fit_partition(fit_model(working), dates), errors.error_model)
    breaks = described.breaks
    if settings["at"] is not None or unsettled.any():
        breaks = tuple(replace(each, interval=None, interval_labels=None) for each in breaks)
    details = result.details | described.details
    result = replace(
        result, breaks=breaks, candidates=breaks, segments=described.segments, details=details
    )
    if unsettled.any():
        result = _without_estimates(result, positions[unsettled])
    return result, predictor


def _without_estimates(result: Result, unsettled: Integers) -> Result:
    assert isinstance(result.segments, tuple)
    blank = dict.fromkeys(result.segments[0].coefficients)
    spans = [
        span_text(each.first, each.last)
        for each in result.segments
        if ((each.start <= unsettled) & (unsettled < each.stop)).any()
    ]
    note = (
        f"In {' and '.join(spans)} some outcomes are predicted perfectly, as when all are zero, so "
        "the model with a break has no finite estimates, and its date no interval. The test needs "
        "neither, and stands."
    )
    segments = tuple(replace(s, coefficients=blank, standard_errors=blank) for s in result.segments)
    details = {k: v for k, v in result.details.items() if k not in ("moved", "changes")}
    return replace(result, segments=segments, details=details, notes=(*result.notes, note))
