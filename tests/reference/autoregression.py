"""Hušková, Kirch, Prášková and Steinebach (2008), with k counted as there: from p + 1 to n."""

import numpy as np
from numpy.linalg import inv
from scipy.linalg import sqrtm

from .regression import residuals


def design(y, p, intercept):
    lags = [y[p - lag : len(y) - lag] for lag in range(1, p + 1)]
    return y[p:], np.column_stack([np.ones(len(y) - p)] * intercept + lags)


def dates(name, n, p, d, epsilon=0.1):
    if name == "weighted":
        return range(p + 1, n)
    trimmed = [
        k
        for k in range(p + d, n - d + 1)
        if n * epsilon <= k + 1e-9 and k <= n * (1 - epsilon) + 1e-9
    ]
    return trimmed if name == "trimmed" else range(p + d, n - d + 1)


def functional(x, errors, p, name, beta=0.0, ridge=0.0):
    """Equations 1.2 to 1.4 on the sums of eq. 3.12 or 3.26, before any division by a variance."""
    n, d = len(x) + p, x.shape[1]

    def c(k):
        return x[: k - p].T @ x[: k - p] + ridge * np.eye(d) * (k <= ridge or k >= n - ridge)

    values = []
    for k in dates(name, n, p, d):
        s = x[: k - p].T @ errors[: k - p] - c(k) @ inv(c(n)) @ x.T @ errors
        if name == "weighted":
            q = min(t * (1 - t) for t in (k / (n + 1), (k + 1) / (n + 1))) ** beta
            values.append(s @ inv(c(n)) @ s / q**2)
        elif min(np.linalg.eigvalsh(side)[0] for side in (c(k), c(n) - c(k))) > 1e-9:
            values.append(s @ inv(c(k)) @ c(n) @ inv(c(n) - c(k)) @ s)
    return np.sqrt(max(values))


def bridge(terms, matrix, p, name, beta):
    n = len(terms) + p
    values = []
    for k in dates(name, n, p, terms.shape[1]):
        s, t = terms[: k - p].sum(0) - k / n * terms.sum(0), k / n
        values.append(s @ matrix @ s / (t * (1 - t)) ** (2 * beta if name == "weighted" else 1))
    return np.sqrt(max(values))


def replicate(z, x, p, name, beta, method, date, draws):
    """One replicate, for a break estimated after `date` rows. `x` has x'x = rows * identity."""
    n = len(z) + p
    e = residuals(z, x, date)
    e = ((e - e.mean()) / e.std())[draws]
    ridge = np.log(np.log(n)) ** 0.25
    if method == "pairs":
        return functional(x[draws], e, p, name, beta, ridge)
    if method == "pairs_simplified":
        matrix = inv(x[draws].T @ x[draws] + ridge * np.eye(x.shape[1]))
        return bridge(x[draws] * e[:, None], matrix, p, name, beta)
    if method == "residual_modified":
        shares = (date + p) / n, 1 - (date + p) / n
        parts = zip((x[:date], x[date:]), shares, strict=True)
        whitened = np.vstack(
            [part @ inv(sqrtm(part.T @ part)) * share**0.5 for part, share in parts]
        )
        return bridge(whitened * e[:, None], np.eye(x.shape[1]), p, name, beta)
    return functional(x, e, p, name, beta)
