"""Least squares in each regime."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from breaktest._base.types import Floats
from breaktest._numerics import core

from .autoregressive import choose_order
from .model import Model

EXACT_SHARE = core.EXACT_SHARE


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
    r, spans = model.breaking, pairwise([0, *dates, model.n])
    fits, residuals = core.fit_regimes(model.q, model.residuals, list(dates), r)
    regimes = [Regime(start, stop, *fit) for (start, stop), fit in zip(spans, fits, strict=True)]
    if not model.n_fixed:
        return Partition(model, regimes, residuals)
    maps = [each.partialling(r) for each in regimes]
    rest = np.vstack([model.q[g.start : g.stop] @ m.T for g, m in zip(regimes, maps, strict=True)])
    fixed_inverse, identified = core.pseudo_inverse(rest.T @ rest, 1e-13)
    common = fixed_inverse @ (residuals @ rest)
    regimes = [
        replace(g, change=g.change + common @ m, full_rank=g.full_rank and identified)
        for g, m in zip(regimes, maps, strict=True)
    ]
    return Partition(model, regimes, residuals - rest @ common, fixed_inverse)
