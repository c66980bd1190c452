"""New observations, checked against the history."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from breaktest._base.errors import InputError
from breaktest._data.align import as_table
from breaktest._data.formula import is_ordinary_formula
from breaktest._data.labels import Labels, classes, label_text
from breaktest._data.periods import read_timeline
from breaktest._data.series import Series, read_series

from .fit import State


def read_new(state: State, y: Any, x: Any, data: Any, time: Any, trusted: bool) -> Series:
    settings = state.settings
    if data is not None:
        if isinstance(data, Mapping):
            data = {name: [v] if np.ndim(v) == 0 else v for name, v in data.items()}
        y = _stored_response(settings["response"], trusted) if y is None else y
        if not isinstance(y, str):
            raise InputError("With data=, name the column to monitor: update(y, data=...).")
        x = state.regressors if x is None and "~" not in y else x
        time = settings["time"] if time is None else time
    elif y is None:
        raise InputError("update() needs the new values, or data=. Write NaN for a missing one.")
    elif np.ndim(y) == 0 and not hasattr(y, "model"):
        y = [y]
        if isinstance(x, classes("pandas", "Series")):
            x = x.to_frame().T.reset_index(drop=True)
        elif x is not None and as_table(x) is None:
            x = np.reshape(x, (1, -1))
        time = [time] if time is not None and np.ndim(time) == 0 else time
    series = read_series(y, x, data, time, None, settings["missing"], state.levels)
    _require_later(state.last_label, series.periods)
    named = data is not None or as_table(x) is not None
    if sorted(series.names) == sorted(state.regressors):
        return replace(series, x=series.x[[series.names.index(name) for name in state.regressors]])
    if len(series.names) != len(state.regressors) or named:
        raise InputError(
            f"The history has the regressors {state.regressors}, but the update has "
            f"{series.names}. Give the same ones; for categories, use a categorical column."
        )
    return series


def _stored_response(response: Any, trusted: bool) -> Any:
    if trusted or not isinstance(response, str) or "~" not in response:
        return response
    if not is_ordinary_formula(response):
        raise InputError(
            f"The saved formula {response[:200]!r} is more than arithmetic on columns, and would "
            "run as code. If you trust it, open the monitor with trust_formula=True."
        )
    return response


def _require_later(last: Any, periods: Labels) -> None:
    """Feeding the same rows twice would count them twice."""
    if last is None or periods.are_positions or not len(periods):
        return
    try:
        timeline = read_timeline(Labels.of([label_text(last), periods.text(0)]))
    except InputError:  # two dates alone may not tell the day from the month
        return
    if timeline is not None and timeline.is_calendar and timeline.keys[1] <= timeline.keys[0]:
        raise InputError(
            f"The monitor has seen {label_text(last)}, and the update starts at {periods.text(0)}. "
            "Give it only later observations."
        )
