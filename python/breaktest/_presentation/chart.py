"""A figure as content: rows of plots, each with its marks. Describing one needs no matplotlib."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from breaktest._base.types import Floats
from breaktest._data.labels import Labels

Role = Literal["data", "fit", "fine fit", "limit", "reference", "points", "flagged", "outlier"]
# Chosen by eye: more dates than this, each with a line, would hide the data.
MOST_DATES = 30


@dataclass(frozen=True, eq=False)
class Curve:
    """Values at `positions`, by default 0, 1, 2 and so on."""

    values: Floats
    positions: Any = None
    role: Role = "data"
    label: str | None = None
    cuts: Sequence[int] = ()
    """The values, counted from 0, that are not joined to the one before."""


@dataclass(frozen=True)
class Level:
    value: float
    role: Role = "limit"
    label: str | None = None


@dataclass(frozen=True)
class MarkedDate:
    """A position on the axis, and the ends of its 95% interval."""

    position: float
    interval: tuple[float, float] | None = None
    label: str = "break"
    kind: str = "level"
    """Or "slope", "spread" or "possible": each has a line of its own. "minor" has only a tick."""


@dataclass(frozen=True)
class Span:
    """A stretch of the axis that one event covers."""

    start: float
    stop: float
    label: str
    kind: str
    """Each of "episode", "ramp" and "possible" has a tint of its own."""


@dataclass(frozen=True, eq=False)
class Histogram:
    replicates: Floats
    observed: float
    critical_value: float


@dataclass(frozen=True)
class Rates:
    """Shares with error bars, at numbers (joined by a line) or at named places."""

    places: Sequence[Any]
    values: Sequence[float]
    errors: Sequence[float]
    label: str


Mark = Curve | Level | MarkedDate | Span | Histogram | Rates


@dataclass(frozen=True)
class Plot:
    """One pair of axes. With `periods`, positions count their rows. `height` is in inches."""

    title: str
    marks: Sequence[Mark]
    periods: Labels | None = None
    x_label: str = ""
    y_label: str = ""
    legend: Literal["above", "upper right", "best"] | None = "above"
    scale: Literal["linear", "log"] = "linear"
    height: float = 3.2


@dataclass(frozen=True)
class Chart:
    title: str
    rows: Sequence[Sequence[Plot]]
    caveat: str = ""
    """What a reader who sees only the figure must know."""
