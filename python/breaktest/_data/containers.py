"""One adapter for each container: pandas, xarray, mappings, and other frames through narwhals."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from breaktest._base.types import Flags, Floats, Integers

from .align import align, only_counts
from .labels import Labels, is_from
from .numbers import check_size, to_floats
from .table import Column, LabelledArray, Table


class _PandasColumn(Column):
    @property
    def rows(self) -> Any:
        return getattr(self.values, "index", None)

    def is_numeric(self) -> bool:
        return self.values.dtype.kind in "fiub" or super().is_numeric()

    def numbers(self, what: str | None = None) -> Floats:
        if self.values.dtype.kind in "fiub":
            return self.values.to_numpy(dtype=float, na_value=np.nan)
        return super().numbers(what)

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

    def numbers(self, what: str | None = None) -> Floats:
        if not self.is_numeric():
            return to_floats(self.values.to_list(), what or f"Column {self.name!r}")
        if self.values.implementation.is_pyarrow():  # a safe cast refuses to round large integers
            return np.asarray(self.values.to_native().cast("float64", safe=False))
        return self.values.cast(sys.modules["narwhals"].Float64).to_numpy()

    def labels(self) -> Labels:
        return self._label(self.values)

    def _label(self, values: Any) -> Labels:
        narwhals, dtype = sys.modules["narwhals"], values.dtype
        if dtype == narwhals.Date:
            return Labels(values.to_numpy().astype("datetime64[D]"), self.title)
        is_plain_time = dtype.is_temporal() and dtype != narwhals.Time
        if (dtype.is_numeric() or is_plain_time) and not getattr(dtype, "time_zone", None):
            return Labels(values.to_numpy().copy(), self.title)
        labels = Labels.of(values.to_list(), self.title)
        order = dtype.categories if dtype == narwhals.Enum else None
        if getattr(getattr(native := values.to_native(), "type", None), "ordered", False):
            order = native.unify_dictionaries().chunk(0).dictionary.to_pylist()
        if order is None:
            return labels
        rank = {category: position for position, category in enumerate(order)}
        return replace(labels, keys=np.array([rank.get(each, -1) for each in labels.values]))

    def nulls(self) -> Flags:
        values = self.values.fill_nan(None) if self.values.dtype.is_float() else self.values
        return values.is_null().to_numpy()

    def factorize(self) -> tuple[Integers, Labels]:
        narwhals, dtype = sys.modules["narwhals"], self.values.dtype
        is_plain = dtype.is_numeric() and dtype not in (narwhals.Decimal, narwhals.UInt64)
        if not (is_plain or dtype in (narwhals.String, narwhals.Date)):
            return super().factorize()
        distinct = self.values.unique(maintain_order=True)
        codes = self.values.replace_strict(
            distinct.to_list(), list(range(len(distinct))), return_dtype=narwhals.Int64
        )
        return codes.to_numpy(), self._label(distinct)


def index_levels(index: Any) -> list[Column]:
    if index is None or only_counts(index):
        return []
    return [_PandasColumn(name, index.get_level_values(i)) for i, name in enumerate(index.names)]


def as_column(values: Any) -> Column:
    if isinstance(values, np.ndarray | list | tuple | range | Labels):
        return Column(None, values)
    if isinstance(values, Column):
        return values
    if is_from("xarray", values, "DataArray") and values.ndim == 1:
        values = values.to_series() if values.indexes else values.to_series().rename_axis(None)
    if is_from("pandas", values, "Series", "Index"):
        return _PandasColumn(values.name, values)
    import narwhals

    series = narwhals.from_native(values, allow_series=True, pass_through=True)
    if isinstance(series, narwhals.Series):
        return _NarwhalsColumn(series.name or None, series)
    return Column(None, values)


def as_table(data: Any) -> Table | None:
    """The data as a table, or None if they are not a frame."""
    if isinstance(data, np.ndarray | list | tuple | Table):
        return data if isinstance(data, Table) else None
    if is_from("xarray", data, "Dataset"):
        data = data.to_dataframe()
    if is_from("pandas", data, "DataFrame"):
        check_size(data.size, "The frame")
        columns = [_PandasColumn(name, values) for name, values in data.items()]
        header = Labels(data.columns, data.columns.name)
        return Table.of(columns, index_levels(data.index), header=header)
    if isinstance(data, Mapping):
        aligned, rows = align([as_column(v).named(name) for name, v in data.items()], pad=True)
        return Table.of(aligned, index_levels(rows))
    import narwhals

    frame = narwhals.from_native(data, pass_through=True)
    if isinstance(frame, narwhals.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, narwhals.DataFrame):
        return None
    check_size(frame.shape[0] * frame.shape[1], "The frame")
    found = [_NarwhalsColumn(series.name, series) for series in frame.iter_columns()]
    return Table.of(found, notes=tuple(reading_notes(data)))


def reading_notes(data: Any) -> list[str]:
    """What `read_table` said about the frame that it made."""
    return list(vars(data).get("notes", ())) if is_from("polars", data, "DataFrame") else []


def as_matrix(data: Any, what: str) -> LabelledArray:
    """Anything else that has two sides, with their labels if it knows them."""
    if isinstance(data, LabelledArray):
        return data
    if not is_from("xarray", data, "DataArray") or data.ndim != 2:
        return LabelledArray(to_floats(data, what), None, None)
    rows, columns = (
        Labels(data.indexes.get(name, range(1, size + 1)), str(name))
        for name, size in data.sizes.items()
    )
    return LabelledArray(to_floats(data.values, what), rows, columns)


def detached(data: Any) -> Any:
    """Polars and Arrow data in our own form: their thread pools hang in a forked process."""
    if isinstance(data, Mapping):
        return {name: detached(values) for name, values in data.items()}
    if not isinstance(data, Table) and type(data).__module__.split(".")[0] not in _THREADED:
        return data
    if (table := as_table(data)) is None:
        return as_column(data).detach()
    return replace(table, columns={name: c.detach() for name, c in table.columns.items()})


_THREADED = ("polars", "pyarrow", "narwhals", "duckdb")
