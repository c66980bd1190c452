"""The adapter for a fitted statsmodels model."""

from dataclasses import replace
from typing import Any

import numpy as np

from breaktest._base.errors import InputError

from .containers import as_column, index_levels
from .labels import is_from
from .periods import read_timeline
from .table import Column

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


def read_fitted(fit: Any) -> tuple[list[Column], list[Column], bool]:
    """The response and regressors, the levels of their index, and whether the fit dropped rows."""
    model = fit.model
    _require_least_squares(fit)
    dropped = list(getattr(model.data, "missing_row_idx", None) or [])
    values = np.full((len(model.endog) + len(dropped), 1 + model.exog.shape[1]), np.nan)
    kept = np.delete(np.arange(len(values)), dropped)
    values[kept] = np.column_stack([model.endog, model.exog])
    columns = list(map(Column, map(str, [model.endog_names, *model.exog_names]), values.T))
    for labelled in getattr(model.data, "frame", None), model.data.orig_endog:
        if is_from("pandas", labelled, "Series", "DataFrame") and len(labelled) == len(values):
            columns[0].rows = labelled.index
            return columns, index_levels(labelled.index), bool(dropped)
    levels = index_levels(getattr(model.data.orig_endog, "index", None))
    return columns, [_with_stand_ins(level, kept, len(values)) for level in levels], True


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
    return as_column(replace(labels.take(nearest), keys=keys)).named(level.name)
