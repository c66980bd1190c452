"""The pieces of a detection in a panel."""

from dataclasses import dataclass, field
from typing import Any

from breaktest._base.types import Floats
from breaktest._data.labels import Labels
from breaktest._presentation.wording import console_repr

from .detection_parts import DetectedBreak


@console_repr
@dataclass(frozen=True, kw_only=True)
class DetectedPanelBreak(DetectedBreak):
    """A `DetectedBreak` in a panel, with the units that moved.

    `size`, `before` and `after` are means over those units, and `percent` is their geometric mean.
    If no unit stands out alone, they are over all units. `size_interval` follows from
    `standard_error`, `chance` is None, and every break is a step that is not `minor`.

    Attributes:
        units: The labels of the units that moved, strongest first.
        unit_sizes: The shift of each, in the data's units.
        unit_percents: The same as percentages, if logarithms were taken; otherwise None.
        unit_standard_errors: Those of `unit_sizes`, given the date and any common cycle.
        n_units_measured: How many units have values on both sides of the break.
    """

    __module__ = "breaktest"

    units: tuple[Any, ...]
    unit_sizes: tuple[float, ...]
    unit_percents: tuple[float, ...] | None
    unit_standard_errors: tuple[float, ...]
    n_units_measured: int
    _rows: tuple[int, ...] = field(repr=False)
    _as_one: bool = field(repr=False)
    """Whether the shifts are alike, so that one of the other sign is only noise."""
    _others: int = field(repr=False)
    """1 or -1 if the units that are not named rose or fell on average; otherwise 0."""


@dataclass(frozen=True, eq=False)
class ShownPath:
    """A unit, or the mean of some, in the data's units and without the season."""

    title: str
    observed: Floats
    fit: Floats


@dataclass(frozen=True, eq=False)
class PanelContext:
    units: Labels
    paths: tuple[ShownPath, ...]
    """The mean of all units comes first."""
