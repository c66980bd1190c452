"""One adapter for each container: pandas, xarray, mappings, and other frames through narwhals."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from breaktest._base.errors import InputError
from breaktest._base.types import Flags, Floats, Integers

from .labels import Labels, classes
from .numbers import to_floats
from .table import Column, LabelledArray, Source, Table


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
        # A long frame mostly keeps a unit's rows together, so each run is looked up once.
        starts = (self.values != self.values.shift(1)).fill_null(True)
        firsts = self.values.filter(starts)
        distinct = firsts.unique(maintain_order=True)
        codes = np.arange(len(distinct))
        if len(distinct) < len(firsts):
            codes = firsts.replace_strict(
                distinct.to_list(), codes.tolist(), return_dtype=narwhals.Int64
            ).to_numpy()
        if len(firsts) < len(self):
            codes = codes[starts.to_numpy().cumsum() - 1]
        return codes, self._label(distinct)


def as_column(values: Any) -> Column:
    if isinstance(values, np.ndarray | list | tuple | range | Labels):
        return Column(None, values)
    if isinstance(values, Column):
        return values
    if isinstance(values, classes("xarray", "DataArray")) and values.ndim == 1:
        values = values.to_series() if values.indexes else values.to_series().rename_axis(None)
    if isinstance(values, classes("pandas", "Series", "Index")):
        return _PandasColumn(values.name, values)
    if isinstance(values, classes("pyarrow", "Array")):  # narwhals knows only the chunked kind
        values = sys.modules["pyarrow"].chunked_array([values])
    import narwhals

    series = narwhals.from_native(values, allow_series=True, pass_through=True)
    if isinstance(series, narwhals.Series):
        return _NarwhalsColumn(series.name or None, series)
    return Column(None, values)


def adapt_frame(data: Any) -> Source | None:
    """None if the data are not a frame."""
    if isinstance(data, np.ndarray | list | tuple | Source):
        return data if isinstance(data, Source) else None
    if isinstance(data, Table):
        return Source(list(data.columns.values()), "frame", data.header, data.notes, data.index)
    if isinstance(data, classes("xarray", "Dataset")):
        data = data.to_dataframe()
    if isinstance(data, classes("pandas", "DataFrame")):
        columns: list[Column] = [_PandasColumn(name, values) for name, values in data.items()]
        return Source(columns, header=Labels(data.columns, data.columns.name))
    if isinstance(data, Mapping):
        return Source([as_column(values).named(name) for name, values in data.items()], "mapping")
    import narwhals

    frame = narwhals.from_native(data, pass_through=True)
    if isinstance(frame, narwhals.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, narwhals.DataFrame):
        return None
    columns = [_NarwhalsColumn(series.name, series) for series in frame.iter_columns()]
    return Source(columns, notes=tuple(reading_notes(data)))


def adapt_values(values: Any, name: str, along: Any = None) -> Source:
    """A frame, a series, or an array whose columns are called x1, x2, ... after `name`."""
    if isinstance(values, classes("xarray", "DataArray")) and values.ndim == 2:
        values = values.transpose(*getattr(along, "dims", ()), ...).to_pandas()
    if source := adapt_frame(values):
        return source
    column = as_column(values)
    if type(column) is not Column or column.name is not None:
        return Source([column.named(column.title or name + "1" * (name != "y"))], "values")
    matrix = column.numbers(name)
    if name == "y" and matrix.ndim != 1 and matrix.shape[1:] != (1,):
        raise InputError(f"y must be one series, not of shape {matrix.shape}. Try a panel test.")
    if matrix.ndim not in (1, 2):
        raise InputError(f"{name} needs a row per observation, but has the shape {matrix.shape}.")
    rows = enumerate(np.atleast_2d(matrix.T), 1)
    return Source([Column(name if name == "y" else f"{name}{j}", v) for j, v in rows], "values")


def adapt_arguments(y: Any, x: Any, data: Any, time: Any, weights: Any = None) -> dict[str, Source]:
    """Those arguments of a series' test that hold data, and not names."""
    sources = {}
    if data is not None:
        if (frame := adapt_frame(data)) is None:
            raise InputError("data= must be a frame, or a dictionary of columns.")
        sources["data"] = frame
    elif isinstance(y, str):
        raise InputError(f"{y!r} needs data=, the frame that holds its columns.")
    else:
        sources["y"] = adapt_values(y, "y")
        if x is not None:
            sources["x"] = adapt_values(x, "x", y)
    if (own := sources["y"].weights if "y" in sources else None) is not None:
        if weights is not None:
            raise InputError("This fit has its own weights. Remove weights=.")
        weights = own
    if not isinstance(weights, str | None):
        given = adapt_values(weights, "weights")
        if len(given.columns) != 1:
            raise InputError("weights must be a column's name, or one number per observation.")
        (column,) = given.columns
        name = "weights" if column.name == "weights1" else column.name
        sources["weights"] = Source([column.named(name)], "values")
    if not isinstance(time, str | int | None):
        sources["time"] = Source([as_column(time)], "values")
    return sources


def reading_notes(data: Any) -> list[str]:
    """What `read_table` said about the frame that it made."""
    return (
        list(vars(data).get("notes", ()))
        if isinstance(data, classes("polars", "DataFrame"))
        else []
    )


def as_matrix(data: Any, what: str) -> LabelledArray:
    """Anything else that has two sides, with their labels if it knows them."""
    if isinstance(data, LabelledArray):
        return data
    if not isinstance(data, classes("xarray", "DataArray")) or data.ndim != 2:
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
    library = type(data).__module__.partition(".")[0]
    if not isinstance(data, Table) and library not in ("polars", "pyarrow", "narwhals", "duckdb"):
        return data
    if (source := adapt_frame(data)) is None:
        return as_column(data).detach()
    return replace(source, columns=[column.detach() for column in source.columns])
