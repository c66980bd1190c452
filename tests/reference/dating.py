"""Dates by exhaustive search, and the classical statistics, straight from their definitions."""

from itertools import combinations, pairwise

import numpy as np


def residuals(y, x):
    return y - x @ np.linalg.lstsq(x, y, rcond=None)[0]


def best_partition(y, x, n_breaks, min_length):
    n = len(y)
    rss = {
        (a, b): np.sum(residuals(y[a:b], x[a:b]) ** 2)
        for a, b in combinations(range(n + 1), 2)
        if b - a >= min_length
    }
    return min(
        (sum(rss.get(span, np.inf) for span in pairwise((0, *dates, n))), dates)
        for dates in combinations(range(1, n), n_breaks)
    )


def recursive_cusum(y, x):
    n, d = x.shape
    w = []
    for t in range(d, n):
        inverse = np.linalg.inv(x[:t].T @ x[:t])
        w.append((y[t] - x[t] @ inverse @ x[:t].T @ y[:t]) / np.sqrt(1 + x[t] @ inverse @ x[t]))
    process = np.cumsum(w) / (np.std(w, ddof=1) * np.sqrt(n - d))
    return np.max(abs(process) / (1 + 2 * np.arange(1, n - d + 1) / (n - d)))


def mosum(y, x):
    n, d = x.shape
    e = residuals(y, x)
    sums = np.convolve(e, np.ones(int(0.15 * n)), "valid")
    return abs(sums).max() / np.sqrt(e @ e / (n - d) * n)


def nyblom_hansen(y, x):
    e = residuals(y, x)
    scores = np.column_stack([x * e[:, None], e**2 - np.mean(e**2)])
    sums = scores.cumsum(0)
    return np.trace(np.linalg.solve(scores.T @ scores, sums.T @ sums)) / len(y)


def chow(y, x, at=20):
    n, d = x.shape
    apart = sum(np.sum(residuals(y[s], x[s]) ** 2) for s in (slice(at), slice(at, None)))
    return (np.sum(residuals(y, x) ** 2) - apart) / d / (apart / (n - 2 * d))
