"""Columns with their row labels: the one form that every container takes on its way in."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from breaktest._base.errors import InputError, count_of, first_few, suggest
from breaktest._base.types import Flags, Floats, Integers

from .labels import Labels, is_missing
from .numbers import holds_numbers, to_floats


@dataclass(eq=False)
class Column:
    """A sequence or a NumPy array. The subclasses take faster routes through their libraries."""

    name: Hashable
    values: Any

    @property
    def title(self) -> str | None:
        return None if self.name is None else str(self.name)

    @property
    def rows(self) -> Any:
        """The pandas index that labels the values, if there is one."""
        return None

    def __len__(self) -> int:
        return len(self.values)

    def named(self, name: Hashable) -> "Column":
        return type(self)(name, self.values)

    def is_numeric(self) -> bool:
        return holds_numbers(self.values)

    def numbers(self, what: str | None = None) -> Floats:
        return to_floats(self.values, what or f"Column {self.name!r}")

    def labels(self) -> Labels:
        if isinstance(self.values, Labels):
            return replace(self.values, name=self.title or self.values.name)
        if type(self.values) is np.ndarray:
            return Labels(self.values.copy(), self.title)
        return Labels.of(self.values, self.title)

    def nulls(self) -> Flags:
        if type(self.values) is np.ndarray and self.values.dtype != object:
            return self.values != self.values
        return np.fromiter(map(is_missing, self.values), bool, len(self))

    def require_complete(self) -> None:
        rows = np.flatnonzero(self.nulls()) + 1
        if len(rows):
            raise InputError(
                f"{'The index' if self.name is None else f'Column {self.name!r}'} is empty in "
                f"{count_of(len(rows), 'row')} ({first_few(rows, len(rows))}), so the values there "
                "cannot be placed. Fill in the labels, or remove those rows."
            )

    def factorize(self) -> tuple[Integers, Labels]:
        """A code for each row, and the distinct labels that the codes number."""
        labels = self.labels()
        if labels.values.dtype != object:
            _, first, codes = np.unique(labels.values, return_index=True, return_inverse=True)
        else:
            # Python takes the two 02:00s of a night when clocks go back for one time.
            seen: dict[Any, int] = {}
            keys = ((label, getattr(label, "fold", 0)) for label in labels.values)
            rows = [seen.setdefault(key, row) for row, key in enumerate(keys)]
            first, codes = np.unique(rows, return_inverse=True)
        return codes, labels.take(first)

    def detach(self) -> "Column":
        """The column in a form that is quick to slice, and safe to send to a forked process."""
        if isinstance(self.values, Labels | np.ndarray):
            return self
        labels = self.labels()
        return Column(self.name, labels.values if labels.keys is None else labels)

    def take(self, rows: Integers) -> "Column":
        """Only for a detached column."""
        return type(self)(self.name, self.values.take(rows))


@dataclass(frozen=True)
class Source:
    """What an adapter makes of one argument. Its columns are not yet matched with any other."""

    columns: list[Column]
    kind: Literal["frame", "mapping", "values", "fit"] = "frame"
    header: Labels | None = None
    notes: tuple[str, ...] = ()
    index: list[Column] = field(default_factory=list)
    """Row labels that the columns do not carry themselves."""
    weights: Column | None = None
    """Those of a weighted fit, a value for each row of the columns."""


@dataclass(frozen=True)
class Table:
    columns: dict[Hashable, Column]
    index: list[Column] = field(default_factory=list)
    """The levels of a pandas index, unless it only counts the rows."""
    header: Labels | None = None
    """The column names as pandas holds them, where they may be dates or periods."""
    notes: tuple[str, ...] = ()
    """What `read_table` said about the file."""

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def everything(self) -> dict[Hashable, Column]:
        """The columns and the named levels of the index."""
        return {level.name: level for level in self.index if level.name is not None} | self.columns

    def column(self, name: Any, option: str) -> Column:
        known = self.everything()
        return known[find_name(name, known, option)]


@dataclass(frozen=True)
class LabelledArray:
    """A matrix with names along its sides, from R or xarray."""

    values: Floats
    rows: Labels | None
    columns: Labels | None


def find_name(name: Any, known: Collection[Hashable], option: str) -> Hashable:
    """The column of that name or, failing that, the one that differs only in case and spaces."""
    if isinstance(name, Hashable) and name in known:
        return name

    def bare(text: object) -> str:
        return "".join(str(text).casefold().replace("_", " ").split())

    alike = [each for each in known if bare(each) == bare(name)]
    if len(alike) != 1:
        raise InputError(
            f"{option}={repr(name)[:60]} is not a column.{suggest(name, known)} "
            f"The columns are {first_few(map(repr, known), len(known), 20)}."
        )
    return alike[0]
