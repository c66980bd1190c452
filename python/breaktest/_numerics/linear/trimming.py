"""The dates that a test searches."""

import math
from numbers import Integral
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError, count_of
from breaktest._base.types import Integers
from breaktest._data.series import Series

from .model import Model


def check_trim(trim: Any) -> tuple[float, float]:
    """What is kept clear at the start and at the end: shares below 1, or counts."""
    pair = tuple(trim) if isinstance(trim, tuple | list | np.ndarray) else (trim, trim)
    if len(pair) != 2:
        raise InputError(f"trim is a share or a count, or a pair of them, not {trim!r}.")
    start, end = (
        checks.whole("trim", side, 1)
        if isinstance(side, Integral) or checks.number("trim", side, 0) >= 1
        else float(side)
        for side in pair
    )
    if max(start, end) < 1 <= start + end:
        raise InputError(
            f"trim={trim!r} leaves no dates to search. It is the share kept clear at each end, "
            "such as 0.15 or (0.15, 0.02)."
        )
    return start, end


def shortest_segment(d: int) -> int:
    """A mean needs one value. A regression needs one to spare, or it fits any segment exactly."""
    return d + (d > 1)


def segment_lengths(series: Series, d: int, trim: tuple[float, float]) -> tuple[int, int]:
    """The least lengths of the first and last segments, rounded down as strucchange does."""
    n, needed = len(series.y), shortest_segment(d)
    first, last = (int(side) if side >= 1 else math.floor(side * n + 1e-9) for side in trim)
    if min(first, last) >= needed and max(first + last, 2 * d + 2) <= n:
        return first, last
    shares = [side for side in trim if side < 1]
    enough = max(math.ceil(needed / min(shares) - 1e-9) if shares else first + last, 2 * needed + 2)
    larger = (
        f"use trim={math.ceil(100 * needed / n) / 100:g} or more, or " if n > 2 * needed + 1 else ""
    )
    raise InputError(
        f"There are {series.size_text()}. With trim={trim[0] if trim[0] == trim[1] else trim}, the "
        f"shortest segment has {min(first, last)} of them and the two ends take {first + last}; a "
        f"segment needs {needed} for {count_of(d, 'coefficient')}. To go on, "
        f"{larger * (min(first, last) < needed)}give at least {enough:,} observations."
    )


def search_notes(
    model: Model, dates: Integers, first: int, last: int, best: int, trimmed: bool
) -> list[str]:
    notes = []
    if skipped := last - first + 1 - len(dates):
        notes.append(
            f"Skipped {count_of(skipped, 'date')} where a segment has too low a rank: a regressor "
            "is constant or collinear on one side."
        )
    near = min(best - dates[0], dates[-1] - best) <= model.n // 100
    if trimmed and (near or _shifts_outside(model, int(dates[0]), int(dates[-1]))):
        notes.append(
            "The evidence peaks at the edge of the dates searched, or beyond it, so a break may "
            "lie outside them. Widen them with a smaller trim, such as trim=(0.15, 0.02) for a "
            "late break."
        )
    return notes


def _shifts_outside(model: Model, first: int, last: int) -> bool:
    """Whether the residuals shift clearly, and most, at a date that was not searched."""
    e, k = model.residuals, np.arange(1.0, model.n)
    gains = (e - e.sum() / model.n).cumsum()[:-1] ** 2 / (k * (model.n - k))
    peak = int(gains.argmax())
    return not first <= peak + 1 <= last and bool(model.n**2 * gains[peak] > 11 * (e @ e))
