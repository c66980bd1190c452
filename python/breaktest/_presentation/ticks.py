"""Round places on an axis of numbers or of dates, and their text."""

import math
from calendar import month_abbr
from typing import Any

import numpy as np

from breaktest._base.types import Floats

# From fine to coarse: a NumPy unit, and the round steps in it.
_DATE_STEPS = {
    "us": (1, 10, 100, 500),
    "ms": (1, 2, 5, 10, 20, 50, 100, 200, 500),
    "s": (1, 2, 5, 10, 15, 30),
    "m": (1, 2, 5, 10, 15, 30),
    "h": (1, 2, 3, 6, 12),
    "D": (1, 2, 7, 14),
    "M": (1, 2, 3, 6),
    "Y": (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000),
}
_FIRST_MONDAY = 4  # days after 1 January 1970, from which NumPy counts
_MOST_TICKS = 11
_PADDING = 3  # characters between two labels


def tick_count(room: int, characters: int) -> int:
    """How many labels of this length fit in `room` characters."""
    return min(max(room // (characters + _PADDING), 2), _MOST_TICKS)


def round_numbers(low: float, high: float, count: int, are_whole: bool) -> Floats:
    """At most `count` multiples of 1, 2 or 5 times a power of ten."""
    if not high > low:
        return np.array([low])
    power = 10.0 ** math.floor(math.log10((high - low) / count))
    for multiple in (1, 2, 5, 10, 20):
        step = max(multiple * power, float(are_whole))
        first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
        if last - first < count:
            break
    return step * np.arange(first, last + 1)


def round_dates(times: Any, room: int, per_year: int | None) -> tuple[Any, list[str]]:
    """No finer than the data: `per_year` is set if they are months, quarters or half-years."""
    low, high = times[0], times[-1]
    finest = (high - low) / max(len(times) - 1, 1) * 0.6
    for unit, steps in _DATE_STEPS.items():
        first, last = (int(end.astype(f"M8[{unit}]").astype(np.int64)) for end in (low, high))
        first += bool(np.array(first, f"M8[{unit}]") < low)
        for step in steps:
            if per_year and unit != "Y" and (unit != "M" or step % (12 // per_year)):
                continue
            origin = {"Y": -1970, "D": _FIRST_MONDAY}.get(unit, 0)
            counts = range(first + (origin - first) % step, last + 1, step)
            if len(counts) > _MOST_TICKS:
                continue
            ticks = np.array(counts, np.int64).astype(f"M8[{unit}]")
            if unit != "Y" and len(ticks) > 1 and np.diff(ticks[:2].astype(times.dtype)) < finest:
                continue
            texts = _date_texts(ticks, unit, per_year)
            longest = max((len(line) for text in texts for line in text.split("\n")), default=0)
            if len(ticks) <= tick_count(room, longest):
                return ticks.astype(times.dtype), texts
    return times[:0], []


def _date_texts(ticks: Any, unit: str, per_year: int | None) -> list[str]:
    """A second line gives the year or the day, wherever that changes."""
    if unit == "Y":
        return [str(tick) for tick in ticks]
    texts, previous = [], ""
    for tick in ticks:
        day, _, clock = str(tick.astype("M8[m]") if unit in "MDh" else tick).partition("T")
        year, month, number = day.rsplit("-", 2)
        name = month_abbr[int(month)]
        if unit == "M":
            parts = {4: f"Q{(int(month) + 2) // 3}", 2: f"H{(int(month) + 5) // 6}"}
            text, wider = parts.get(per_year or 12, name), year
        elif unit == "D":
            text, wider = f"{int(number)} {name}", year
        else:
            text, wider = clock, f"{int(number)} {name} {year}"
        texts.append(text if wider == previous else f"{text}\n{wider}")
        previous = wider
    return texts
