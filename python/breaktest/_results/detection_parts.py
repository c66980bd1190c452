"""The pieces of a detection."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from breaktest._base.types import Floats
from breaktest._data.labels import Labels
from breaktest._presentation.wording import console_repr

from .parts import Break

MEASUREMENTS, COUNTS, YES_OR_NO = "measurements", "counts", "yes-or-no"


def as_rate(level: Any, taken_as: str) -> Any:
    """A fitted line can stray past the rates that are possible."""
    if taken_as == MEASUREMENTS:
        return level
    return np.clip(level, 0.0, 1.0 if taken_as == YES_OR_NO else None)


def absent(shape: int | tuple[int, ...]) -> Floats:
    """A component that the series lacks: zeros that take no memory."""
    return np.broadcast_to(0.0, shape)


def is_absent(component: Floats) -> bool:
    return not any(component.strides)


@console_repr
@dataclass(frozen=True, kw_only=True)
class DetectedBreak(Break):
    """A `Break` that `detect` found, with what changed and by how much.

    Attributes:
        kind: "level", "slope" or "spread".
        size: `after - before`, in the data's units.
        percent: The change as a percentage, if logarithms were taken; otherwise None. For a slope,
            it is the change in growth per period.
        before: The level without the season, the slope per period, or the standard deviation of
            the noise, just before the break. The level of counts or yes-or-no data is their rate.
        after: The same, just after it.
        standard_error: That of `size`, given the date.
        statistic: Twice the gain in log likelihood.
        pvalue: Allows for the search over dates. None with `n_resamples=0`.
        also: The other kinds that change at the same date.
        gradual: Whether the change took several periods.
    """

    __module__ = "breaktest"

    kind: str
    size: float
    percent: float | None
    before: float
    after: float
    standard_error: float | None
    statistic: float
    pvalue: float | None
    also: tuple[str, ...]
    gradual: bool
    _analysed: tuple[float, float] = field(repr=False)
    """`before` and `after` for the series as analysed, which may be the logarithms."""


@dataclass(frozen=True, eq=False)
class Context:
    """What the words and the picture of a detection need, beyond its public fields."""

    name: str
    observed: Floats
    periods: Labels
    places: Any
    """Each row's time, or None if they are evenly spaced."""
    unit: str
    """A period in words, such as "month"."""
    season_names: tuple[str | None, ...]
    volatility_clusters: bool
    ending_outliers: int
    taken_as: str = MEASUREMENTS

    @property
    def has_rate(self) -> bool:
        return self.taken_as != MEASUREMENTS
