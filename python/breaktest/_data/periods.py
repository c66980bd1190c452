"""The order of period labels in time, and gaps among them."""

import datetime as dt
import re
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from breaktest._base.errors import InputError, count_of, first_few

from .dates import ambiguous_dates, date_readings, read_parts_of_years, read_weeks, read_years
from .labels import Labels, classes
from .table import Column
from .totals import named_totals

TIME_NAMES = re.compile(
    r"(.*[\W_])?(time|timestamp|datetime|date|period|year|yr|quarter|qtr|month|week|day|wave"
    r"|jahr|monat|datum|zeit|zeitraum|quartal|woche|ann[ée]e|mois|p[ée]riode|trimestre|semaine"
    r"|a[ñn]o|fecha|per[ií]odo|semana)s?|t|mes|(accident|calendar|policy|fiscal)year",
    re.IGNORECASE,
)
AS_CONSECUTIVE = "The test treats them as consecutive."
_NUMBERED = re.compile(r"(\D*?)(\d+(?:\.\d+)?)(\D*)")


@dataclass(frozen=True)
class Timeline:
    keys: Any
    """Numbers or datetime64 values that sort as the labels do in time."""
    is_calendar: bool
    """Whether the labels can only be times: dates, months or years, unlike 1, 2, 3."""
    per_year: int | None = None
    """For numbers that count years or parts of them: how many make a year."""
    clock: Any = None
    """The local times, where the keys are universal ones."""


def read_timeline(labels: Labels) -> Timeline | None:
    """None when the labels have no order that can be trusted."""
    if labels.keys is not None:
        return Timeline(labels.keys, False)
    values = labels.values
    if isinstance(values, classes("pandas", "PeriodIndex")):
        return Timeline(values.asi8, True)
    if isinstance(values, classes("pandas", "DatetimeIndex")):
        clock = values.tz_localize(None).to_numpy()
        return _in_zone(clock, values.tz_convert(None).to_numpy() if values.tz else clock)
    array = np.asarray(values)
    if array.dtype.kind in "Mm":
        return Timeline(array, True)
    items = array.tolist() if array.dtype.kind in "OUT" else None
    if array.dtype.kind in "fiu":
        return _from_numbers(array)
    if not items:
        return None
    if all(isinstance(item, Real) for item in items):
        return _from_numbers(np.array(items))
    if all(isinstance(item, dt.date) for item in items):
        return _from_dates(items)
    if all(isinstance(item, dt.timedelta) for item in items):
        return Timeline(np.array(items, "timedelta64[us]"), True)
    return _from_text([str(item).strip() for item in items], labels.name)


def are_times(labels: Labels) -> bool:
    if labels.name is not None and TIME_NAMES.fullmatch(str(labels.name)):
        return True
    kept = np.delete(np.arange(len(labels)), named_totals(labels))
    timeline = read_timeline(labels.take(kept)) if len(kept) else None
    return timeline is not None and timeline.is_calendar


def holds_times(column: Column) -> bool:
    return not column.nulls().any() and are_times(column.labels())


def calendar_keys(column: Column) -> Any:
    """Keys in time order, or None unless the column surely holds dates, months or years."""
    is_dated = "date" in str(getattr(column.values, "dtype", "")).lower()
    if not (is_dated or TIME_NAMES.fullmatch(str(column.name))) or column.nulls().any():
        return None
    try:
        timeline = read_timeline(column.labels())
    except InputError:
        return None
    return timeline.keys if timeline is not None and timeline.is_calendar else None


def _from_numbers(numbers: Any) -> Timeline:
    low, high = numbers.min(), numbers.max()
    if low >= 150001 and high <= 220012:  # 202001
        year, month = np.divmod(numbers, 100)
        if np.isin(month, range(1, 13)).all():
            return Timeline(year * 12 + month, True, 12)
    if low >= 15000101 and high <= 22001231:  # 20200131
        if (readings := date_readings([f"{n:.0f}" for n in numbers])) and not (numbers % 1).any():
            return _from_dates(readings["ymd"])
    are_years = bool(low >= 1500 and high <= 2200)
    return Timeline(numbers, are_years, 1 if are_years else None)


def _from_dates(dates: list[Any]) -> Timeline:
    offsets = [date.utcoffset() if isinstance(date, dt.datetime) else None for date in dates]
    naive = [
        d if o is None else d.replace(tzinfo=None) for d, o in zip(dates, offsets, strict=True)
    ]
    clock = np.array(naive, "datetime64[us]")
    # A date without a zone can be set beside one that has it only by the clock.
    return _in_zone(clock, clock if None in offsets else clock - np.array(offsets, "m8[us]"))


def _in_zone(clock: Any, universal: Any) -> Timeline:
    """Days go by the local clock, which keeps them even in summer time. Hours go by UTC."""
    if universal is clock or (len(clock) > 2 and np.ptp(clock - clock.astype("M8[D]")) == 0):
        return Timeline(clock, True)
    return Timeline(universal, True, clock=clock)


def _from_weeks(weeks: list[tuple[int, int]]) -> Timeline:
    """Mondays by ISO 8601, unless the labels count otherwise: Stata's years all have 52 weeks."""
    known = set(weeks)
    year, week = np.array(weeks).T
    first, years = year.min(), range(year.min(), year.max() + 1)
    lengths = [52 + ((y, 53) in known) + ((y + 1, 0) in known) for y in years]
    counts = np.cumsum([0, *lengths])[year - first] + week
    try:
        iso = _from_dates([dt.date.fromisocalendar(y, w, 1) for y, w in weeks])
        if len(_gaps(np.unique(iso.keys))) <= len(_gaps(np.unique(counts))):
            return iso
    except ValueError:
        pass
    monday = np.busday_offset(np.datetime64(f"{first:04}-01-04"), 0, "backward", weekmask="Mon")
    return Timeline((monday + 7 * (counts - 1)).astype("M8[us]"), True)


def _from_text(texts: list[str], name: str | None) -> Timeline | None:
    if parts := read_parts_of_years(texts):  # first, since 01.2020 is a number too
        # The parts count from year 0, so their size tells how many make a year.
        per_year = min((2, 4, 12), key=lambda count: abs(parts[0] / count - 2000))
        return Timeline(np.array(parts), True, per_year)
    try:
        numbers = np.array(texts, dtype=float)
        return _from_numbers(numbers) if np.isfinite(numbers).all() else None
    except ValueError:
        pass
    if dressed := read_years(texts):
        return _from_numbers(np.array(dressed))
    if weeks := read_weeks(texts):
        return _from_weeks(weeks)
    timelines = [_from_dates(dates) for dates in date_readings(texts).values()]
    if len({np.argsort(timeline.keys).tobytes() for timeline in timelines}) > 1:
        raise ambiguous_dates(
            f"column {name!r}" if name else "the labels",
            texts[0],
            'Convert them to dates, or read the file with date_order="dmy" or "mdy".',
        )
    if timelines:  # both readings sort alike; the one with even steps reports no false gaps
        return min(timelines, key=lambda timeline: len(_gaps(np.sort(timeline.keys))))
    if all(re.fullmatch(r"\d{4}[-/–](\d\d|\d{4})", text) for text in texts):  # 2019/20
        return _from_numbers(np.array([int(text[:4]) for text in texts]))
    matches = [match for text in texts if (match := _NUMBERED.fullmatch(text))]
    if len(matches) == len(texts) and len({(m[1], m[3]) for m in matches}) == 1:  # "Week 7"
        numbered = _from_numbers(np.array([float(match[2]) for match in matches]))
        prefix = matches[0][1].strip(" _-")
        steps = np.diff(cycle := np.unique(numbered.keys))
        if prefix and cycle[0] == 1 and cycle[-1] in (12, 52, 53) and (steps > 2).sum() == 1:
            return None  # W46 to W52 and W1 to W5 may run over a year's end
        years = numbered.is_calendar and prefix.lower() in {"y", "x", "ay", "cy", "fy", "uy"}
        return Timeline(
            numbered.keys, years or bool(TIME_NAMES.fullmatch(prefix)), 1 if years else None
        )
    return None


def _gaps(keys: Any) -> Any:
    """Positions in sorted keys after which an otherwise regular series skips a step."""
    if keys.dtype.kind == "M" and len(keys) > 1 and _are_days_apart(keys):
        days = keys.astype("datetime64[D]")
        if np.diff(days).astype(int).min() >= 26:
            keys = days.astype("datetime64[M]")
        elif np.ptp(keys - days) == 0 and np.is_busday(days).all():
            keys = np.busday_count(days[0], days)
    steps = np.diff(keys).astype(float)
    if len(steps) < 2 or steps.min() <= 0:
        return []
    steps /= steps.min()  # in place, for the sake of long series
    skips = steps > 1.5
    steps -= steps.round()
    regular = skips.mean() <= 0.34 and max(steps.max(), -steps.min()) < 0.05
    return np.flatnonzero(skips) if regular else []


def _are_days_apart(keys: Any) -> bool:
    unit = np.datetime_data(keys.dtype)[0]
    return unit in "YM" or bool(np.diff(keys).min() >= np.timedelta64(1, "D"))


def gap_notes(sorted_keys: Any, labels: Labels) -> list[str]:
    gaps = _gaps(sorted_keys)
    if not len(gaps):
        return []
    places = (f"between {labels.text(gap)} and {labels.text(gap + 1)}" for gap in gaps)
    return [
        f"The periods are regular but for {count_of(len(gaps), 'gap')}: "
        f"{first_few(places, len(gaps), 3)}. {AS_CONSECUTIVE}"
    ]
