"""R's data, as r_wrapper/R/send.R packs them, in the forms that the tests take."""

from collections.abc import Callable
from typing import Any

import numpy as np

from breaktest._data.generalised import GeneralisedFit, named_family
from breaktest._data.labels import Labels
from breaktest._data.table import Column, LabelledArray, Source
from breaktest._workflows.many.procedure import Input


def decode(value: Any) -> Any:
    if isinstance(value, list):
        return [decode(item) for item in value]
    if not isinstance(value, dict):
        return value
    fields = {name: decode(item) for name, item in value.items() if name != "r_type"}
    return _FORMS[value["r_type"]](**fields) if "r_type" in value else fields


def _numbers(data: bytearray, shape: list[float]) -> Any:
    values = np.frombuffer(data).reshape([int(size) for size in shape], order="F")
    return np.where(np.isnan(values), np.nan, values)  # R's NA is a signalling NaN


def _text(levels: list[str], codes: Any, ordered: bool) -> Any:
    """Codes count from 1, and 0 is NA."""
    positions = codes.astype(int)
    values = np.array([None, *levels], dtype=object)[positions]
    return Labels(values, keys=positions) if ordered else values


def _frame(names: list[str], columns: list[Any], rows: Any = None) -> Source:
    index = [] if rows is None else [Column(None, rows)]
    return Source(list(map(Column, names, columns)), index=index)


def _matrix(values: Any, rows: Any = None, columns: Any = None) -> LabelledArray:
    labels = (None if side is None else Column(None, side).labels() for side in (rows, columns))
    return LabelledArray(values, *labels)


_FORMS: dict[str, Callable[..., Any]] = {
    "numbers": _numbers,
    "text": _text,
    "frame": _frame,
    "matrix": _matrix,
    "family": named_family,
    "generalised": GeneralisedFit,
    "input": lambda arguments=(), options=(), error=None: Input(
        tuple(arguments), dict(options), error
    ),
    "integer": lambda digits: int(digits),
}
