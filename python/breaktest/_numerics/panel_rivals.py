"""Whether growth, a cycle, a season or outliers overturn a test's answer on a panel."""

from collections.abc import Sequence

import numpy as np

from breaktest._base.errors import InputError
from breaktest._data.calendar import read_calendar
from breaktest._data.numbers import varies
from breaktest._data.panel import Panel
from breaktest._numerics import core
from breaktest._numerics.inference import AtMost, Inference
from breaktest._numerics.rivals import Doubt

# The test has spent the level already, so its break stands if detect gives it this p-value. One
# that it missed needs the second. Both were set on the panels of studies/detect_panels.py.
_STANDS, _SHOWS = 0.07, 0.03
_REPLICATES = 199
# More cells than this would cost more than the test, and evenly spaced units show the same rivals.
_MOST_CELLS, _LEAST_UNITS = 20_000, 20
# Chosen by judgement: two dates are one break within this share of the periods, or one period.
_NEAR = 0.06


def doubt_about_panel(panel: Panel, dates: Sequence[int], inference: Inference) -> Doubt | None:
    """`dates` are the breaks that a test found, each as a `Break.index`."""
    if not dates and isinstance(inference.as_options()["n_resamples"], AtMost):
        return None
    if (found := _detect(panel, inference)) is None:
        return None
    rivals = _rivals(found)
    shown = tuple(each.index for each in found.breaks if each.pvalue <= _SHOWS)
    if not dates:
        return Doubt(rivals, shown) if shown else None
    if not rivals and not found.breaks:
        return None  # the test's own model holds, and so does its p-value
    near = max(_NEAR * len(panel.periods), 1)
    confirmed = tuple(
        date
        for date in dates
        if any(each.low - near <= date <= each.high + near for each in found.breaks)
    )
    if len(confirmed) == len(dates):
        return None
    return Doubt(rivals, () if confirmed else shown, confirmed)


def _detect(panel: Panel, inference: Inference) -> core.DetectedInPanel | None:
    n_units, n_periods = panel.values.shape
    values = panel.values[:: -(-n_units // max(_MOST_CELLS // n_periods, _LEAST_UNITS))]
    is_long_enough = (~np.isnan(values)).sum(1) >= core.DETECT_MIN_UNIT_LENGTH
    seasons = read_calendar(panel.periods, surely_time=False).seasons.values()
    options = core.DetectOptions(
        execution=inference.execution(),
        times=np.empty(0),
        find_seasons=True,
        periods=[each for each in seasons if 2 <= each <= n_periods / 2],
        transform="auto",
        background="auto",
        changes=["level"],
        alpha=_STANDS,
        n_resamples=_REPLICATES,
        stop_early=True,
        seed=inference.seed,
        days=np.empty(0),
    )
    try:
        return core.detect_panel(values[is_long_enough & varies(values)], options)
    except InputError:  # too few units or periods
        return None


def _rivals(found: core.DetectedInPanel) -> tuple[str, ...]:
    present = {
        "a trend": found.has_trend,
        "a common cycle": found.wanders,
        "drift": found.n_contrasts > 0,
        "a season": bool(found.periods),
        "outliers": bool(found.outliers or found.odd_periods),
    }
    return tuple(name for name, is_there in present.items() if is_there)
