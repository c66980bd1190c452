"""The model behind `detect` in dense algebra: covariances, and generalised least squares.

The first level, the trend and the amounts of changes have flat priors. Those of the trend and the
amounts are then exchanged for their own, one at a time.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import toeplitz
from scipy.signal import lfilter

TYPES = ("step", "turn", "halt", "ramp", "episode")
# The prior of each size: the scales of two Cauchy laws, and the share of the second.
SIZE_PRIORS = {
    "step": (1, 8, 0.35),
    "turn": (2, 16, 0.4),
    "halt": (2, 16, 0.4),
    "ramp": (3, 16, 0.5),
    "episode": (3, 12, 0.5),
    "trend": (3, 20, 0.5),
}
PAST = 500  # shocks before the first value, enough for an ARMA process to be stationary


@dataclass(frozen=True)
class Background:
    """Noise, a random walk, an integrated random walk, a trend, and an ARMA process or its sum."""

    noise: float = 0
    level_variance: float = 0
    slope_variance: float = 0
    shock: float = 0
    ar: tuple = (0,)
    ma: tuple = (1,)
    integrates: bool = False
    trends: bool = False
    weight: float = 1

    def covariances(self, times, scales):
        """That of the level, and that of the values about it."""
        n = len(times)
        moves = np.diff(times, prepend=times[0] - 1) * scales
        response = lfilter(self.ma, [1, *np.negative(self.ar)], np.eye(1, PAST + n)[0])
        loadings = toeplitz(response[PAST:], np.r_[response[PAST::-1], np.zeros(n - 1)])
        arma = _covariance(loadings, self.shock * np.r_[np.full(PAST, scales[0]), scales])
        level = _covariance(np.tri(n), self.level_variance * moves)
        level += _covariance(np.maximum(times[:, None] - times, 0), self.slope_variance * moves)
        about = np.diag(self.noise * scales)
        if self.integrates:
            sums = np.tri(n, k=-1)
            return level + sums @ arma @ sums.T, about
        return level, about + arma


def _covariance(loadings, variances):
    if not variances.any():
        return np.zeros((len(loadings), len(loadings)))
    return (loadings * variances) @ loadings.T


def column(times, name, start, stop):
    """What a change with an amount of 1 adds to each value."""
    t = np.arange(len(times))
    if name == "step":
        return 1.0 * (t >= start)
    if name == "episode":
        return 1.0 * ((start <= t) & (t < stop))
    end = times[-1] if name == "turn" else times[stop - 1]
    return np.clip(times, times[start - 1], end) - times[start - 1]


def size_of_one(times, scales, name, start, stop):
    """The size that the prior speaks of, for an amount of 1: its reach over the local deviation."""
    n, span = len(times), times[-1] - times[0] + 1
    reach = {
        "step": 1,
        "episode": 1,
        "ramp": times[stop - 1] - times[start - 1],
        "turn": span * start * (n - start) / n**2,
        "halt": span * stop * (n - stop) / n**2,
    }[name]
    return reach / np.sqrt(scales[start - 1 : start + 1].mean())


def log_occam(name, information, z2):
    """What the prior of a size makes of an estimate that is `z2` ** 0.5 standard errors."""
    small, large, share = SIZE_PRIORS[name]
    q = np.sqrt(1 + information * np.array([small, large]) ** 2)
    return np.log(np.sqrt(2 / np.pi) * np.dot([1 - share, share], q / (q**2 + z2)))


class Fit:
    """Generalised least squares of the values that count on a constant, any trend, and changes.

    Variances are over that of the noise, which is unknown.
    """

    def __init__(self, y, times, scales, background, changes=(), outliers=()):
        self.y, self.times, self.scales = y, times, scales
        self.background, self.changes = background, changes
        self.counts = ~np.isnan(y)
        self.counts[list(outliers)] = False
        counts, values = self.counts, y[self.counts]
        self.df = len(values) - 1

        base = np.vander(times - times[0], 1 + background.trends, increasing=True)
        self.design = np.column_stack([base, *(column(times, *each) for each in changes)])
        self.level_covariance, about = background.covariances(times, scales)
        # Variance along the constant changes no contrast, and makes the matrix invertible.
        self.covariance = self.level_covariance + about + 1
        covariance = self.covariance[np.ix_(counts, counts)]
        self.precision = np.linalg.inv(covariance)

        weighted = self.precision @ self.design[counts]
        information = self.design[counts].T @ weighted
        self.inverse = np.linalg.inv(information)
        self.coefficients = self.inverse @ weighted.T @ values
        self.amounts = self.coefficients[base.shape[1] :]
        self.variances = np.diag(self.inverse)[base.shape[1] :]
        self.residual_precision = self.precision - weighted @ self.inverse @ weighted.T
        self.weighted = self.residual_precision @ values
        self.rss = values @ self.weighted
        # Harville (1974)
        self.log_determinant = np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(information)[1]

    def log_weight(self):
        """The log of the prior weight times the likelihood, up to a constant of the series."""
        sizes = [("trend", self.times[-1] - self.times[0] + 1)] * self.background.trends
        sizes += [(each[0], size_of_one(self.times, self.scales, *each)) for each in self.changes]
        noise = self.rss / (self.df - len(sizes))
        fitted = self.df * (np.log(2 * np.pi * self.rss / self.df) + 1)
        total = np.log(self.background.weight) - (self.log_determinant + fitted) / 2
        estimates = zip(sizes, self.coefficients[1:], np.diag(self.inverse)[1:], strict=True)
        for (name, size), amount, variance in estimates:
            total += log_occam(name, 1 / (variance * size**2), amount**2 / (variance * noise))
            total -= np.log(variance) / 2
        return total

    def level(self):
        """The best linear unbiased estimate of the level, at every position."""
        wandering = self.level_covariance[:, self.counts] @ self.weighted
        return self.design @ self.coefficients + wandering

    def deletion(self, t):
        """The value less what the others expect of it, over the deviation of that difference."""
        if self.counts[t]:
            at = self.counts[:t].sum()
            return self.weighted[at] / np.sqrt(self.residual_precision[at, at])
        # Universal kriging
        link = self.covariance[t, self.counts]
        expected = self.design[t] @ self.coefficients + link @ self.weighted
        unmatched = self.design[t] - link @ self.precision @ self.design[self.counts]
        variance = self.covariance[t, t] - link @ self.precision @ link
        return (self.y[t] - expected) / np.sqrt(variance + unmatched @ self.inverse @ unmatched)

    def step_residuals(self):
        """The root of what a step takes off the rss, at each position and at one past the last."""
        x = np.tri(len(self.y), len(self.y) + 1)[self.counts]
        information = (x * (self.residual_precision @ x)).sum(0)
        return np.abs(self.weighted @ x) / np.sqrt(
            np.where(information > 1e-6, information, np.inf)
        )

    def log_factor(self, name, start, stop):
        """The log Bayes factor of one more change."""
        x = column(self.times, name, start, stop)[self.counts]
        score, information = x @ self.weighted, x @ self.residual_precision @ x
        share = score**2 / (information * self.rss)
        size = size_of_one(self.times, self.scales, name, start, stop)
        occam = log_occam(name, information / size**2, self.df * share / (1 - share))
        return occam - self.df / 2 * np.log1p(-share)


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
