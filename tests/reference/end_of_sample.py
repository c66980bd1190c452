"""Andrews (2003, section 3), window by window."""

import math

import numpy as np


def statistics(y, x, n, breaking=None):
    """S and the S_j, for the observations after the first n. `x` is the whole design."""
    m = len(y) - n
    z = x if breaking is None else x[:, breaking]

    def fit(rows):
        return np.linalg.lstsq(x[rows], y[rows], rcond=None)[0]

    u = y - x @ fit(np.arange(n + m))
    inverse = np.linalg.inv(sum(np.outer(u[j : j + m], u[j : j + m]) for j in range(n + 1)))
    inverse *= n + 1

    def s(j, beta):
        e, window = (y - x @ beta)[j : j + m], z[j : j + m]
        if m <= z.shape[1]:
            return e @ inverse @ e
        a = window.T @ inverse @ e
        return a @ np.linalg.solve(window.T @ inverse @ window, a)

    earlier = [
        s(j, fit([t for t in range(n) if not j <= t < j + math.ceil(m / 2)]))
        for j in range(n - m + 1)
    ]
    return s(n, fit(np.arange(n + m))), np.array(earlier)
