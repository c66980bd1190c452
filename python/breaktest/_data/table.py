"""One view of pandas frames, other frames (through narwhals) and mappings of columns."""

import sys
from collections import Counter
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from breaktest._base.errors import InputError, count_of, first_few, suggest
from breaktest._base.types import Flags, Floats, Integers

from .labels import Labels, is_missing
from .numbers import check_size, to_floats


def is_pandas(data: Any, *kinds: str) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, tuple(getattr(pandas, kind) for kind in kinds))


class Column:
    """A sequence or a NumPy array. The subclasses take faster routes through their libraries."""

    def __init__(self, name: Hashable, values: Any) -> None:
        self.name, self.values = name, values
        self.title = None if name is None else str(name)

    def __len__(self) -> int:
        return len(self.values)

    def is_numeric(self) -> bool:
        try:
            self.numbers()
        except InputError:
            return False
        return True

    def numbers(self) -> Floats:
        return to_floats(self.values, f"Column {self.name!r}")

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
            seen: dict[Any, int] = {}
            rows = [seen.setdefault(label, row) for row, label in enumerate(labels.values)]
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


class _PandasColumn(Column):
    def is_numeric(self) -> bool:
        return self.values.dtype.kind in "fiub" or super().is_numeric()

    def numbers(self) -> Floats:
        if self.values.dtype.kind in "fiub":
            return self.values.to_numpy(dtype=float, na_value=np.nan)
        return to_floats(self.values.to_numpy(), f"Column {self.name!r}")

    def labels(self) -> Labels:
        return self._label(self.values)

    def _label(self, values: Any) -> Labels:
        index = sys.modules["pandas"].Index(values, copy=True)
        return Labels(index, self.title, index.codes if getattr(index, "ordered", 0) else None)

    def nulls(self) -> Flags:
        return np.asarray(self.values.isna())

    def factorize(self) -> tuple[Integers, Labels]:
        codes, distinct = self.values.factorize()
        return codes, self._label(distinct)

    def detach(self) -> Column:
        return self


class _NarwhalsColumn(Column):
    def is_numeric(self) -> bool:
        return self.values.dtype.is_numeric() or self.values.dtype.is_boolean()

    def numbers(self) -> Floats:
        if self.is_numeric():
            return self.values.cast(sys.modules["narwhals"].Float64).to_numpy()
        return to_floats(self.values.to_list(), f"Column {self.name!r}")

    def labels(self) -> Labels:
        return self._label(self.values)

    def _label(self, values: Any) -> Labels:
        narwhals, dtype = sys.modules["narwhals"], values.dtype
        if dtype == narwhals.Date:
            return Labels(values.to_numpy().astype("datetime64[D]"), self.title)
        if dtype.is_numeric() or (dtype == narwhals.Datetime and dtype.time_zone is None):
            return Labels(values.to_numpy().copy(), self.title)
        labels = Labels.of(values.to_list(), self.title)
        if dtype != narwhals.Enum:
            return labels
        rank = {category: position for position, category in enumerate(dtype.categories)}
        return Labels(labels.values, self.title, np.array([rank[each] for each in labels.values]))

    def nulls(self) -> Flags:
        values = self.values.fill_nan(None) if self.values.dtype.is_float() else self.values
        return values.is_null().to_numpy()

    def factorize(self) -> tuple[Integers, Labels]:
        narwhals, dtype = sys.modules["narwhals"], self.values.dtype
        if not (dtype.is_numeric() or dtype in (narwhals.String, narwhals.Date)):
            return super().factorize()
        distinct = self.values.unique(maintain_order=True)
        codes = self.values.replace_strict(
            distinct.to_list(), list(range(len(distinct))), return_dtype=narwhals.Int64
        )
        return codes.to_numpy(), self._label(distinct)


@dataclass(frozen=True)
class Table:
    columns: dict[Hashable, Column]
    index: list[Column] = field(default_factory=list)
    """The levels of a pandas index, unless it only counts the rows."""
    header: Labels | None = None
    """The column names as pandas holds them, where they may be dates or periods."""

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def column(self, name: Any, option: str) -> Column:
        known = {level.name: level for level in self.index if level.name is not None} | self.columns
        return known[find_name(name, known, option)]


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


def reading_notes(data: Any) -> list[str]:
    """What `read_table` said about the frame that it made."""
    return list(vars(data).get("notes", ())) if type(data).__module__.startswith("polars") else []


def index_levels(index: Any) -> list[Column]:
    if index.nlevels == 1 and index.name is None and index.dtype.kind in "iu":
        if np.array_equal(index, np.arange(len(index))):
            return []
    return [_PandasColumn(name, index.get_level_values(i)) for i, name in enumerate(index.names)]


def as_column(values: Any) -> Column:
    if is_pandas(values, "Series", "Index"):
        return _PandasColumn(values.name, values)
    if not isinstance(values, np.ndarray | list | tuple | range | Labels):
        import narwhals

        series = narwhals.from_native(values, allow_series=True, pass_through=True)
        if isinstance(series, narwhals.Series):
            return _NarwhalsColumn(series.name or None, series)
    return Column(None, values)


def as_table(data: Any) -> Table | None:
    """The data as a table, or None if they are not a frame."""
    if isinstance(data, Table):
        return data
    if isinstance(data, np.ndarray | list | tuple):
        return None
    if is_pandas(data, "DataFrame"):
        check_size(data.size, "The frame")
        pairs = [_PandasColumn(name, values) for name, values in data.items()]
        return checked_table(
            pairs, index_levels(data.index), Labels(data.columns, data.columns.name)
        )
    if isinstance(data, Mapping):
        columns = [as_column(values) for values in data.values()]
        return checked_table(
            [type(c)(name, c.values) for name, c in zip(data, columns, strict=True)]
        )
    import narwhals

    frame = narwhals.from_native(data, pass_through=True)
    if isinstance(frame, narwhals.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, narwhals.DataFrame):
        return None
    return checked_table([_NarwhalsColumn(series.name, series) for series in frame.iter_columns()])


def checked_table(
    columns: Any, index: list[Column] | None = None, header: Labels | None = None
) -> Table:
    repeated = [name for name, times in Counter(c.name for c in columns).items() if times > 1]
    if repeated:
        raise InputError(f"The column name {repeated[0]!r} occurs twice. Rename or remove one.")
    lengths = {len(c) if hasattr(c.values, "__len__") else -1 for c in columns}
    if len(lengths) > 1 or -1 in lengths:
        raise InputError("The columns differ in length. Give each one a value for every row.")
    if not columns or lengths == {0}:
        raise InputError("The data are empty. Check the filter or the file that they came from.")
    return Table({column.name: column for column in columns}, index or [], header)
