"""The pieces that results are made of."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np

from breaktest._base.types import Floats
from breaktest._data.labels import Labels
from breaktest._presentation.wording import console_repr


@console_repr
@dataclass(frozen=True)
class Break:
    """A date of change.

    Attributes:
        index: The number of observations before the break, so `y[:index]` is the old regime.
        last_before: The label of the last observation before it (its position from 1, if none).
        first_after: The label of the first observation after it.
        interval: The least and greatest `index` in a 95% confidence interval, or None.
        interval_labels: `last_before` at each end of the interval, or None.
    """

    __module__ = "breaktest"

    index: int
    last_before: Any
    first_after: Any
    interval: tuple[int, int] | None = None
    interval_labels: tuple[Any, Any] | None = None


def make_break(periods: Labels, index: int, interval: tuple[int, int] | None = None) -> Break:
    index = int(index)
    if interval is None:
        return Break(index, periods[index - 1], periods[index])
    low, high = max(int(interval[0]), 1), min(int(interval[1]), len(periods) - 1)
    ends = periods[low - 1], periods[high - 1]
    return Break(index, periods[index - 1], periods[index], (low, high), ends)


@console_repr
@dataclass(frozen=True)
class Segment:
    """One regime of a series: the observations `start:stop`, labelled `first` to `last`."""

    __module__ = "breaktest"

    start: int
    stop: int
    first: Any
    last: Any
    n_observations: int
    coefficients: dict[str, float | None]
    standard_errors: dict[str, float | None]


@console_repr
@dataclass(frozen=True)
class UnitShift:
    """One unit of a panel: its mean in each regime, its shift, and its share of the evidence.

    With several breaks, `shift` is the largest of its shifts. A mean or shift is NaN where the
    unit has no value in a regime.
    """

    __module__ = "breaktest"

    unit: Any
    means: tuple[float, ...]
    shift: float
    share: float


class UnitShifts(Sequence[UnitShift]):
    """A `UnitShift` per unit, held as the arrays `means`, `shift` and `share`."""

    __module__ = "breaktest"

    def __init__(self, units: Labels, means: Floats, shift: Floats, evidence: Floats) -> None:
        self._units, self.means, self.shift = units, means, shift
        self.share = evidence / (evidence.sum() or 1.0)
        for array in (self.means, self.shift, self.share):
            array.flags.writeable = False

    @property
    def units(self) -> list[Any]:
        """The units' labels, in the order of the arrays."""
        return list(self._units)

    def largest(self, count: int = 5) -> list[UnitShift]:
        """The units with the greatest share of the evidence, greatest first."""
        return [self[int(i)] for i in np.argsort(-self.share, kind="stable")[:count]]

    def __len__(self) -> int:
        return len(self.shift)

    @overload
    def __getitem__(self, i: int) -> UnitShift: ...
    @overload
    def __getitem__(self, i: slice) -> list[UnitShift]: ...
    def __getitem__(self, i: int | slice) -> UnitShift | list[UnitShift]:
        if isinstance(i, slice):
            return [self[position] for position in range(len(self))[i]]
        means = tuple(self.means[i].tolist())
        return UnitShift(self._units[i], means, float(self.shift[i]), float(self.share[i]))

    def __repr__(self) -> str:
        return f"<UnitShifts of {len(self):,} units>"


@dataclass(frozen=True, eq=False)
class View:
    """What a picture of a result needs from the data, with a value per period."""

    periods: Labels
    name: str
    observed: Floats
    fitted: Floats
    movers: tuple[tuple[str, Floats, Floats], ...] = ()
    """For a panel: the name, values and fitted values of the units that moved most."""
