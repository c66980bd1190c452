"""Least squares in each regime."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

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
    full_rank: bool


@dataclass(frozen=True)
class Partition:
    """Least squares in each regime."""

    model: Model
    regimes: list[Regime]
    residuals: Floats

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
    residuals, regimes = model.residuals.copy(), []
    for start, stop in pairwise([0, *dates, model.n]):
        q = model.q[start:stop]
        gram = q.T @ q
        values, vectors, _ = lapack.dsyev(gram)
        kept = values > max(1e-13 * values[-1], 1e-24)
        inverse = (vectors[:, kept] / values[kept]) @ vectors[:, kept].T
        change = inverse @ (residuals[start:stop] @ q)
        residuals[start:stop] -= q @ change
        regimes.append(Regime(start, stop, change, gram, inverse, bool(kept[0])))
    return Partition(model, regimes, residuals)
