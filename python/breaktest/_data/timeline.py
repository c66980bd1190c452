"""Puts labelled periods in time order."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from breaktest._base.errors import InputError, suggest
from breaktest._base.types import Integers

from .labels import Labels, label_text
from .periods import TIME_NAMES, calendar_keys, gap_notes, holds_times, read_timeline
from .pooled import require_one_unit
from .table import Column, Table
from .totals import left_out_note, named_totals

_SORTED = "The rows were put in time order; indices count from the earliest."


@dataclass(frozen=True)
class Sorted:
    labels: Labels
    order: Integers | None
    """Positions of the original labels in time order; None if they were in order."""
    notes: list[str]


def sort_periods(labels: Labels, *, required: bool = False, surely_time: bool = True) -> Sorted:
    """Sort by time. Labels that give no order keep theirs, unless an order is `required`."""
    timeline = None if labels.are_positions else read_timeline(labels)
    where = f"column {labels.name!r}" if labels.name else "the labels"
    if timeline is None and (required or _mostly_times(labels)):
        raise InputError(
            f"The periods in {where} ({_unreadable(labels)}) cannot be put in time order. "
            "Write them all in one form, such as 2020, 2020Q1, 2020-01 or 2020-01-31, "
            "or as ordered categories."
        )
    if timeline is None and surely_time and not labels.are_positions:
        example = labels.text(0)
        note = f"The periods, such as {example!r}, were not read as times. Their order was kept."
        return Sorted(labels, None, [note])
    if timeline is None or not (surely_time or timeline.is_calendar):
        return Sorted(labels, None, [])
    keys, order = timeline.keys, None
    if not (keys[1:] > keys[:-1]).all():
        order = np.argsort(keys, kind="stable")
        keys, labels = keys[order], labels.take(order)
        repeats = np.flatnonzero(keys[1:] == keys[:-1])
        if len(repeats):
            raise InputError(
                f"The period {labels.text(repeats[0])} occurs more than once in {where}. "
                "Remove or combine the duplicates; if they belong to different units, use a "
                "panel test with unit=."
            )
    return Sorted(labels, order, gap_notes(keys, labels) if timeline.is_calendar else [])


def order_rows(tables: list[Table], times: Column | None, used: list[Column]) -> Sorted:
    """The rows of one series in time order, without totals. Its own columns are `used`."""
    n, index = len(tables[0]), tables[0].index
    named, notes = times is not None, []
    if times is None and n:
        levels = index if len(index) < 2 else [c for c in index if len(c.factorize()[1]) > 1]
        if len(levels) > 1:
            levels = [c for c in levels if len(c.factorize()[1]) == n and holds_times(c)][
                :1
            ] or levels
        if len(levels) > 1:
            return _order_levels(levels)
        taken = {column.name for column in used[:1]}
        beside = [c for c in tables[0].columns.values() if c.name not in taken]
        times = levels[0] if levels else None
        if beside and (times is None or not holds_times(times)):
            calendars = {c: keys for c in beside if (keys := calendar_keys(c)) is not None}
            require_one_unit([*levels, *beside], calendars)
            times = next((c for c, keys in calendars.items() if _shows_disorder(keys)), times)
    if times is None or not n:
        return Sorted(Labels.counted(n), None, [])
    times.require_complete()
    periods, kept = times.labels(), np.arange(n)
    if totals := named_totals(periods):
        notes += [left_out_note(periods, position, "period") for position in totals]
        periods = periods.take(kept := np.delete(kept, totals))
    is_time = named or periods.keys is not None or bool(TIME_NAMES.fullmatch(str(periods.name)))
    ordered = sort_periods(periods, surely_time=is_time)
    if ordered.order is None:
        return Sorted(ordered.labels, kept if totals else None, notes + ordered.notes)
    return Sorted(ordered.labels, kept[ordered.order], [*notes, *ordered.notes, _SORTED])


def _order_levels(levels: list[Column]) -> Sorted:
    """An index of several levels is one series if they all tell the time, as year and month do."""
    names = [str(level.name) for level in levels]
    parts = set(levels[1].factorize()[1])
    is_calendar = levels[1].name is None and parts in ({1, 2, 3, 4}, set(range(1, 13)))
    all_times = all(TIME_NAMES.fullmatch(n) or n.lower() in ("hour", "minute") for n in names)
    if not all_times and not (is_calendar and len(levels) == 2 and holds_times(levels[0])):
        raise InputError(
            f"The index has the levels {', '.join(names)}, so these rows are a panel and not one "
            "series. Choose one unit, or use a panel test; if they are one series, pass time=."
        )
    timelines = [read_timeline(level.labels()) for level in levels]
    coarse_first = sorted(
        zip(names, timelines, strict=True), key=lambda p: "year" not in p[0].lower()
    )
    rows = np.arange(len(levels[0]))
    order = np.lexsort([rows if t is None else t.keys for _, t in coarse_first][::-1])
    moved = bool((order != rows).any())
    return Sorted(Labels.counted(len(rows)), order if moved else None, [_SORTED] * moved)


def _shows_disorder(keys: Any) -> bool:
    """Whether a column of dates that was not named as the time runs backwards, or starts again."""
    if len(keys) < 3:
        return False
    rises, falls = np.mean(keys[1:] > keys[:-1]), np.mean(keys[1:] < keys[:-1])
    stacked = falls > 0 and max(rises, falls) >= 0.75 and 2 * len(np.unique(keys)) <= len(keys)
    return bool(falls == 1 or stacked)


def find_period(labels: Labels, wanted: Any, option: str) -> int:
    """The position of a label, which may be given as text or in another form of the same time."""
    text = label_text(Labels.of([wanted])[0])
    texts = [label_text(label) for label in labels]
    if text in texts:
        return texts.index(text)
    timeline = read_timeline(Labels.of([*texts, text]))
    if timeline is not None and len(
        same := np.flatnonzero(timeline.keys[:-1] == timeline.keys[-1])
    ):
        return int(same[0])
    raise InputError(
        f"{option}={text!r} is not one of the periods, which run from {texts[0]} to {texts[-1]}."
        + suggest(text, texts[:10_000])
    )


def _mostly_times(labels: Labels) -> bool:
    """One mistyped date must not leave the rest unsorted."""
    if labels.are_positions:
        return False
    probes = np.unique(np.linspace(0, len(labels) - 1, 9).astype(int))
    timelines = [read_timeline(Labels.of([labels[position]])) for position in probes]
    return 2 * sum(bool(each and each.is_calendar) for each in timelines) > len(probes)


def _unreadable(labels: Labels) -> str:
    """The first label, and the first that does not fit with those before it."""
    low, high = 0, len(labels)
    while high - low > 1:
        middle = (low + high) // 2
        if read_timeline(labels.take(slice(middle))) is None:
            high = middle
        else:
            low = middle
    return "such as " + " and ".join(repr(labels.text(i)) for i in sorted({0, low}))
