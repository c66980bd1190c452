"""Least squares in each regime."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.linalg import lapack

from breaktest._base.types import Floats

from .autoregressive import choose_order
from .model import Model

EXACT_SHARE = 1e-13  # of the squares, is rounding error; the kernels use the same floor


@dataclass(frozen=True)
class Regime:
    start: int
    stop: int
    change: Floats
    """The coefficients on the model's basis, less those without a break."""
    gram: Floats
    inverse: Floats
    """Of the corner of `gram` that breaks; zero elsewhere."""
    full_rank: bool

    def partialling(self, breaking: int) -> Floats:
        """Turns the basis into its fixed columns, less what the others explain in this regime."""
        return (np.eye(len(self.gram)) - self.gram @ self.inverse)[breaking:]


@dataclass(frozen=True)
class Partition:
    """Least squares in each regime."""

    model: Model
    regimes: list[Regime]
    residuals: Floats
    fixed_inverse: Floats | None = None
    """Of the products of the fixed columns, once each regime's own are partialled out."""

    def leaves_at_most(self, share: float) -> bool:
        """Whether the breaks cut the no-break residual squares to this share."""
        whole = self.model.residuals
        return bool(self.residuals @ self.residuals <= share * (whole @ whole))

    @property
    def is_exact(self) -> bool:
        """Whether only rounding error is left, as after a step without noise."""
        return self.leaves_at_most(EXACT_SHARE)

    @property
    def lag_one(self) -> float:
        rest = self.residuals
        return float(rest[1:] @ rest[:-1] / (rest @ rest))

    def error_order(self) -> int:
        return 1 if self.is_exact else choose_order(self.residuals)


def fit_partition(model: Model, dates: Sequence[int]) -> Partition:
    """Each regime's own coefficients, and then the fixed ones by Frisch, Waugh and Lovell."""
    residuals, regimes, r = model.residuals.copy(), [], model.breaking
    for start, stop in pairwise([0, *dates, model.n]):
        q = model.q[start:stop]
        gram = q.T @ q
        inverse = np.zeros_like(gram)
        inverse[:r, :r], full_rank = _pseudo_inverse(gram[:r, :r], 1e-24)
        change = inverse @ (residuals[start:stop] @ q)
        residuals[start:stop] -= q @ change
        regimes.append(Regime(start, stop, change, gram, inverse, full_rank))
    if not model.n_fixed:
        return Partition(model, regimes, residuals)
    maps = [each.partialling(r) for each in regimes]
    rest = np.vstack([model.q[g.start : g.stop] @ m.T for g, m in zip(regimes, maps, strict=True)])
    fixed_inverse, identified = _pseudo_inverse(rest.T @ rest, 1e-13)
    common = fixed_inverse @ (residuals @ rest)
    regimes = [
        replace(g, change=g.change + common @ m, full_rank=g.full_rank and identified)
        for g, m in zip(regimes, maps, strict=True)
    ]
    return Partition(model, regimes, residuals - rest @ common, fixed_inverse)


def _pseudo_inverse(gram: Floats, least: float) -> tuple[Floats, bool]:
    """And whether the rank is full."""
    values, vectors, _ = lapack.dsyev(gram)
    kept = values > max(1e-13 * values[-1], least)
    return (vectors[:, kept] / values[kept]) @ vectors[:, kept].T, bool(kept[0])
