"""The weights of weighted least squares."""

import numpy as np

from breaktest._base.errors import InputError, count_of
from breaktest._base.types import Floats, Integers

from .labels import Labels
from .numbers import describe_places


def weighted_rows(
    weights: Floats, name: str, positions: Integers, periods: Labels
) -> tuple[Integers, list[str]]:
    """Those of `positions` that count, and a note on the others. As in R's lm, a row of weight
    zero is no observation."""
    used = np.zeros(len(weights), bool)
    used[positions] = True

    def place(row: int) -> str:
        return f"row {row + 1}" if periods.are_positions else periods.text(row)

    if (negative := used & (weights < 0)).any():
        raise InputError(
            f"{name!r} has {count_of(int(negative.sum()), 'negative weight')}: "
            f"{describe_places(negative, place)}. Weights are inverse variances, so 0 or more."
        )
    if not (zero := used & (weights == 0)).any():
        return positions, []
    if zero.sum() == len(positions):
        raise InputError(f"Every weight in {name!r} is zero. Check the choice of column.")
    note = f"Left out {count_of(int(zero.sum()), 'row')} of weight zero: "
    return np.flatnonzero(used & ~zero), [f"{note}{describe_places(zero, place)}."]
