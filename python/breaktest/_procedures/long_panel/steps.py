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
    counts: Floats
    """How many values each unit has."""
    weight: Floats
    """Each unit's values before the date times those after, over all: zero if one side has none."""
    has_gaps: bool

    def present(self, rows: Integers | slice) -> Flags:
        return ~np.isnan(self.values[rows])

    @property
    def noisy(self) -> Flags:
        """The units that the step leaves something of."""
        return (self.spread > 0) & (self.explained < 1 - 1e-12)

    def residuals(self) -> Iterable[tuple[Integers, Floats]]:
        """For a block of noisy units at a time: their positions, and residuals of variance 1.

        A gap has the residual zero.
        """
        return self._kept if self.values.size <= _MOST_KEPT else self._make_residuals()

    @cached_property
    def _kept(self) -> list[tuple[Integers, Floats]]:
        return list(self._make_residuals())

    def _make_residuals(self) -> Iterator[tuple[Integers, Floats]]:
        noisy = self.noisy
        for rows in row_blocks(self.values):
            positions = rows.start + np.flatnonzero(noisy[rows])
            if len(positions):
                parts = np.split(self.values[positions], [self.index], axis=1)
                rest = np.hstack([centred_present(part) for part in parts])
                rest /= np.sqrt(np.einsum("it,it->i", rest, rest) / self.counts[positions])[:, None]
                yield positions, rest


def centred_present(rows: Floats) -> Floats:
    """Each row less the mean of the values that it has. A gap becomes zero."""
    gaps = np.isnan(rows)
    if not gaps.any():
        return centred(rows)
    rest = np.where(gaps, 0, rows - np.fmax.reduce(rows, axis=1, keepdims=True))
    rest -= rest.sum(1, keepdims=True) / np.maximum((~gaps).sum(1, keepdims=True), 1)
    return rest * ~gaps


def fit_steps(values: Floats, index: int) -> Steps:
    n_units, n = values.shape
    sums, squares, counts, before = np.empty((4, n_units))
    for rows in row_blocks(values):
        block, present = centred_present(values[rows]), ~np.isnan(values[rows])
        sums[rows], squares[rows] = block[:, index:].sum(1), np.einsum("it,it->i", block, block)
        counts[rows], before[rows] = present.sum(1), present[:, :index].sum(1)
    weight, varying = before * (counts - before) / counts, varies(values)
    shift = sums / np.where(weight > 0, weight, np.inf) * varying
    explained = weight * shift**2 / np.where(varying, squares, 1)
    spread = np.sqrt(squares / counts) * varying
    return Steps(values, index, shift, spread, explained, counts, weight, bool(counts.min() < n))
