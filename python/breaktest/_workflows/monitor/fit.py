"""What a monitor learns from its history, and the state that it keeps."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from breaktest._base import checks
from breaktest._base.errors import InputError
from breaktest._data.series import Series
from breaktest._numerics.limits import fluctuations
from breaktest._numerics.limits.law import Law
from breaktest._numerics.linear.autoregressive import choose_order, fit_sieve, whiten
from breaktest._numerics.linear.model import Model, fit_model
from breaktest._numerics.linear.notes import persistence_notes
from breaktest._numerics.linear.regimes import fit_partition
from breaktest._results.plain import to_plain

RECENT = 1000


@dataclass
class State:
    """All in JSON's terms. Its fields are a stored format: see `Monitor.from_json`."""

    settings: dict[str, Any]
    notes: list[str]
    regressors: list[str]
    coefficients: dict[str, float]
    constant: float
    slopes: list[float]
    """One for each of `regressors`."""
    ar: list[float]
    scale: float
    """The innovations' standard deviation, times the root of the history's length."""
    lags: deque[float]
    """The latest residuals, newest first."""
    totals: deque[float]
    """The latest running sums of the innovations: one more than a window holds, or just one."""
    n_used: int
    n_observations: int
    """Rows dropped for missing values count here too."""
    last_label: Any
    recent: deque[list[Any]]
    """The index, label, process and boundary of the latest observations, for the figure."""
    levels: dict[str, list[Any]]
    """Those of each categorical term, so that a single row is coded as the history was."""
    alarm: dict[str, Any] | None = None


def fit_state(series: Series, settings: dict[str, Any]) -> State:
    n = len(series.y)
    if n < max(20, 2 * len(series.names) + 10):
        raise InputError(
            f"The history has {series.size_text()}, and needs at least "
            f"{max(20, 2 * len(series.names) + 10)}. Start monitoring later."
        )
    model = fit_model(series)
    if not model.has_intercept:
        raise InputError("A monitor's boundary presumes an intercept. Add one to the model.")
    order = settings["order"]
    if settings["variance"] == "ar":
        order = (
            choose_order(model.residuals)
            if order is None
            else checks.whole("order", order, 0, min(n // 5, 50))
        )
    ar = fit_sieve(model.residuals, order, 1) if order else np.empty(0)
    innovations = whiten(model.residuals[None], ar[None])[0]
    deviation = model.scale * math.sqrt(innovations @ innovations / (n - model.d - len(ar)))
    window = _window(settings, n)
    if settings["critical_value"] is None:
        settings["critical_value"] = _critical_value(model, ar, window, settings["alpha"])
    sums = np.append(0, np.cumsum(innovations * model.scale))
    coefficients = dict(zip(model.names, model.coefficients.tolist(), strict=True))
    added = model.d - len(series.names)
    return State(
        settings | {"order": order, "window": window, "history": n},
        [*series.notes, *_notes(model, bool(order))],
        series.names,
        coefficients,
        float(model.coefficients[0]) * added,
        model.coefficients[added:].tolist(),
        ar.tolist(),
        float(deviation * math.sqrt(n)),
        deque((model.residuals[::-1][: len(ar)] * model.scale).tolist()),
        deque((sums[-1 - (window or 0) :] - sums[-1]).tolist()),
        n,
        len(series.periods),
        None if series.periods.are_positions else to_plain(series.periods[len(series.periods) - 1]),
        deque(),
        to_plain(series.levels),
    )


def _window(settings: dict[str, Any], n: int) -> int | None:
    if settings["statistic"] != "mosum":
        return None
    window = checks.number("window", 0.25 if settings["window"] is None else settings["window"], 0)
    count = math.floor(window * n + 1e-9) if window <= 1 else window
    return checks.whole("window (in observations)", count, max(2, math.ceil(n / 100)), n)


def _critical_value(model: Model, ar: Any, window: int | None, alpha: float) -> float:
    """The limit takes the long-run variance as known. Here it is averaged over that estimate's
    chi-squared law, much as Student's t does."""
    limit = (
        fluctuations.monitored_mosum(window / model.n) if window else fluctuations.monitored_cusum()
    )
    n, gap = model.n - model.d, 1 - float(ar.sum())
    freedom = n / (1 + 2 * len(ar) * max(2 / gap - 1, 1))
    nodes, weights = special.roots_hermitenorm(16)
    scales = np.sqrt(special.chdtri(freedom, special.ndtr(nodes)) / freedom)
    mixed = Law(lambda x: float(np.average([limit.pvalue(x * s) for s in scales], weights=weights)))
    return mixed.critical_value(alpha)


def _notes(model: Model, corrected: bool) -> list[str]:
    notes = persistence_notes(fit_partition(model, []), corrected, 'Use variance="ar".')
    if model.has_trend:
        notes.append(
            "A regressor trends, so small errors in its slope grow with time and raise false "
            "alarms. Monitor differences instead."
        )
    return notes
