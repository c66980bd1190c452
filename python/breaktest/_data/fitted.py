"""The adapter for a fitted statsmodels model."""

import sys
from dataclasses import replace
from typing import Any

import numpy as np

from breaktest._base.errors import InputError

from .containers import as_column
from .periods import read_timeline
from .table import Column, Source

# What least squares on the model's variables would ignore, by a class that the model derives from.
_REFUSALS = {
    "IV2SLS": "uses instruments, and least squares would be biased by its endogenous regressors",
    "GMM": "uses instruments or moment conditions, which least squares would ignore",
    "GLS": "allows for a covariance of the errors that only its whitened variables carry",
    "WLS": "has weights. To keep them, test model.wendog on model.wexog with intercept=False",
    "object": "is not a linear model fitted by least squares, as the test presumes",
}


def is_fitted(value: Any) -> bool:
    return hasattr(getattr(value, "model", None), "exog")


def adapt_fitted(fit: Any) -> Source:
    """The response and then the regressors, with NaN in the rows that the fit dropped."""
    model, pandas = fit.model, sys.modules["pandas"]  # statsmodels has imported it
    _require_least_squares(fit)
    dropped = list(getattr(model.data, "missing_row_idx", None) or [])
    values = np.full((len(model.endog) + len(dropped), 1 + model.exog.shape[1]), np.nan)
    kept = np.delete(np.arange(len(values)), dropped)
    values[kept] = np.column_stack([model.endog, model.exog])
    names = list(map(str, [model.endog_names, *model.exog_names]))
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
    families = [each.__name__ for each in type(model).__mro__]
    if "OLS" not in families:
        reason = next(_REFUSALS[family] for family in families if family in _REFUSALS)
        raise InputError(f"Only an OLS fit can be tested. This {name} fit {reason}.")
    # Least squares alone leaves residuals that no regressor explains.
    fitted = model.exog @ np.asarray(fit.params)
    rounding = 1e-6 * (np.abs(model.endog) + np.abs(fitted)) @ np.abs(model.exog)
    is_optimal = (np.abs((model.endog - fitted) @ model.exog) <= rounding).all()
    if "Regularized" in type(fit).__name__ or not is_optimal:
        raise InputError(
            "This fit is penalised (regularised) or constrained, and the test would be of plain "
            "least squares instead. If that is the model you mean, fit it with .fit()."
        )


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


def is_score_model(value: Any) -> bool:
    return False
