"""Which columns or names are periods, and which of them lie between `start` and `end`."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import polars as pl

from breaktest._base.errors import InputError
from breaktest._data.dates import date_readings
from breaktest._data.labels import Labels
from breaktest._data.periods import TIME_NAMES, Timeline, read_timeline

from .saved import Saved, listed

_TICK = np.timedelta64(1, "us")


def are_periods(labels: Sequence[Any]) -> bool:
    timeline = read_timeline(Labels.of(labels)) if labels else None
    return timeline is not None and timeline.is_calendar


def periods_in_header(names: list[str]) -> list[str]:
    """Beside a column of times, numbers in the header are codes of units."""
    if any(TIME_NAMES.fullmatch(name) and "\\" not in name for name in names):
        return []
    numbered = [name for name in names if re.search(r"\d", name)]
    if len(numbered) > 3 and numbered == [str(t + 1) for t in range(len(numbered))]:
        return numbered
    periods = [name for name in numbered if are_periods([name])]
    return periods if len(periods) > 0.7 * len(numbered) else []


def time_columns(frame: pl.DataFrame, names: Sequence[str]) -> list[str]:
    """A name or a date says more than numbers that happen to lie among the years."""
    named, dated, numbered = [], [], []
    for name in names:
        column = frame[name]
        if column.null_count() == len(column):
            continue
        if TIME_NAMES.fullmatch(name):
            named.append(name)
        elif column.dtype.is_temporal():
            dated.append(name)
        elif column.dtype == pl.String or column.dtype.is_integer():
            sample = column.drop_nulls().head(200).unique().to_list()
            if column.dtype == pl.String and are_periods(sample):
                dated.append(name)
            elif column.dtype.is_integer() and len(sample) > 1 and are_periods(sample):
                numbered.append(name)
    found = named + dated or (numbered if len(names) > 1 else [])
    copies = {b for i, a in enumerate(found) for b in found[i + 1 :] if frame[a].equals(frame[b])}
    found = [name for name in found if name not in copies]
    varying = [name for name in found if len(found) > 1 and frame[name].n_unique() > 1]
    return varying or found


def qualified_periods(names: Sequence[str], plain: Sequence[str]) -> dict[str, str]:
    """Names such as "2001 after revision", for periods that no `plain` name has."""
    known = set(plain)
    found = (re.fullmatch(r"(\d{4}(?:[-MQ]{1,2}\d\d?)?)\s+[^\d%]+", name) for name in names)
    return {m[0]: m[1] for m in found if m and not known & {m[0], m[1]} and are_periods([m[1]])}


def keep_span(saved: Saved, start: Any, end: Any, time: str | None, order: str | None) -> Saved:
    """A period stays if any part of it lies in the span. `order` is that of the file's dates."""
    frame = saved.frame
    if time is None and len(header := periods_in_header(frame.columns)) >= 3:
        periods = dict(zip(header, header, strict=True)) | qualified_periods(frame.columns, header)
        kept = _within(list(periods.values()), start, end, order)
        _require_some(kept, header)
        return saved.holding(frame.drop(n for n, k in zip(periods, kept, strict=True) if not k))
    found = [time] if time else list(saved.joined) or time_columns(frame, frame.columns)
    if not found:
        raise InputError(
            "start= and end= need periods, and no column looks like the time. "
            f"The columns are {listed(frame.columns)}."
        )
    column = max((frame[name] for name in found), key=lambda each: each.n_unique())
    labels = column.drop_nulls().unique(maintain_order=True)
    values = labels.to_numpy() if labels.dtype.is_numeric() else labels.to_list()
    _require_some(kept := _within(values, start, end, order), values)
    # A row without a period stays, for the test to refuse.
    return saved.filter(column.is_in(labels.filter(kept).implode()) | column.is_null())


def _require_some(kept: Any, labels: Any) -> None:
    if not kept.any():
        raise InputError(
            f"No period lies in that span: the file runs from {str(labels[0])!r} to "
            f"{str(labels[-1])!r}. Change start= or end=."
        )


def _within(labels: Any, start: Any, end: Any, order: str | None) -> Any:
    timeline = read_timeline(Labels.of(labels)) if len(labels) else None
    if timeline is None:
        raise InputError(
            f"start= and end= need periods in one form, and {listed(labels, 3)} have no order."
        )
    kept = np.ones(len(labels), bool)
    on_calendar = timeline.is_calendar and (timeline.per_year or timeline.keys.dtype.kind == "M")
    first, last = _reach(timeline) if on_calendar else (timeline.keys, timeline.keys)
    for option, bound in ("start", start), ("end", end):
        if bound is None:
            continue
        text = str(bound).strip()
        reach = _read_bound(text, option, order) if on_calendar else _read_step(text, labels[0])
        if reach is None:
            raise InputError(
                f"{text[:60]!r} is not a period. Give {option}= one such as {str(labels[0])!r}."
            )
        kept &= last >= reach[0] if option == "start" else first <= reach[1]
    return kept


def _reach(timeline: Timeline) -> tuple[Any, Any]:
    """The first and the last instant of each period. A date among the labels is one instant."""
    keys = timeline.keys if timeline.clock is None else timeline.clock
    if keys.dtype.kind == "M":
        return keys.astype("M8[us]"), keys.astype("M8[us]")
    per_year, whole = timeline.per_year or 1, np.floor(keys).astype(np.int64)
    length = 12 // per_year
    months = (whole - (per_year > 1)) * length - 1970 * 12  # the parts of a year count from 1
    first, after = ((months + ahead).astype("M8[M]").astype("M8[us]") for ahead in (0, length))
    if (keys != whole).any():  # decimal years
        first = first + (after - first) * (keys - whole)
        return first, first
    return first, after - _TICK


def _read_bound(text: str, option: str, order: str | None) -> tuple[Any, Any] | None:
    readings = date_readings([text]) if not text.isdigit() else {}
    if len(readings) > 1:
        if order not in readings:
            raise InputError(
                f"{text!r} could have the day or the month first. Give {option}= as YYYY-MM-DD."
            )
        text = readings[str(order)][0].isoformat().removesuffix("T00:00:00")
    timeline = read_timeline(Labels.of([text]))
    if timeline is None or not (timeline.per_year or timeline.keys.dtype.kind == "M"):
        return None
    first, last = _reach(timeline)
    if timeline.keys.dtype.kind == "M" and ":" not in text:
        last = last + np.timedelta64(1, "D") - _TICK
    return first[0], last[0]


def _read_step(text: str, example: Any) -> tuple[Any, Any] | None:
    """Among periods such as 7 or "Week 7"."""
    with suppress(ValueError):
        return float(text), float(text)
    timeline = read_timeline(Labels.of([str(example), text]))
    return None if timeline is None else (timeline.keys[1], timeline.keys[1])
