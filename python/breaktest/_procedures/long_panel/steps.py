"""A step fitted to each unit at one date, and the residuals around it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from breaktest._base.types import Flags, Floats, Integers
from breaktest._data.numbers import centred, row_blocks, varies

_MOST_KEPT = 200_000  # residuals that are kept, not made again: 1.6 MB; chosen by judgement


@dataclass(frozen=True)
class Steps:
    values: Floats
    index: int
    shift: Floats
    spread: Floats
    """Each unit's standard deviation around its one mean; zero if it is constant."""
    explained: Floats
    """The share of each unit's variation that its step accounts for."""

    @property
    def noisy(self) -> Flags:
        """The units that the step leaves something of."""
        return (self.spread > 0) & (self.explained < 1 - 1e-12)

    def residuals(self) -> Iterable[tuple[Integers, Floats]]:
        """For a block of noisy units at a time: their positions, and residuals of variance 1."""
        return self._kept if self.values.size <= _MOST_KEPT else self._make_residuals()

    @cached_property
    def _kept(self) -> list[tuple[Integers, Floats]]:
        return list(self._make_residuals())

    def _make_residuals(self) -> Iterator[tuple[Integers, Floats]]:
        noisy = self.noisy
        for rows in row_blocks(self.values):
            positions = rows.start + np.flatnonzero(noisy[rows])
            if len(positions):
                block = self.values[positions]
                rest = np.hstack([centred(part) for part in np.split(block, [self.index], axis=1)])
                rest /= np.sqrt(np.einsum("it,it->i", rest, rest) / rest.shape[1])[:, None]
                yield positions, rest


def fit_steps(values: Floats, index: int) -> Steps:
    n_units, n = values.shape
    shift, squares = np.empty(n_units), np.empty(n_units)
    weight = index * (n - index) / n
    for rows in row_blocks(values):
        block = centred(values[rows])
        shift[rows] = block[:, index:].sum(1) / weight
        squares[rows] = np.einsum("it,it->i", block, block)
    varying = varies(values)
    shift *= varying
    explained = weight * shift**2 / np.where(varying, squares, 1)
    return Steps(values, index, shift, np.sqrt(squares / n) * varying, explained)
