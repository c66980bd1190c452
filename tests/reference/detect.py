"""The model behind `detect` in dense algebra: covariances, and generalised least squares."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import toeplitz
from scipy.signal import lfilter

KINDS = ("level", "slope", "outlier")
SLIGHT_RISE = 30  # the variance of a slight trend's rise over the whole series
PAST = 500  # shocks before the first value, enough for an ARMA process to be stationary


@dataclass(frozen=True)
class Background:
    """Noise, a random walk, an integrated random walk, a trend, and an ARMA process or its sum."""

    noise: float = 0
    walk: float = 0
    bend: float = 0
    shock: float = 0
    ar: tuple = (0,)
    ma: tuple = (1,)
    integrates: bool = False
    trend: str = "flat"
    prior: float = 1

    def covariance(self, times, variances):
        n, elapsed = len(times), times - times[0]
        moves = np.diff(times, prepend=times[0]) * variances
        response = lfilter(self.ma, [1, *np.negative(self.ar)], np.eye(1, PAST + n)[0])
        arma = toeplitz(response[PAST:], np.r_[response[PAST::-1], np.zeros(n - 1)])
        if self.integrates:
            arma = np.tri(n, k=-1) @ arma
        parts = [
            (np.eye(n), self.noise * variances),
            (np.tri(n), self.walk * moves),
            (np.maximum(times[:, None] - times, 0), self.bend * moves),
            (arma, self.shock * np.r_[np.full(PAST, variances[0]), variances]),
            (elapsed[:, None], (self.trend == "slight") * SLIGHT_RISE / (elapsed[-1] + 1) ** 2),
        ]
        return sum((x * variance) @ x.T for x, variance in parts if np.any(variance))


def regressors(times):
    """For each kind, a column for each date. A bend's column is 1 at its own date."""
    before = np.r_[times[0] - 1, times[:-1]]
    bends = np.maximum(times[:, None] - before, 0) / (times - before)
    return dict(zip(KINDS, (np.tri(len(times)), bends, np.eye(len(times))), strict=True))


class Fit:
    """Generalised least squares of the observed values on a constant, a free trend and marks."""

    def __init__(self, y, times, variances, background, marks):
        seen = ~np.isnan(y)
        self.y = y[seen]
        self.columns = {kind: each[seen] for kind, each in regressors(times).items()}
        base = np.vander(times[seen], 2 if background.trend == "free" else 1)
        # Variance along the regressors changes no contrast, and makes the matrix invertible.
        along = np.linalg.qr(base)[0]
        covariance = background.covariance(times, variances)[np.ix_(seen, seen)] + along @ along.T
        precision = np.linalg.inv(covariance)

        # Harville (1974), for the density of the later values given the first one or two.
        self.log_determinant = (
            np.linalg.slogdet(covariance)[1]
            + np.linalg.slogdet(base.T @ precision @ base)[1]
            - 2 * np.linalg.slogdet(base[: base.shape[1]])[1]
        )

        design = np.column_stack([base, *(self.columns[kind][:, at] for at, kind in marks)])
        weighted = precision @ design
        inverse = np.linalg.inv(design.T @ weighted)
        self.sizes = (inverse @ weighted.T @ self.y)[base.shape[1] :]
        self.size_variances = np.diag(inverse)[base.shape[1] :]
        self.residual_precision = precision - weighted @ inverse @ weighted.T
        self.squares = self.y @ self.residual_precision @ self.y
        self.reductions = {kind: self._reductions(kind) for kind in KINDS}

    def _reductions(self, kind):
        """What one more term of this kind takes off the squares, at each date."""
        weighted = self.residual_precision @ self.columns[kind]
        information = (weighted * self.columns[kind]).sum(0)
        return (self.y @ weighted) ** 2 / np.where(information > 1e-8, information, np.inf)


def optimal_partition(y, penalty):
    """Jackson and others (2005): the observed values that start a segment, and the squares."""
    places = np.flatnonzero(~np.isnan(y))
    values = y[places]
    best = [(-penalty, [])]
    for stop in range(1, len(values) + 1):
        best.append(
            min(
                (cost + penalty + np.var(values[start:stop]) * (stop - start), [*starts, start])
                for start, (cost, starts) in enumerate(best)
            )
        )
    cost, (_, *starts) = best[-1]
    return places[starts].tolist(), cost - penalty * len(starts)
