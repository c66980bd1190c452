"""Where labelled periods stand in time, and the seasons that their labels suggest."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from breaktest._base.types import Flags, Floats, Integers

from .labels import Labels, classes
from .periods import TIME_NAMES, Timeline, read_timeline

_DAY = 86_400.0
_YEAR = 365.25 * _DAY
_CYCLES = {"hourly": 3600.0, "daily": _DAY, "weekly": 7 * _DAY, "yearly": _YEAR}
_UNITS = {"second": 1.0, "minute": 60.0, "hour": 3600.0, "day": _DAY, "week": 7 * _DAY}
_PARTS = {12: "month", 4: "quarter", 2: "half-year", 1: "year"}
# A step may be this far from whole: a weekly date that a holiday moves by a day is 1/7 off.
_JITTER = 0.15
# Chosen by judgement: the labels are regular if this share of their steps is the shortest one.
_LEAST_SINGLE_STEPS = 1 / 3
# Places per row in a grid. Trading hours need about five, which a long series cannot afford.
_SPARSEST, _SPARSEST_IF_LONG, _LONG = 10, 2, 2_000_000


@dataclass(frozen=True, eq=False)
class Calendar:
    """Time is counted in usual steps from the first row. By default the rows are evenly spaced."""

    slots: Integers | None = None
    """Each row's place on an even grid, if the grid has places without a row."""
    times: Floats | None = None
    """Each row's time, if no grid fits."""
    seasons: dict[str, float] = field(default_factory=dict)
    """The lengths of the calendar's cycles, by names such as "yearly"."""
    unit: str = "period"
    gaps: Integers = field(default_factory=lambda: np.empty(0, int))
    """The rows after which the grid lacks one or more."""
    repeated: Flags | None = None
    """The rows that show a time for the second time, since the clocks went back."""
    dates: Any = None
    """Each row's datetime64 by the local clock, if the labels are dates and not whole months."""

    @property
    def places(self) -> Any:
        return self.times if self.slots is None else self.slots


def read_calendar(labels: Labels, surely_time: bool) -> Calendar:
    """The labels are in time order. Unless `surely_time`, plain numbers may be row numbers."""
    timeline = None if labels.are_positions else _timeline(labels)
    if timeline is None or not (timeline.keys[1:] > timeline.keys[:-1]).all():
        return Calendar()
    keys = timeline.keys
    if keys.dtype.kind in "Mm":
        return _by_months(keys) or _by_days(timeline)
    calendar, step = _space(keys)
    if timeline.is_calendar and timeline.per_year:
        return _in_years(calendar, timeline.per_year / step)
    is_time = surely_time or timeline.is_calendar or TIME_NAMES.fullmatch(str(labels.name))
    return calendar if is_time or calendar.times is None else Calendar()


def _timeline(labels: Labels) -> Timeline | None:
    values = labels.values
    if not isinstance(values, classes("pandas", "PeriodIndex")):
        return read_timeline(labels)
    per_year = {"M": 12, "Q": 4, "Y": 1, "A": 1}.get(values.freqstr.lstrip("0123456789")[0])
    if per_year:
        return Timeline(values.asi8, True, per_year)
    return read_timeline(Labels(values.to_timestamp()))


def _space(ticks: Any) -> tuple[Calendar, float]:
    """Increasing numbers on a grid, or else as times; and their usual step."""
    steps = np.diff(ticks)
    least = steps.min()
    if steps.max() == least:
        return Calendar(), float(least)
    single = steps < 1.5 * least
    step = float(steps.mean(where=single))
    multiples = steps / step
    del steps
    whole, n = multiples.round(), len(ticks)
    if single.mean() >= _LEAST_SINGLE_STEPS and np.abs(multiples - whole).max() <= _JITTER:
        if single.all():
            return Calendar(), step
        if whole.sum() < max(min(_SPARSEST * n, _LONG), _SPARSEST_IF_LONG * n):
            slots = np.append(0, whole.cumsum(dtype=np.int64))
            return Calendar(slots, gaps=np.flatnonzero(~single)), step
    step = float(np.median(np.diff(ticks)))
    return Calendar(times=(ticks - ticks[0]) / step), step


def _tidy(length: float) -> float:
    """Rounded labels, such as 2020.08 for February, give lengths that are not quite whole."""
    whole = round(length)
    return float(whole) if abs(length - whole) < (0.07 if whole <= 12 else 0.02) else length


def _in_years(calendar: Calendar, per_year: float) -> Calendar:
    per_year = per_year if per_year < 0.98 or calendar.times is not None else _tidy(per_year)
    if 364.9 < per_year < 366.1:
        return replace(calendar, seasons={"weekly": 7.0, "yearly": per_year}, unit="day")
    unit = _PARTS.get(int(per_year), "period") if per_year.is_integer() else "period"
    return replace(calendar, seasons={"yearly": per_year}, unit=unit)


def _whole_days(keys: Any) -> Any:
    """The dates, if no two rows share one."""
    if keys.dtype.kind != "M" or keys[2].astype("M8[D]") == keys[1].astype("M8[D]"):
        return None
    days = keys.astype("M8[D]")
    return days if (days[1:] > days[:-1]).all() else None


def _by_months(keys: Any) -> Calendar | None:
    """Months, quarters and years are even by the calendar, whatever their days."""
    if (days := _whole_days(keys)) is None:
        return None
    months, steps = days.astype("M8[M]"), np.diff(days).astype(int)
    in_months = np.diff(months).astype(int)
    counts_days = not (steps % steps.min()).any() and np.ptp(days - months) > np.timedelta64(0, "D")
    if in_months.min() < 1 or (counts_days and steps.min() < 31):  # such as every four weeks
        return None
    drift = min(np.ptp(days - edge).astype(int) for edge in (months, months + 1))
    if drift > 7 and np.ptp(in_months):
        return None
    calendar, step = _space(months.astype(int))
    return _in_years(calendar, 12 / step)


def _by_days(timeline: Timeline) -> Calendar:
    keys, clock = timeline.keys, timeline.clock
    calendar = _by_open_days(keys) or _by_clock(timeline) or _by_duration(keys)
    if keys.dtype.kind != "M":
        return calendar
    return replace(calendar, dates=keys if clock is None else clock)


def _by_open_days(keys: Any) -> Calendar | None:
    """A week of five or six days."""
    if (days := _whole_days(keys)) is None:
        return None
    is_open = np.bincount((days.astype(int) + 3) % 7, minlength=7) > 0  # day 0 was a Thursday
    if (week := float(is_open.sum())) not in (5, 6):
        return None
    calendar, step = _space(np.busday_count(days[0], days, weekmask=is_open))
    if calendar.times is not None or step != 1:
        return None
    seasons = {"weekly": week, "yearly": _YEAR / _DAY * week / 7}
    return replace(calendar, seasons=seasons, unit="business day")


def _by_clock(timeline: Timeline) -> Calendar | None:
    """People keep to the local clock, so a daily season moves with summer time."""
    clock, universal = timeline.clock, timeline.keys
    if clock is None or not (moves := np.diff(clock - universal).astype(bool)).any():
        return None
    repeated = np.append(False, clock[1:] <= np.maximum.accumulate(clock)[:-1])
    calendar = _by_duration(firsts := clock[~repeated])
    if calendar.times is not None:
        return None
    gaps = np.flatnonzero(~repeated)[calendar.gaps]
    # The hour that the clocks skip is not missing.
    is_skipped = moves[gaps] & (universal[gaps + 1] - universal[gaps] <= np.diff(firsts).min())
    slots = np.arange(len(firsts)) if calendar.slots is None else calendar.slots
    slots = slots[np.searchsorted(firsts, clock)]
    return replace(
        calendar, slots=slots, gaps=gaps[~is_skipped], repeated=repeated if repeated.any() else None
    )


def _by_duration(keys: Any) -> Calendar:
    if np.datetime_data(keys.dtype)[0] in "YM":
        keys = keys.astype(f"{keys.dtype.kind}8[s]")
    tick, count = np.datetime_data(keys.dtype)
    calendar, step = _space(keys.view(np.int64))
    seconds = step * count * float(np.timedelta64(1, tick) / np.timedelta64(1, "s"))  # type: ignore[call-overload]
    seasons = {name: length / seconds for name, length in _CYCLES.items()}
    if calendar.times is None:
        seasons = {name: _tidy(n) if name != "yearly" else n for name, n in seasons.items()}
    units = [name for name, length in _UNITS.items() if abs(seconds / length - 1) < 0.01]
    return replace(calendar, seasons=seasons, unit=units[0] if units else "period")
