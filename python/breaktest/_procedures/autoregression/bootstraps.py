"""The bootstraps of Hušková, Kirch, Prášková and Steinebach (2008, section 3)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from breaktest._base.types import Floats, Integers
from breaktest._numerics import core
from breaktest._numerics.linear.model import Model
from breaktest._numerics.linear.regimes import Partition, fit_partition

Draw = Callable[[core.Resampling], Floats]


def weigh_dates(n_rows: int, order: int, beta: float) -> Floats:
    """1 / q(t)^2 of eq. 1.4 at its largest over the t that give each date, for dates 0..n_rows."""
    k, n = np.arange(n_rows + 1) + order, n_rows + order
    product = np.minimum(k * (n + 1.0 - k), (k + 1.0) * (n - k))[1:-1] / (n + 1) ** 2
    return np.concatenate([[0], product ** (-2 * beta), [0]])


def edge_margin(model: Model, order: int) -> int:
    """d_1n of eq. 3.2, which the paper leaves open: the root of n, and more than enough to fit."""
    return max(math.isqrt(model.n + order), order + model.d + 1)


@dataclass(frozen=True)
class Published:
    model: Model
    test: core.SeriesTest
    order: int
    date: int
    searched: Integers
    beta: float | None
    """None unless the statistic is "weighted"."""

    def draw(self, method: str) -> Draw:
        partition = self._partition()
        # Equations 3.10 and 3.11. A break without noise leaves only the other residuals to use.
        errors = self.model.residuals if partition.is_exact else partition.residuals
        errors = (errors - errors.mean()) / errors.std()
        if method in ("residual", "permutation"):
            return partial(self.test.resample, method, errors, np.empty(0), True)
        n = self.model.n + self.order
        # The ridge of eq. 3.27, with kappa = 1/4, presumes regressors of unit size.
        x, ridge = self.model.q * math.sqrt(self.model.n), math.log(math.log(n)) ** 0.25
        weights: Floats = np.zeros(self.model.n + 1)
        t = (self.searched + self.order) / n
        if method == "pairs" and self.beta is None:
            weights[self.searched] = 1
        elif method == "pairs":
            method, weights = (
                "pairs_weighted",
                weigh_dates(self.model.n, self.order, self.beta or 0),
            )
        else:
            weights[self.searched] = (t * (1 - t)) ** (-1 if self.beta is None else -2 * self.beta)
        if method == "residual_modified":
            x = self._whitened(partition)
        return partial(core.resample_pairs, method, x, errors, weights, self.order, ridge)

    def _partition(self) -> Partition:
        """Equation 3.2."""
        inside = min(self.date + self.order, self.model.n - self.date) > edge_margin(
            self.model, self.order
        )
        partition = fit_partition(self.model, [self.date] if inside else [])
        usable = all(regime.full_rank for regime in partition.regimes)
        return partition if usable else fit_partition(self.model, [])

    def _whitened(self, partition: Partition) -> Floats:
        """The regressors of eq. 3.24. Roots are taken in the orthonormal basis, so that the data's
        units and origin do not matter."""
        parts = []
        for regime in partition.regimes:
            values, vectors = np.linalg.eigh(regime.gram)
            count = regime.stop - regime.start + self.order * (regime.start == 0)
            root = (vectors / np.sqrt(values)) @ vectors.T
            share = count / (self.model.n + self.order)
            parts.append(self.model.q[regime.start : regime.stop] @ root * math.sqrt(share))
        return np.vstack(parts)
