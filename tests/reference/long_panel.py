"""The long-panel statistics, rules and replicates, straight from their formulas."""

import math

import numpy as np
from scipy.linalg import toeplitz

from .generator import indices


def autocovariance(e, lag):
    return e[lag:] @ e[: len(e) - lag] / len(e)


def bartlett(x, bandwidth):
    e = x - x.mean()
    lags = range(1, math.ceil(bandwidth))
    return e.var() + 2 * sum((1 - lag / bandwidth) * autocovariance(e, lag) for lag in lags)


def h_path(panel, bandwidth):
    n_units, n = panel.shape
    t, total = np.arange(1, n), 0
    for x in panel:
        sums = np.cumsum(x - x.mean())[:-1]
        total += sums**2 / (bartlett(x, bandwidth) * n) - t * (n - t) / n**2
    return total / np.sqrt(n_units)


def j_path(panel):
    sums = np.cumsum(panel - panel.mean(1, keepdims=True), axis=1)[:, :-1]
    return np.sqrt((sums**2).sum(0) / panel.shape[1])


def innovations(e, ar):
    p = len(ar)
    return np.array([e[t] - sum(ar[j] * e[t - 1 - j] for j in range(p)) for t in range(p, len(e))])


def whitened_path(panel, order):
    rows = []
    for x in panel:
        e = x - x.mean()
        gamma = [autocovariance(e, lag) for lag in range(order + 1)]
        rows.append(
            innovations(e, np.linalg.solve(toeplitz(gamma[:-1]), gamma[1:]) if order else [])
        )
    return h_path(np.array(rows), 1)


def path(panel, statistic, bandwidth, order):
    if statistic == "whitened_cusum":
        return whitened_path(panel, order)
    return j_path(panel) if statistic == "cusum" else h_path(panel, bandwidth)


def best_date(panel):
    def loss(k):
        parts = np.split(panel, [k], axis=1)
        return (sum(part.var(1) * part.shape[1] for part in parts) / panel.var(1)).sum()

    return min(range(1, panel.shape[1]), key=loss)


def covariance_matrix(panel, lag):
    e = panel - panel.mean(1, keepdims=True)
    return e[:, : e.shape[1] - lag] @ e[:, lag:].T / e.shape[1]


def wegner_wendler(panel):
    n = panel.shape[1]
    terms = [
        (k, 2 * (1 - k / n**0.5) * covariance_matrix(panel, k)) for k in range(1, math.ceil(n**0.5))
    ]
    level = covariance_matrix(panel, 0) + sum(v for _, v in terms)
    slope = sum(k * v for k, v in terms)
    radicand = 3 * n * slope.sum() / (level.sum() + (np.diag(level) ** 2).sum())
    return math.ceil(radicand**0.2) if radicand >= 0 else 1


def rice_shang(panel):
    n = panel.shape[1]
    level, slope = covariance_matrix(panel, 0), 0
    for k in range(1, n):
        v = covariance_matrix(panel, k)
        term = np.clip(2 * (1 - k / n**0.2), 0, 1) * (v + v.T)
        level, slope = level + term, slope + k * term
    return (3 * n * (slope**2).sum() / ((level**2).sum() + np.trace(level) ** 2)) ** (1 / 3)


def block_periods(scheme, n, length, seed, replicate):
    if scheme == "stationary":
        padded = -(-n // 4) * 4  # a word of the generator yields four small indices
        starts = indices(seed, replicate, n, n)
        stays = indices(seed, replicate, length, n, skip=padded // 4)
        periods = [starts[0]]
        for t in range(1, n):
            periods.append((periods[-1] + 1) % n if stays[t] else starts[t])
        return periods
    spacing = 1 if scheme == "circular" else length
    starts = indices(seed, replicate, n // spacing, -(-n // length))
    return [(start * spacing + j) % n for start in starts for j in range(length)][:n]


def sieve_replicate(panel, ar, date, picks, signs):
    rows = []
    for x, coefficients in zip(panel, ar, strict=True):
        u = innovations(
            np.append(x[:date] - x[:date].mean(), x[date:] - x[date:].mean()), coefficients
        )
        series = [0.0] * len(coefficients)
        for shock in (u - u.mean())[picks] * signs:
            series.append(shock + sum(c * series[-1 - j] for j, c in enumerate(coefficients)))
        rows.append(series[-len(x) :])
    return np.array(rows)


def path_with_gaps(panel, order):
    """Gaps take their unit's mean, and each unit's expected square counts the values it has."""
    present = ~np.isnan(panel)
    filled = np.where(present, panel, np.nanmean(panel, axis=1, keepdims=True))
    n = panel.shape[1] - order
    even = np.arange(1, n) / n
    share = present[:, order:].cumsum(1)[:, :-1] / present[:, order:].sum(1, keepdims=True)
    change = (even * (1 - even) - share * (1 - share)).sum(0)
    return whitened_path(filled, order) + change / np.sqrt(len(panel))


def date_with_gaps(panel):
    def gain(x, k):
        before, after = (part[~np.isnan(part)] for part in np.split(x, [k]))
        if not (len(before) and len(after)):
            return 0
        left = before.var() * len(before) + after.var() * len(after)
        return len(before) + len(after) - left / np.nanvar(x) - 1

    return max(range(1, panel.shape[1]), key=lambda k: sum(gain(x, k) for x in panel))


def wild_with_gaps(panel, ar, date, signs):
    replicate = np.full(panel.shape, np.nan)
    for i, (x, coefficients) in enumerate(zip(panel, ar, strict=True)):
        rest = np.append(x[:date] - np.nanmean(x[:date]), x[date:] - np.nanmean(x[date:]))
        old, new = [0.0] * len(coefficients), [0.0] * len(coefficients)
        for t, value in enumerate(rest):
            forecast = sum(c * old[-1 - j] for j, c in enumerate(coefficients))
            old.append(forecast if np.isnan(value) else value)
            shock = signs[t] * (old[-1] - forecast)
            new.append(shock + sum(c * new[-1 - j] for j, c in enumerate(coefficients)))
            if not np.isnan(value):
                replicate[i, t] = new[-1]
    return replicate
