"""The rows of a series that lack a value."""

import numpy as np

from breaktest._base.errors import InputError, count_of
from breaktest._base.types import Floats, Integers

from .labels import Labels
from .numbers import describe_places, find_missing


def complete_rows(
    values: Floats, names: list[str], periods: Labels, drop: bool, by_number: bool
) -> tuple[Integers, list[str]]:
    """Their positions, and a note on the others."""

    def place(row: int) -> str:
        return f"row {row + 1}" + ("" if periods.are_positions else f" ({periods.text(row)})")

    gaps = find_missing(values, "The series", lambda j, row: f"{names[j]!r} in {place(row)}")
    if gaps is None:
        return np.arange(len(periods)), []
    if drop:
        incomplete = np.asarray(gaps.any(axis=0))
        places = describe_places(
            incomplete, (lambda i: f"row {i + 1}") if by_number else periods.text
        )
        note = f"Dropped {count_of(int(incomplete.sum()), 'row')} with missing values: {places}."
        return np.flatnonzero(~incomplete), [note]
    causes = [
        f"{name!r} has {count_of(int(found.sum()), 'missing value')}: "
        + describe_places(found, place)
        for name, found in zip(names, gaps, strict=True)
        if found.any()
    ]
    raise InputError(f'{"; ".join(causes[:5])}. Fill them in, or pass missing="drop".')
