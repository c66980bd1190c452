"""Peštová and Pešta (2015) and Maciak, Peštová and Pešta (2018). Rows are units."""

import numpy as np


def rss(y, *columns):
    x = np.column_stack(columns).astype(float)
    return ((y - x @ np.linalg.lstsq(x, y, rcond=None)[0]) ** 2).sum()


def sup_f(y, trend=False):
    z, t = y.sum(0), np.arange(y.shape[1])
    base = [t * 0 + 1, t] if trend else [t * 0 + 1]
    left = [rss(z, *base, t >= k) for k in t[1:]]
    return [(rss(z, *base) - r) / (r / (len(t) - len(base) - 1)) for r in left]


def cusum(y):
    centred = y - y.mean(1, keepdims=True)
    return [abs(centred[:, :t].sum()) / np.sqrt(len(y)) for t in range(1, y.shape[1])]


def sides(y):
    T = y.shape[1]
    for t in range(2, T - 1):
        before, after = y[:, :t].mean(1, keepdims=True), y[:, t:].mean(1, keepdims=True)
        yield (
            np.array([(y[:, :s] - before).sum() for s in range(1, t + 1)]),
            np.array([(y[:, s:] - after).sum() for s in range(t, T)]),
        )


def ratio_max(y):
    return [abs(top).max() / abs(bottom).max() for top, bottom in sides(y)]


def ratio_sum(y):
    return [(top**2).sum() / (bottom**2).sum() for top, bottom in sides(y)]


PATHS = {"sup_f": sup_f, "ratio_max": ratio_max, "ratio_sum": ratio_sum, "cusum": cusum}


def within(part):
    return ((part - part.mean(1, keepdims=True)) ** 2).sum() if part.size else 0.0


def criterion(y, estimator, w=lambda t: t**2):
    T = y.shape[1]
    if estimator == "left":
        return {t: within(y[:, :t]) / w(t) for t in range(2, T + 1)}
    if estimator == "two_sided":
        return {
            t: within(y[:, :t]) / t**2 + (within(y[:, t:]) / (T - t) ** 2 if t < T else 0)
            for t in range(1, T + 1)
        }
    if estimator == "cusum":
        return {t: -sum((row[:t] - row.mean()).sum() ** 2 for row in y) for t in range(1, T)}
    return {t: within(y[:, :t]) + within(y[:, t:]) for t in range(1, T)}


def residuals(y, tau=0):
    parts = [part for part in (y[:, :tau], y[:, tau:]) if part.size]
    return np.hstack([part - part.mean(1, keepdims=True) for part in parts])


def parzen(x):
    x = abs(x)
    return 1 - 6 * x**2 + 6 * x**3 if x <= 0.5 else 2 * (1 - x) ** 3 if x <= 1 else 0


def partial_sum_covariance(e, kind, h=2):
    """The papers' matrix Lambda."""
    N, T = e.shape
    if kind == "kernel":
        rho = [(e[:, : T - t] * e[:, t:]).sum() / (e**2).sum() * parzen(t / h) for t in range(T)]
    else:
        rho = [
            sum(row[: T - t] @ row[t:] / (row**2).mean() for row in e) / (N * (T - t))
            for t in range(T)
        ]

    def r(t):
        return sum((t - abs(s)) * rho[abs(s)] for s in range(1 - t, t))

    def shifted(t, v):
        return sum(rho[u - s] for s in range(1, t + 1) for u in range(t + 1, v + 1))

    dates = range(1, T + 1)
    return np.array([[r(min(t, v)) + shifted(min(t, v), max(t, v)) for v in dates] for t in dates])
