"""Horváth, Pouliot and Wang (2017), and the F statistics. `x` includes any intercept."""

from itertools import combinations_with_replacement

import numpy as np
from scipy.linalg import solve_toeplitz
from scipy.signal import lfilter
from scipy.special import logsumexp


def residuals(y, x, date=None):
    if date is not None:
        return np.append(residuals(y[:date], x[:date]), residuals(y[date:], x[date:]))
    return y - x @ np.linalg.lstsq(x, y, rcond=None)[0]


def best_date(y, x, dates):
    return min(dates, key=lambda k: (residuals(y, x, k) ** 2).sum())


def bartlett(values, bandwidth):
    values = values.reshape(len(values), -1)
    lags = np.abs(np.subtract.outer(*[np.arange(len(values))] * 2))
    return values.T @ np.maximum(1 - lags / bandwidth, 0) @ values / len(values)


def yule_walker(e, order):
    gamma = np.array([e[lag:] @ e[: len(e) - lag] for lag in range(order + 1)]) / len(e)
    phi = solve_toeplitz(gamma[:-1], gamma[1:])
    return phi, (gamma[0] - phi @ gamma[1:]) / (1 - phi.sum()) ** 2


def f_statistic(y, x, name, dates, variance, order, bandwidth):
    n, d = x.shape
    whole = (residuals(y, x) ** 2).sum()
    split = np.array([(residuals(y, x, k) ** 2).sum() for k in dates])
    f = (whole - split) / (split / (n - 2 * d))
    rest = residuals(y, x, best_date(y, x, dates))
    if variance != "iid":
        long_run = (
            yule_walker(rest, order)[1] if variance == "ar" else bartlett(rest, bandwidth).item()
        )
        f *= np.mean(rest**2) / long_run
    return {"sup_f": f.max(), "ave_f": f.mean(), "exp_f": logsumexp(f / 2, b=1 / len(f))}[name]


def process(y, x, dates, variance, order, bandwidth, scores):
    """Centred partial sums for k = 0..n, whitened by their long-run covariance."""
    n, d = x.shape
    e = residuals(y, x)
    terms = x * e[:, None] if scores else e[:, None]
    if variance == "ar":
        rest = residuals(y, x, best_date(y, x, dates))
        phi, long_run = yule_walker(rest, order)
        covariance = np.array([[long_run * n / (n - 2 * d)]])
        if scores:
            a = np.append(1, -phi)
            parts = lfilter([1], a, x[::-1], axis=0)[::-1] * lfilter(a, [1], rest)[:, None]
            covariance = parts.T @ parts / (n - d)
    else:
        covariance = (
            bartlett(terms, bandwidth) if variance == "bartlett" else terms.T @ terms / (n - d)
        )
    sums = np.vstack([0 * terms[0], (terms - terms.mean(0)).cumsum(0)])
    return sums @ np.linalg.cholesky(np.linalg.inv(covariance))


def m_value(sums, dates):
    n = len(sums) - 1
    lengths = [dates[0], *[n] * (len(dates) - 1), n - dates[-1]]
    return (np.linalg.norm(np.diff(sums[[0, *dates, n]], axis=0), axis=1) / np.sqrt(lengths)).sum()


def statistic(y, x, name, dates, variance="iid", order=1, bandwidth=1, scores=False, max_breaks=2):
    if name.endswith("_f"):
        return f_statistic(y, x, name, dates, variance, order, bandwidth)
    n = len(y)
    sums = process(y, x, dates, variance, order, bandwidth, scores)
    if name == "at_most_m":
        return max(
            m_value(sums, each) for each in combinations_with_replacement(range(1, n), max_breaks)
        )
    k = np.arange(1, n)
    weight = n / (k * (n - k)) if name == "standardized_cusum" else 1 / n
    return np.sqrt((weight * (sums[1:-1] ** 2).sum(1)).max())
