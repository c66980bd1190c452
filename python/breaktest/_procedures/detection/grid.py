"""One series laid out in time for the core, and the way back to the user's own rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError, count_of, first_few
from breaktest._base.types import Floats, Integers
from breaktest._data.calendar import Calendar, read_calendar
from breaktest._data.labels import Labels
from breaktest._data.numbers import describe_places, varies
from breaktest._data.series import Series, read_series
from breaktest._numerics import core
from breaktest._results.detection_parts import absent

# Dates can be seen to recur in half a year, which may be 181 days, of five or more values a week.
_LEAST_YEARS, _LEAST_PER_WEEK = 0.49, 5


@dataclass(frozen=True, eq=False)
class Grid:
    name: str
    y: Floats
    """A value, or NaN, for each of the user's rows."""
    periods: Labels
    calendar: Calendar
    used: Integers | None
    """The rows whose values the core sees; None for all."""
    notes: tuple[str, ...]

    @property
    def n_used(self) -> int:
        return len(self.y if self.used is None else self.used)

    @property
    def span(self) -> float:
        """The periods from the first value to the last."""
        first, last = (0, len(self.y) - 1) if self.used is None else self.used[[0, -1]]
        places = self.calendar.places
        return float(last - first if places is None else places[last] - places[first]) + 1

    def values(self) -> Floats:
        """What the core sees: NaN stands for absent rows too."""
        return self._by_position(self.y)

    def days(self) -> Floats | None:
        """Each of the core's positions in days since 1970, if dates could be seen to recur."""
        dates, seasons = self.calendar.dates, self.calendar.seasons
        if dates is None or seasons["weekly"] < _LEAST_PER_WEEK:
            return None
        if self.span < _LEAST_YEARS * seasons["yearly"]:
            return None
        tick, count = np.datetime_data(dates.dtype)
        per_day = np.timedelta64(1, "D") / np.timedelta64(count, tick)  # type: ignore[call-overload]
        return self._by_position(dates.view(np.int64) / per_day)

    def _by_position(self, by_row: Floats) -> Floats:
        if (slots := self.calendar.slots) is None:
            return by_row
        rows = slice(None) if self.used is None else self.used
        values = np.full(slots.max() + 1, np.nan)
        values[slots[rows]] = by_row[rows]
        return values

    def counts(self, positions: list[int]) -> Integers:
        """How many of the values used stand before each of the core's positions."""
        slots, used = self.calendar.slots, self.used
        places = used if slots is None else slots if used is None else slots[used]
        wanted = np.array(positions, np.int64)
        return wanted if places is None else np.searchsorted(places, wanted)

    def rows(self, counts: Integers) -> list[int]:
        """The user's row of each value used, counted from 0."""
        rows: list[int] = (counts if self.used is None else self.used[counts]).tolist()
        return rows

    def indices(self, positions: list[int]) -> Integers:
        """As in the tests, a break follows the last value before it."""
        counts: Integers = self.counts(positions).clip(1, self.n_used - 1)
        return counts if self.used is None else self.used[counts - 1] + 1

    def by_row(self, part: Floats) -> Floats:
        """One of the core's components. An empty one is zero, and takes no memory."""
        if not len(part):
            return absent(len(self.y))
        return part if self.calendar.slots is None else part[self.calendar.slots]


def one_series(y: Any, data: Any, value: Any) -> tuple[Any, Any]:
    """The arguments of `read_series`, from those that could also have described a panel."""
    values = list(value) if isinstance(value, list | tuple) else [value]
    if isinstance(y, np.ndarray) and y.ndim == 2 and len(y) == 1:
        y = y[0]
    if value is None:
        return y, data
    if not values or data is not None or isinstance(y, str):
        raise InputError('value= names a column of the first argument: detect(frame, value="y").')
    return values[0], y


def read_grid(y: Any, data: Any, time: Any, missing: str) -> Grid:
    refuses = checks.choice("missing", missing, ("available", "raise", "drop")) == "raise"
    series = read_series(y, None, data, time, missing="raise" if refuses else "drop", in_time=True)
    _check(series)
    name, periods, notes = series.name, series.periods, list(series.notes)
    is_complete = len(series.y) == len(periods)
    values = series.y if is_complete else series.spread(series.y)
    used = None if is_complete else series.positions
    del series  # a long series cannot spare its other arrays
    if not is_complete:
        count, places = int(np.isnan(values).sum()), describe_places(np.isnan(values), periods.text)
        notes.append(
            f"Skipped {count_of(count, 'missing value')}: {places}. The others keep their place "
            "in time."
        )
    calendar = read_calendar(periods, surely_time=time is not None)
    notes += calendar_notes(calendar, periods, refuses)
    if (repeated := calendar.repeated) is not None:
        used = np.flatnonzero(~repeated & ~np.isnan(values))
    return Grid(name, values, periods, calendar, used, tuple(notes))


def calendar_notes(calendar: Calendar, periods: Labels, refuses: bool) -> list[str]:
    notes = []
    if len(gaps := calendar.gaps):
        between = (f"between {periods.text(row)} and {periods.text(row + 1)}" for row in gaps)
        found = f"The periods have {count_of(len(gaps), 'gap')}: {first_few(between, len(gaps), 2)}"
        if refuses:
            raise InputError(f'{found}. Fill them in, or pass missing="available".')
        notes.append(f"{found}. Gaps keep their place in time.")
    if calendar.times is not None:
        notes.append(
            "The periods are unevenly spaced, and each value stands at its own time. Slopes and "
            "seasons count in the median step."
        )
    if (repeated := calendar.repeated) is not None:
        notes.append(
            f"Time goes by the local clock. Skipped {count_of(int(repeated.sum()), 'value')} where "
            f"the clocks went back: {describe_places(repeated, periods.text)}."
        )
    return notes


def _check(series: Series) -> None:
    if series.names:
        raise InputError("detect takes no regressors. Use regression_test, or find_breaks.")
    if len(series.y) < core.DETECT_MIN_LENGTH:
        raise InputError(
            f"The series has {series.size_text()}, and detect needs at least "
            f"{core.DETECT_MIN_LENGTH}. Add more, or use regression_test."
        )
    if len(series.periods) > core.DETECT_MAX_LENGTH:
        raise InputError(
            f"The series has {len(series.periods):,} values, above the limit of "
            f"{core.DETECT_MAX_LENGTH:,}. Take a part of it, or aggregate it."
        )
    if not varies(series.y[None])[0]:
        raise InputError(
            f"{series.name!r} is constant, so there is no change to find. Check the column."
        )
