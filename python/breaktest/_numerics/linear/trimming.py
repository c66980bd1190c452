"""The dates that a test searches."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from numbers import Integral
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError, count_of
from breaktest._data.series import Series

from .dummies import breaking_dummies, fixing
from .model import count_breaking, count_coefficients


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


@dataclass(frozen=True)
class LeastLengths:
    """The fewest observations in the first and the last regime; the others take the smaller."""

    first: int
    last: int
    n: int

    @property
    def inner(self) -> int:
        return min(self.first, self.last)

    @property
    def lengths(self) -> tuple[int, int, int]:
        """In the core's order."""
        return self.inner, self.first, self.last

    @property
    def most_breaks(self) -> int:
        return (self.n - self.first - self.last) // self.inner + 1

    def within(self, start: int, stop: int) -> tuple[int, int]:
        """What a break must keep clear at each end of this stretch."""
        return self.first if start == 0 else self.inner, self.last if stop == self.n else self.inner

    def slack(self, dates: Sequence[int]) -> int:
        """What the tightest regime has to spare; negative if it is too short."""
        spans = pairwise([0, *dates, self.n])
        return min(stop - start - max(self.within(start, stop)) for start, stop in spans)


def least_lengths(series: Series, trim: tuple[float, float]) -> LeastLengths:
    n, d, breaking = len(series.y), count_coefficients(series), count_breaking(series)
    try:
        lengths = segment_lengths(series, breaking, trim)
    except InputError as error:
        if not (dummies := breaking_dummies(series)):
            raise
        raise InputError(
            f"{error} Or hold the dummies stable, with {fixing(series, dummies)}."
        ) from None
    if n < d + breaking + 2:
        raise InputError(
            f"There are {series.size_text()}, and a break in {breaking} of {d} coefficients needs "
            f"{d + breaking + 2}. Add observations, or remove regressors."
        )
    return LeastLengths(*lengths, n)
