"""The options that a panel regression takes, and what its data cast doubt on."""

import math
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError, count_of

from .model import FEW_UNITS
from .regimes import PanelPartition

# Chosen by judgement: the cap on one period's square, so that a break cannot pass for shocks; and
# the standard deviations by which the mean square must pass 1.
_CAP, _MARGIN = 9, 5


def is_clustered(given: dict[str, Any], *others: str) -> bool:
    """Checks `variance`, and refuses the options that only a single series takes."""
    unused = {name: given[name] for name in ("bandwidth", "order", *others)}
    checks.only_with(False, "a single series, not a panel", **unused)
    variance = given["variance"]
    if variance in ("bartlett", "garch"):
        raise InputError(
            f"variance={variance!r} applies only to a single series. A panel's default allows for "
            'any serial correlation within units; or pass "iid".'
        )
    return checks.choice("variance", variance, ("ar", "cluster", "iid")) != "iid"


def shares_shocks(fit: PanelPartition) -> bool:
    """Whether the units' scores move together from one period to the next."""
    model = fit.model
    regressors = model.x if model.is_stable and not model.panel.factors else model.within
    for grid in regressors[: model.panel.n_breaking]:
        steps = np.diff(grid * fit.residuals, axis=1)
        squares = steps.sum(axis=0) ** 2 / np.maximum((steps * steps).sum(axis=0), 1e-24)
        # Neighbouring steps correlate by -1/2, which gives a mean square the variance 3 / T.
        if np.minimum(squares, _CAP).mean() > 1 + _MARGIN * math.sqrt(3 / len(squares)):
            return True
    return False


def assumption_notes(fit: PanelPartition, clustered: bool) -> list[str]:
    model, notes = fit.model, []
    panel, units = model.panel, len(model.roots)
    if not clustered:
        notes.append(
            'variance="iid" presumes independent errors of one variance. Serial correlation or '
            "unequal variances would make the evidence look stronger than it is."
        )
    elif units < FEW_UNITS:
        parts = len(model.stretches) - 1
        how = f"each was cut into {parts} stretches of time, taken as independent, and "
        notes.append(
            f"With only {count_of(units, 'unit')}, {how * (parts > 1)}standard errors and "
            "intervals are rough."
        )
    present = (model.roots[:, 1:] > 0) & (model.roots[:, :-1] > 0)
    for name, grid in zip(panel.names, panel.x, strict=True):
        is_lag = grid[0, 1] == panel.y[0, 0] or not present[0, 0]  # a quick look first
        if is_lag and present.any() and (grid[:, 1:] == panel.y[:, :-1])[present].all():
            notes.append(
                f"{name!r} is the lagged response. Beside units' effects its slope is biased, "
                "more so in short regimes (Nickell 1981), which can pass for a break."
            )
    return notes
