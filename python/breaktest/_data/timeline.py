"""Puts labelled periods in time order."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from breaktest._base.errors import InputError, suggest
from breaktest._base.types import Integers

from .labels import Labels, label_text
from .periods import gap_notes, read_timeline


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
