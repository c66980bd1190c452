"""The breaks, regimes and picture of a panel regression."""

from itertools import pairwise
from typing import Any

import numpy as np

from breaktest._base.errors import count_of
from breaktest._data.labels import Labels
from breaktest._numerics.panel_regression.model import PanelModel
from breaktest._numerics.panel_regression.regimes import (
    PanelPartition,
    coefficient_changes,
    date_interval,
)
from breaktest._presentation.wording import value_name

from .parts import Break, Segment, View, make_break
from .summary import break_text

_LEVEL = 0.05  # shared among the breaking coefficients
SHARED_SHOCKS = (
    "The units' errors move together, which tests, standard errors and intervals do not allow "
    'for. Pass factors="averages", or add a fixed dummy for each period.'
)


def shocks_text(breaks: tuple[Break, ...]) -> str:
    return (
        "Unclear: shocks that the units share could explain the data about as well as a break. The "
        f"test points to {count_of(len(breaks), 'break')}, {', and '.join(map(break_text, breaks))}"
        ', but does not allow for them. Pass factors="averages".'
    )


def panel_breaks(fit: PanelPartition, with_intervals: bool = True) -> tuple[Break, ...]:
    panel, breaks = fit.model.panel, []
    for i, date in enumerate(fit.edges[1:-1]):
        ends = None
        if with_intervals:
            low, high = date_interval(fit, i)
            ends = panel.index(low), panel.index(high)
        breaks.append(make_break(panel.periods, panel.index(date), ends))
    return tuple(breaks)


def panel_segments(fit: PanelPartition) -> tuple[Segment, ...]:
    model, panel, segments = fit.model, fit.model.panel, []
    units, n = model.scale / model.x_scales, model.n_periods
    for j, (a, b) in enumerate(pairwise(fit.edges)):
        places = fit.places(j)
        values = (model.coefficients + fit.changes[places]) * units
        errors = np.sqrt(np.abs(fit.covariance[places, places])) * units
        coefficients, standard_errors = (
            {
                panel.names[k]: float(each[k]) if fit.identified[places[k]] else None
                for k in np.argsort(panel.places)
            }
            for each in (values, errors)
        )
        start = int(panel.index(a)) if a else 0
        stop = int(panel.index(b)) if b < n else len(panel.periods)
        span = start, stop, panel.periods[start], panel.periods[stop - 1]
        count = int(np.count_nonzero(model.roots[:, a:b]))
        segments.append(Segment(*span, count, coefficients, standard_errors))
    return tuple(segments)


def panel_view(fit: PanelPartition) -> View:
    """The weighted mean over units, and that of the fit."""
    model, panel = fit.model, fit.model.panel
    totals = (model.roots**2).sum(axis=0)
    observed, fitted = np.full((2, len(panel.periods)), np.nan)
    observed[panel.positions] = means = (panel.y * model.roots**2).sum(axis=0) / totals
    fitted[panel.positions] = means - model.scale * (fit.residuals * model.roots).sum(0) / totals
    return View(panel.periods, f"{value_name(panel.name)}, mean over units", observed, fitted)


def panel_changes(fit: PanelPartition) -> dict[str, Any]:
    """For each break, every breaking coefficient's change, and the names of the clear ones."""
    model, changes, moved = fit.model, [], []
    names = model.panel.names[: model.panel.n_breaking]
    units = model.scale / model.x_scales[: len(names)]
    for i in range(len(fit.edges) - 2):
        shifts, errors, pvalues = coefficient_changes(fit, i)
        pairs = zip(names, (shifts * units).tolist(), (errors * units).tolist(), strict=True)
        changes.append({name: {"change": a, "standard_error": b} for name, a, b in pairs})
        moved.append([names[j] for j in np.flatnonzero(pvalues <= _LEVEL)])
    return {"changes": changes, "moved": moved}


def peak_notes(breaks: tuple[Break, ...], peak: int, periods: Labels) -> list[str]:
    """Least squares and the test weigh units differently, and may point to different breaks."""
    spans = (each.interval for each in breaks if each.interval)
    if any(low <= peak <= high for low, high in spans):
        return []
    return [
        "The dates given are those of least squares, but the test's evidence peaks "
        f"{break_text(make_break(periods, peak))}. There may be more breaks: run find_breaks."
    ]


def panel_settings(model: PanelModel, clustered: bool, missing: str) -> dict[str, Any]:
    panel = model.panel
    return {
        "variance": "cluster" if clustered else "iid",
        "effects": panel.effects,
        "factors": list(panel.factors) or None,
        "fixed": panel.names[panel.n_breaking :] or None,
        "weighted": panel.is_weighted,
        "missing": missing,
        "units": len(model.roots),
        "periods": model.n_periods,
        "rows_used": model.n_rows,
    }
