"""Any container of real numbers as a float array, with NaN for what is missing."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from breaktest._base.errors import InputError, count_of, first_few
from breaktest._base.types import Flags, Floats

from .labels import is_missing
from .spelling import WrittenNumbers, read_answers

MAX_VALUES = 500_000_000
LARGEST = 1e140  # squares of larger values could overflow when summed
EPSILON = float(np.finfo(float).eps)
_NUMBER = Real | Decimal | np.bool_


def check_size(n_values: int, what: str) -> None:
    if n_values > MAX_VALUES:
        raise InputError(
            f"{what} would hold {n_values:,} values, above the limit of {MAX_VALUES:,}. "
            "Test a part of the data, or aggregate them."
        )


def varies(rows: Floats) -> Flags:
    """Whether each row's values differ by more than rounding. NaN is passed over."""
    high, low = np.fmax.reduce(rows, axis=1), np.fmin.reduce(rows, axis=1)
    return high - low > 4 * EPSILON * np.abs(high)


def centred(rows: Floats) -> Floats:
    residuals = rows - rows[:, :1]  # exact for a constant row, however high its level
    residuals -= residuals.sum(1, keepdims=True) / rows.shape[1]
    return residuals


def to_floats(values: Any, what: str) -> Floats:
    """The result may share memory with `values`, so callers must not write to it."""
    if isinstance(values, str | bytes) or hasattr(values, "__fspath__"):
        raise InputError(f"{what} is a text or path, not data. Load the file with read_table().")
    if isinstance(values, list | tuple | range) and len(values):  # before NumPy copies them
        check_size(
            len(values)
            * (
                len(values[0])
                if isinstance(values[0], list | np.ndarray) and np.ndim(values[0])
                else 1
            ),
            what,
        )
    try:
        array = np.asanyarray(values)
    except ValueError as error:
        raise InputError(
            f"The rows of {what} differ in length. Give each the same length, with NaN for gaps."
        ) from error
    check_size(array.size, what)
    if np.ma.isMaskedArray(array):
        return np.where(np.ma.getmaskarray(array), np.nan, to_floats(np.ma.getdata(array), what))
    if array.dtype.kind in "fiub":
        return np.require(array, float, ["ALIGNED", "ENSUREARRAY"])
    if array.dtype.kind not in "OUT":
        kind = "dates" if array.dtype.kind == "M" else f"{array.dtype} values"
        raise InputError(f"{what} holds {kind}. Convert them to real numbers.")
    cells = np.array(values, dtype=object)  # a list with one text in it keeps its numbers
    texts = {cell: 0 for cell in cells.flat if isinstance(cell, str)}
    answers = read_answers(texts)
    if answers and all(isinstance(cell, str) or is_missing(cell) for cell in cells.flat):
        return np.reshape([answers.get(str(cell), np.nan) for cell in cells.flat], cells.shape)
    written = WrittenNumbers({text.strip(): 0 for text in texts}, what)
    numbers, converted = written.values(), np.empty(cells.shape)
    for place, cell in np.ndenumerate(cells):
        if isinstance(cell, _NUMBER):
            converted[place] = float(cell)
        elif isinstance(cell, str) and written.spellings.get(cell.strip(), True):
            converted[place] = numbers.get(cell.strip(), np.nan)
        elif is_missing(cell):
            converted[place] = np.nan
        else:
            raise InputError(
                f"{what} holds {repr(cell)[:60]}{f' in row {place[0] + 1}' if place else ''}, "
                "which is not a number. Correct it, or convert the values to numbers."
            )
    return converted


def holds_numbers(values: Any) -> bool:
    """Numbers written as text do not count: they may be codes."""
    if getattr(getattr(values, "dtype", None), "kind", "O") != "O":
        return values.dtype.kind in "fiub"
    return all(isinstance(cell, _NUMBER) or is_missing(cell) for cell in values)


def describe_places(found: Flags, name_place: Callable[..., str]) -> str:
    places = np.flatnonzero(found)
    names = (name_place(*np.unravel_index(place, found.shape)) for place in places)
    return first_few(names, len(places))


def find_missing(values: Floats, what: str, name_place: Callable[..., str]) -> Flags | None:
    """Where the NaNs are, or None. Infinite and absurdly large values are refused."""
    if values.size == 0 or (values.min() >= -LARGEST and values.max() <= LARGEST):
        return None
    huge = (values > LARGEST) | (values < -LARGEST)
    if huge.any():
        raise InputError(
            f"{what} has {count_of(int(huge.sum()), 'infinite or huge value')} "
            f"(above {LARGEST:g}): {describe_places(huge, name_place)}. "
            "Correct them, or mark them as missing with NaN."
        )
    return np.isnan(values)


def row_blocks(values: Floats) -> Iterator[slice]:
    """Slices of rows, small enough that temporaries do not add to the peak of memory."""
    step = max(1, 100_000 // values.shape[1])
    return (slice(start, start + step) for start in range(0, len(values), step))
