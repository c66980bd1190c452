"""The pieces of a detection."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from breaktest._base.types import Floats
from breaktest._data.labels import Labels
from breaktest._presentation.wording import console_repr

from .parts import Break

MEASUREMENTS, COUNTS, YES_OR_NO = "measurements", "counts", "yes-or-no"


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
        kind: "level", "slope" or "spread". A change of season is of kind "spread".
        size: `after - before`, in the data's units.
        percent: The change as a percentage, if logarithms were taken; otherwise None. For a slope,
            it is the change in growth per period.
        before: The level without the season, the slope per period, or the standard deviation of
            the noise, just before the break. The level of counts or yes-or-no data is their rate.
            For a season, it is the standard deviation of the pattern.
        after: The same, just after it.
        standard_error: That of `size`, given the date.
        statistic: Twice the gain in log likelihood.
        pvalue: Allows for the search over dates. None with `n_resamples=0`.
        also: The other kinds that change at the same date.
        gradual: Whether the change took several periods.
        size_interval: For `size`, at the level `1 - alpha`; or None.
        chance: That there is a break near this date; or None.
        shape: "step"; "ramp", which is `gradual`, and whose `index` is its middle; "episode", on
            both the break that starts one and the break that ends it; or "season".
        span: The indices at which a ramp or episode starts and stops, as in `y[start:stop]`;
            otherwise None.
        minor: Whether it is small beside the series' other changes, or is one of many like bursts,
            dips or switches.
        also_sizes: The size of each change in `also`, in the data's units.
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
    # A break that was stored without these has their defaults.
    size_interval: tuple[float, float] | None = None
    chance: float | None = None
    shape: str = "step"
    span: tuple[int, int] | None = None
    minor: bool = False
    also_sizes: tuple[float, ...] = ()


@dataclass(frozen=True)
class DetectedSegment:
    """One regime of a series, between two of the breaks that `detect` found.

    Attributes:
        start: Its first row, from 0.
        stop: The row after its last, so it is `y[start:stop]`.
        level: Its mean without the season.
        slope: Its change per period, in the data's units. Under logarithms, that at `level`.
        slope_interval: For `slope`, at the level `1 - alpha`; or None.
        percent: Under logarithms, its growth per year, or per period without dates; otherwise None.
        percent_interval: For `percent`, or None.
    """

    __module__ = "breaktest"

    start: int
    stop: int
    level: float
    slope: float
    slope_interval: tuple[float, float] | None
    percent: float | None = None
    percent_interval: tuple[float, float] | None = None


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
    per_year: float | None = None
    """The periods in a year, if the labels tell."""

    @property
    def has_rate(self) -> bool:
        return self.taken_as != MEASUREMENTS

    @property
    def bounds(self) -> tuple[float, float]:
        """The levels that are possible. A fitted line can stray past them."""
        lowest = 0.0 if np.fmin.reduce(self.observed, axis=None) >= 0 else -math.inf
        return lowest, 1.0 if self.taken_as == YES_OR_NO else math.inf

    def periods_between(self, first: int, last: int) -> float:
        """From one row to another, with any absent rows."""
        return float(
            last - first if self.places is None else self.places[last] - self.places[first]
        )
