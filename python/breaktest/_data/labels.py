"""The user's names for periods and units."""

import datetime as dt
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from breaktest._base.types import Floats, Integers


@dataclass(frozen=True, eq=False)
class Labels:
    """Labels in their own container (a range, an array or a pandas index), unboxed on demand."""

    values: Any
    name: str | None = None
    keys: Floats | Integers | None = None
    """An order that the user has fixed, as ordered categories do."""

    @classmethod
    def counted(cls, length: int) -> "Labels":
        return cls(range(1, length + 1))

    @classmethod
    def of(cls, items: Any, name: str | None = None) -> "Labels":
        """Keep each item as it is: NumPy would turn a mixed list into text."""
        return cls(np.fromiter(items, object, len(items)), name)

    @property
    def are_positions(self) -> bool:
        return isinstance(self.values, range)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, position: int | np.integer[Any]) -> Any:
        label = self.values[int(position)]
        if isinstance(label, np.datetime64 | np.timedelta64) and "[ns]" in label.dtype.str:
            exact = label.astype(f"{label.dtype.kind}8[us]")  # item() of nanoseconds is an integer
            return exact.item() if exact == label else label
        return label.item() if isinstance(label, np.generic) else label

    def __iter__(self) -> Iterator[Any]:
        return (self[position] for position in range(len(self)))

    def at(self, positions: Integers) -> list[Any]:
        """Several labels at once."""
        if self.are_positions:
            return list(map(self.values.__getitem__, positions.tolist()))
        return [self[position] for position in positions]

    def take(self, positions: Integers | slice) -> "Labels":
        values = self.values
        if self.are_positions and not isinstance(positions, slice):
            values = np.arange(values.start, values.stop)
        keys = None if self.keys is None else self.keys[positions]
        return Labels(values[positions], self.name, keys)

    def text(self, position: int | np.integer[Any]) -> str:
        return label_text(self[position])


def classes(library: str, *names: str) -> Any:
    """For `isinstance`, without importing the library: none, if nothing has imported it."""
    module = sys.modules.get(library)
    return () if module is None else tuple(getattr(module, name) for name in names)


def label_text(label: Any) -> str:
    if isinstance(label, dt.datetime) and label.time() == dt.time():
        return label.date().isoformat()
    if isinstance(label, float) and label.is_integer():
        return str(int(label))
    return str(label)


def is_missing(label: Any) -> bool:
    if label is None or label is np.ma.masked or type(label).__name__ == "NAType":
        return True
    return np.ndim(label) == 0 and bool(label != label)  # NaN and NaT differ from themselves
