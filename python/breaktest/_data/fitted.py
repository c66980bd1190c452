"""The adapter for a fitted statsmodels model."""

import sys
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from breaktest._base.errors import InputError
from breaktest._base.types import Floats, Integers

from .containers import as_column
from .generalised import Family, GeneralisedFit, named_family
from .periods import read_timeline
from .table import Column, Source

_SCORE_MODELS = ("GLM", "Logit", "Probit", "Poisson", "NegativeBinomial")
# What a refit of the model's variables would ignore, by a class that the model derives from.
_REFUSALS = {
    "IV2SLS": "uses instruments, and least squares would be biased by its endogenous regressors",
    "GMM": "uses instruments or moment conditions, which least squares would ignore",
    "PenalizedMixin": "is penalised, so its scores do not add up to zero, as the test presumes",
    "GLS": "allows for a covariance of the errors that only its whitened variables carry",
    "object": "is neither a least-squares fit nor a generalised linear model",
}
PENALISED = (
    "This fit is penalised (regularised), constrained or not converged, so its scores do not add "
    "up to zero, and the test would be of the plain fit instead. If that is the model you mean, "
    "fit it without the penalty, and to convergence."
)


@dataclass(frozen=True)
class RowsOf:
    """Stands for a fit, with each row's number in place of its response."""

    model: Any


def is_fitted(value: Any) -> bool:
    return hasattr(getattr(value, "model", None), "exog")


def is_score_model(value: Any) -> bool:
    """Whether this is a generalised linear model, from statsmodels or from R."""
    return isinstance(value, GeneralisedFit) or (
        is_fitted(value) and type(value.model).__name__ in _SCORE_MODELS
    )


def require_unweighted(value: Any, procedure: str) -> None:
    if is_fitted(value) and _weights_of(value.model) is not None:
        raise InputError(
            f"This fit has weights, which {procedure} cannot use. regression_test and find_breaks "
            "can."
        )


def as_generalised(fit: Any) -> GeneralisedFit:
    if isinstance(fit, GeneralisedFit):
        return fit
    model, name = fit.model, type(fit.model).__name__
    if any(mark in type(fit).__name__ for mark in ("Regularized", "L1")):
        raise InputError(PENALISED)
    parameters, d = np.asarray(fit.params), model.exog.shape[1]
    zeros = np.zeros(len(model.endog))
    # statsmodels keeps the logarithm of an exposure.
    parts = (getattr(model, each, None) for each in ("offset", "exposure"))
    offset = sum((np.asarray(part) for part in parts if part is not None), zeros)
    weights = zeros + 1
    if name == "GLM":
        own, weights = model.family, weights * model.freq_weights * model.var_weights
        weights *= model.n_trials
        words = f"{type(own).__name__}, {type(own.link).__name__} link".lower()
        family = Family(words, own.link.inverse, own.link.inverse_deriv, own.variance)
    elif name == "NegativeBinomial":
        if model.loglike_method == "nb1":
            raise InputError(
                'An "nb1" fit is not a generalised linear model. Fit it as "nb2", or as a Poisson '
                "model: the test allows for overdispersion."
            )
        family = named_family("negative binomial", "log", 1 / np.append(parameters, 1)[d])
    else:
        family = named_family(*(("poisson", "log") if name == "Poisson" else ("binomial", name)))
    predictor = model.exog @ parameters[:d] + offset
    return GeneralisedFit(RowsOf(model), family, model.endog, weights, offset, predictor)


def adapt_fitted(fit: Any) -> Source:
    """The response and then the regressors, with NaN in the rows that the fit dropped."""
    model = fit.model
    if isinstance(fit, RowsOf):
        return _source(model, np.arange(len(model.endog)), None)
    _require_least_squares(fit)
    return _source(model, model.endog, _weights_of(model))


def _weights_of(model: Any) -> Floats | None:
    families = [each.__name__ for each in type(model).__mro__]
    if "OLS" in families or "WLS" not in families:
        return None
    return np.broadcast_to(model.weights, len(model.endog))


def _source(model: Any, response: Any, weights: Floats | None) -> Source:
    dropped = list(getattr(model.data, "missing_row_idx", None) or [])
    values = np.full((len(response) + len(dropped), 1 + model.exog.shape[1]), np.nan)
    kept = np.delete(np.arange(len(values)), dropped)
    values[kept] = np.column_stack([response, model.exog])
    source = _labelled(model, values, kept)
    if weights is None:
        return source
    spread = np.full(len(values), np.nan)
    spread[kept] = weights
    return replace(source, weights=Column("weights", spread))


def _labelled(model: Any, values: Floats, kept: Integers) -> Source:
    pandas = sys.modules["pandas"]  # statsmodels has imported it
    # Successes come with failures, and a dispersion is listed after the regressors.
    response = np.atleast_1d(model.endog_names)[0]
    names = list(map(str, [response, *model.exog_names]))
    columns = list(map(Column, names, values.T))
    labelled = [getattr(model.data, "frame", None), model.data.orig_endog]
    indexes = [
        each.index for each in labelled if isinstance(each, pandas.Series | pandas.DataFrame)
    ]
    if whole := [index for index in indexes if len(index) == len(values)]:
        return Source(
            [as_column(pandas.Series(values[:, 0], whole[0], name=names[0])), *columns[1:]], "fit"
        )
    if not indexes or (indexes[-1].name is None and np.array_equal(indexes[-1], kept)):
        return Source(columns, "fit")
    levels = map(as_column, map(indexes[-1].get_level_values, range(indexes[-1].nlevels)))
    return Source(
        columns, "fit", index=[_with_stand_ins(each, kept, len(values)) for each in levels]
    )


def _require_least_squares(fit: Any) -> None:
    model, name = fit.model, type(fit.model).__name__
    if is_score_model(fit):
        raise InputError(
            f"This {name} fit is not a linear model fitted by least squares. Only regression_test "
            "takes it, and with n_breaks= tests it against several breaks."
        )
    families = [each.__name__ for each in type(model).__mro__]
    if "WLS" not in families:
        reason = next(_REFUSALS[family] for family in families if family in _REFUSALS)
        raise InputError(f"Only an OLS, WLS or GLM fit can be tested. This {name} fit {reason}.")
    # Least squares alone leaves residuals that no regressor explains.
    fitted = model.wexog @ np.asarray(fit.params)
    rounding = 1e-6 * (np.abs(model.wendog) + np.abs(fitted)) @ np.abs(model.wexog)
    is_optimal = (np.abs((model.wendog - fitted) @ model.wexog) <= rounding).all()
    if "Regularized" in type(fit).__name__ or not is_optimal:
        raise InputError(PENALISED)


def _with_stand_ins(level: Column, kept: Any, n: int) -> Column:
    """A fit forgets the labels of the rows it drops. Each borrows that of the next row in time."""
    labels = level.labels()
    timeline = read_timeline(labels)
    in_time = timeline is not None and timeline.is_calendar
    ranks = np.argsort(np.argsort(timeline.keys)) if timeline and in_time else np.arange(len(kept))
    rows = np.arange(n)
    backwards = ranks[0] > ranks[-1]
    nearest = np.searchsorted(kept, rows, "right") - 1 if backwards else np.searchsorted(kept, rows)
    nearest = nearest.clip(0, len(kept) - 1)
    keys = 2 * n * ranks[nearest] + (rows - kept[nearest]) * (-1 if backwards else 1)
    return Column(level.name, replace(labels.take(nearest), keys=keys))
