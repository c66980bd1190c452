"""The default test on many series in one call of the core, for a screen."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from breaktest._base.errors import InputError
from breaktest._base.progress import stop_if_abandoned
from breaktest._base.types import Floats
from breaktest._data.fitted import is_fitted
from breaktest._data.series import read_series
from breaktest._data.stacked import is_panel_call
from breaktest._numerics import core
from breaktest._numerics.linear.notes import search_notes
from breaktest._numerics.shapes import LONGEST_IN_BATCH

from .diagnostics import MASKING

# The options that only say where the data are.
_ABOUT_DATA = frozenset({"x", "data", "time", "intercept", "missing"})
# A run that has not ended by then has a p-value below 0.01, and gets the whole test.
_MOST_REPLICATES = 2500
# Shorter regimes than this can lack an interval, which has a note of its own.
_LEAST_SPARE = 2

Call = tuple[Sequence[Any], Mapping[str, Any], int]


class Glance(NamedTuple):
    """What the whole test would say, apart from its breaks and their verdict."""

    statistic: float
    pvalue: float
    n_resamples: int
    notes: tuple[str, ...]


class _Data(NamedTuple):
    y: Floats
    x: Floats
    intercept: bool
    notes: tuple[str, ...]


def glance_at_each(calls: Sequence[Call], most: int) -> list[Glance | None]:
    """Each call is its arguments, options and seed. None marks one that needs the whole test."""
    read = {
        i: data
        for i, call in enumerate(calls)
        if (data := _read(*call[:2])) and len(data.y) <= LONGEST_IN_BATCH
    }
    most = min(most, _MOST_REPLICATES)
    results = core.test_each(
        [data.y for data in read.values()],
        [data.x for data in read.values()],
        [data.intercept for data in read.values()],
        [calls[i][2] for i in read],
        most,
        core.Execution(1, stop_if_abandoned),
    )
    found = dict(zip(read, results, strict=True))
    return [
        _glance(read[i], result, most) if (result := found.get(i)) else None
        for i in range(len(calls))
    ]


def _read(arguments: Sequence[Any], options: Mapping[str, Any]) -> _Data | None:
    y = arguments[0]
    if type(y) is np.ndarray and y.dtype == float and y.ndim == len(arguments) == 1 and not options:
        return _Data(y, np.empty((len(y), 0)), True, ())  # the core checks its values
    if not _ABOUT_DATA.issuperset(options) or is_fitted(y):
        return None
    with suppress(InputError, TypeError):
        if is_panel_call(y, None, options.get("data"), None, None, None, options.get("time")):
            return None
        series = read_series(*arguments, **options)
        return _Data(series.y, series.x.T, series.intercept, series.notes)
    return None


def _glance(data: _Data, found: core.RegressionFound, most: int) -> Glance | None:
    n, d = len(data.y), data.x.shape[1] + 1
    first = int(core.DEFAULT_TRIM * n + 1e-9)
    has_every_date = found.n_dates == n + 1 - 2 * first and first >= d + _LEAST_SPARE
    if found.n_resamples == most or found.autocorrelation > MASKING or not has_every_date:
        return None
    dates = range(first, n - first + 1)
    notes = search_notes(found.residuals, dates, first, n - first, found.index, True)
    return Glance(found.statistic, found.pvalue, found.n_resamples, (*data.notes, *notes))
