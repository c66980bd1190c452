"""Coefficients, standard errors and score covariances in each regime."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.linalg import lapack

from breaktest._base.types import Floats
from breaktest._results.parts import Segment, View

from .autoregressive import fit_sieve, whiten
from .model import Model


@dataclass(frozen=True)
class ErrorModel:
    """What standard errors and intervals allow for."""

    kind: str
    """"iid"; "ar" (of order 0 for unequal variances alone); or "bartlett"."""
    order: int = 0
    bandwidth: float = 1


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
        return self.leaves_at_most(1e-13)

    def view(self) -> View:
        series = self.model.series
        fitted = series.y - self.model.scale * self.residuals
        return View(series.periods, series.name, series.spread(series.y), series.spread(fitted))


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


def score_covariances(partition: Partition, errors: ErrorModel) -> list[Floats]:
    """The covariance of the sum of q e in each regime, with no correction for its coefficients."""
    model = partition.model
    if errors.kind == "ar" and errors.order:
        n_means = len(partition.regimes) * model.has_intercept
        sieve = fit_sieve(partition.residuals, errors.order, n_means)
        innovations = whiten(partition.residuals[None], sieve[None])[0]
    covariances: list[Floats] = []
    for regime in partition.regimes:
        rows = slice(regime.start, regime.stop)
        q, e = model.q[rows], partition.residuals[rows]
        if errors.kind == "iid":
            covariances.append(regime.gram * (e @ e / len(e)))
            continue
        if errors.kind == "ar" and errors.order:
            # The sum of q e equals that of v u, for innovations u and q filtered backwards.
            q, e = _run_autoregression(sieve, q[::-1])[::-1], innovations[rows]
        scores = q * e[:, None]
        covariance = scores.T @ scores
        for lag in range(1, min(len(e), int(np.ceil(errors.bandwidth)))):
            products = scores[lag:].T @ scores[:-lag]
            covariance += (1 - lag / errors.bandwidth) * (products + products.T)
        covariances.append(covariance)
    return covariances


def _run_autoregression(coefficients: Floats, columns: Floats) -> Floats:
    # A banded solve, since importing scipy.signal would double the time of a small run.
    band = np.repeat(np.append(1, -coefficients)[:, None], len(columns), axis=1)
    return lapack.dtbtrs(band, columns, uplo="L", diag="U")[0]


def describe_segments(partition: Partition, covariances: list[Floats]) -> tuple[Segment, ...]:
    model, series = partition.model, partition.model.series
    sizes = np.abs(model.transform).max(axis=1)  # kept apart, since their squares could overflow
    directions = model.transform / sizes[:, None]
    segments = []
    for regime, covariance in zip(partition.regimes, covariances, strict=True):
        count = regime.stop - regime.start
        coefficients = errors = [None] * model.d
        if regime.full_rank:
            coefficients = (model.coefficients + model.transform @ regime.change).tolist()
        if regime.full_rank and count > model.d:
            bread = directions @ regime.inverse
            variances = (bread @ covariance * bread).sum(axis=1) * (count / (count - model.d))
            errors = (sizes * np.sqrt(np.abs(variances))).tolist()
        start = int(series.index(regime.start)) if regime.start else 0
        stop = int(series.index(regime.stop)) if regime.stop < model.n else len(series.periods)
        segments.append(
            Segment(
                start,
                stop,
                series.periods[start],
                series.periods[stop - 1],
                count,
                dict(zip(model.names, coefficients, strict=True)),
                dict(zip(model.names, errors, strict=True)),
            )
        )
    return tuple(segments)
