"""Where labelled periods stand on a figure's axis, and the round ticks among them."""

from dataclasses import replace
from typing import Any

import numpy as np

from breaktest._data.calendar import Calendar, read_calendar
from breaktest._data.labels import Labels, classes
from breaktest._data.periods import Timeline, read_timeline

from .chart import Curve, Mark, MarkedDate, Plot, Span
from .thinning import SLIVERS
from .ticks import round_dates, round_numbers, tick_count
from .wording import is_placeholder, shortened

_LONGEST_HOLIDAY = 2  # business days, as at Easter
_LONGEST_LABEL = 20
_VAGUE_NAMES = "period", "TIME", "TIME_PERIOD"  # "year" or "date" says more


class TimeAxis:
    """Evenly spaced periods stand at 0, 1, 2 and so on; others at their time, in usual steps."""

    def __init__(self, periods: Labels, shown: tuple[int, int] | None = None) -> None:
        """`shown` has the first and the last row on the axis."""
        self._first, self._last = shown or (0, len(periods) - 1)
        self._periods = periods
        self._times, self._per_year = _read_times(periods)
        calendar = Calendar()
        if self._times is not None and len(periods) > 2 and not periods.are_positions:
            calendar = read_calendar(Labels(self._times), surely_time=True)
        self._places, self._gaps = calendar.places, calendar.gaps
        if calendar.unit == "business day":
            if calendar.slots is not None:
                self._gaps = np.flatnonzero(np.diff(calendar.slots) > _LONGEST_HOLIDAY + 1)
            self._places = (self._times - self._times[0]) / np.timedelta64(1, "D")
        self.start, self.end = float(self._place(self._first)), float(self._place(self._last))
        if len(self._gaps) > SLIVERS:  # most are then too narrow to show
            widths = self._places[self._gaps + 1] - self._places[self._gaps]
            self._gaps = self._gaps[widths > (self.end - self.start) / SLIVERS]

    @property
    def title(self) -> str:
        if not is_placeholder(self._periods.name) and self._periods.name not in _VAGUE_NAMES:
            return str(self._periods.name)
        if self._periods.are_positions:
            return "observation"
        return "date" if self._are_dates else "year" if self._per_year == 1 else "period"

    @property
    def _are_dates(self) -> bool:
        return isinstance(self._times, np.ndarray) and self._times.dtype.kind == "M"

    def placed(self, mark: Mark) -> Mark:
        """The mark, moved from rows to their places. A line is cut where periods are absent."""
        if self._places is None:
            return mark
        if isinstance(mark, MarkedDate):
            ends = mark.interval and (self._place(mark.interval[0]), self._place(mark.interval[1]))
            return replace(mark, position=self._place(mark.position), interval=ends)
        if isinstance(mark, Span):
            return replace(mark, start=self._place(mark.start), stop=self._place(mark.stop))
        if not isinstance(mark, Curve):
            return mark
        rows = range(len(mark.values)) if mark.positions is None else mark.positions
        rows = np.arange(rows.start, rows.stop) if isinstance(rows, range) else rows
        cuts = np.union1d(mark.cuts, np.searchsorted(rows, self._gaps + 0.5)).astype(int)
        inside = cuts[(cuts > 0) & (cuts < len(rows))]
        return replace(mark, positions=self._place(rows), cuts=inside.tolist())

    def _place(self, rows: Any) -> Any:
        if self._places is None:
            return rows
        below = np.clip(np.floor(rows).astype(int), 0, len(self._places) - 2)
        low, high = self._places[below], self._places[below + 1]
        return low + (rows - below) * (high - low).astype(float)

    def ticks(self, room: int) -> tuple[Any, list[str]]:
        """Their places and text. `room` is the axis's length in characters."""
        periods, times, n = self._periods, self._times, len(self._periods)
        first, last = self._first, self._last
        if self._are_dates:
            ticks, texts = round_dates(times[first : last + 1], room, self._per_year)
            if len(ticks) > 1:
                return self._place(_rows_at(times, ticks)), texts
        count = tick_count(room, max(len(self._text(row)) for row in (0, n // 2, n - 1)))
        if times is not None and not self._are_dates:
            are_whole = all(float(times[row]).is_integer() for row in (0, min(1, n - 1), n - 1))
            count = count if are_whole else tick_count(room, 7)
            ticks = round_numbers(float(times[first]), float(times[last]), count, are_whole)
            rows = ticks - times[0] if isinstance(times, range) else _rows_at(times, ticks)
            if len(ticks) > 1:
                # Labels such as "Week 10" keep their words.
                texts = [
                    self._text(int(row))
                    if are_whole and row.is_integer() and isinstance(periods[0], str)
                    else f"{tick + 0:.15g}"
                    for row, tick in zip(rows, ticks, strict=True)
                ]
                return self._place(rows), texts
        rows = np.arange(first, last + 1, (last - first) // count + 1)
        rows = rows if self._places is None else np.array([first, last])
        return self._place(rows), list(map(self._text, rows.tolist()))

    def _text(self, row: int) -> str:
        return shortened(self._periods.text(row), _LONGEST_LABEL)


def rows_with_data(plot: Plot) -> tuple[int, int] | None:
    """The first and the last: files often begin with decades of empty periods."""
    for mark in plot.marks:
        if isinstance(mark, Curve) and mark.role == "data" and mark.positions is None:
            if (present := ~np.isnan(mark.values)).sum() > 1:
                return int(present.argmax()), len(present) - 1 - int(present[::-1].argmax())
    return None


def _rows_at(times: Any, ticks: Any) -> Any:
    """With a fraction, for a tick between two rows."""
    after = np.searchsorted(times, ticks).clip(1, len(times) - 1)
    return after - (times[after] - ticks) / (times[after] - times[after - 1])


def _read_times(periods: Labels) -> tuple[Any, int | None]:
    """Rising numbers or dates, or None; and for parts of years, how many make one."""
    values = periods.values
    if periods.are_positions:
        return (values if values.step == 1 else np.asarray(values)), None
    if len(periods) < 2:
        return None, None
    if isinstance(values, classes("pandas", "PeriodIndex")):
        per_year = {"M": 12, "Q": 4}.get(values.freqstr[0])
        return values.to_timestamp().to_numpy(), per_year
    timeline = read_timeline(replace(periods, keys=None))
    if timeline is None or timeline.keys.dtype.kind == "m":
        return None, None
    times = _as_times(timeline)
    if not (times[1:] > times[:-1]).all():
        return None, None
    return times, timeline.per_year


def _as_times(timeline: Timeline) -> Any:
    keys, per_year = timeline.keys, timeline.per_year
    if timeline.clock is not None:
        # Time runs evenly when the clocks change, so it keeps the first period's offset.
        is_rising = (timeline.clock[1:] > timeline.clock[:-1]).all()
        is_daily = is_rising and np.diff(keys).min() >= np.timedelta64(12, "h")
        return timeline.clock if is_daily else keys + (timeline.clock[0] - keys[0])
    if keys.dtype.kind == "M":
        return keys.astype("M8[s]") if np.datetime_data(keys.dtype)[0] in "YMWDhm" else keys
    if not per_year or per_year == 1:
        return keys
    months = (keys.astype(np.int64) - 1) * (12 // per_year)  # the parts of a year count from 1
    return (months - 12 * 1970).astype("M8[M]").astype("M8[s]")
