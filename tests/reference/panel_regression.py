"""Panel regressions with a dummy for everything. Grids have a row per unit."""

from itertools import combinations, pairwise

import numpy as np


def design(x, z, dates, effects, averages=(), common=False):
    """The columns of the slopes, and those of the units."""
    units, n = x[0].shape
    regimes = [(a <= np.arange(n)) & (np.arange(n) < b) for a, b in pairwise([0, *dates, n])]
    slopes = [*(x if common else [each * r for r in regimes for each in x]), *z]
    paths = [each * r for r in regimes for each in averages]
    paths += regimes if effects == "breaking" else [np.ones(n)]
    own = [np.outer(unit, path) for unit in np.eye(units) for path in paths]
    return tuple(np.array([each.ravel() for each in part]).T for part in (slopes, own))


def fit(y, weights, slopes, own):
    """The coefficients, the weighted residuals and the rank."""
    roots = np.sqrt(weights.ravel())
    columns = np.hstack([slopes, own]) * roots[:, None]
    coefficients, _, rank, _ = np.linalg.lstsq(columns, y.ravel() * roots, rcond=1e-10)
    return coefficients, y.ravel() * roots - columns @ coefficients, rank


def partitions(n, least, k):
    every = combinations(range(least, n - least + 1), k)
    return [dates for dates in every if min(np.diff([0, *dates, n])) >= least]


def best(y, x, z, weights, effects, averages, least, k):
    return min(
        (np.sum(fit(y, weights, *design(x, z, dates, effects, averages))[1] ** 2), dates)
        for dates in partitions(y.shape[1], least, k)
    )


def classical_f(y, x, z, weights, effects, averages, dates):
    _, free, rank = fit(y, weights, *design(x, z, dates, effects, averages))
    tied = fit(y, weights, *design(x, z, dates, effects, averages, common=True))[1]
    return (tied @ tied / (free @ free) - 1) * (np.count_nonzero(weights) - rank) / len(dates)


def score_statistic(y, x, z, weights, effects, date):
    """The score test, clustered by unit, with its variance under the null."""
    tied = design(x, z, [date], effects, common=True)
    residuals = fit(y, weights, *tied)[1]
    early = np.arange(y.shape[1]) < date
    added = [fit(each * early, weights, *tied)[1] for each in x]
    scores = np.array([(each * residuals).reshape(y.shape).sum(axis=1) for each in added])
    return scores.sum(axis=1) @ np.linalg.solve(scores @ scores.T, scores.sum(axis=1))
