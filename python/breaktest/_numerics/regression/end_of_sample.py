"""The statistic of Andrews (2003, section 3), at the end of the sample and in earlier windows."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from breaktest._base.progress import stop_if_abandoned
from breaktest._base.types import Floats

_BATCH_SIZE = 2**20  # numbers in the windows that are held at once
_NEGLIGIBLE = 1e-12  # an eigenvalue's share of the largest


def window_statistics(
    q: Floats, breaking: Floats, residuals: Floats, m: int
) -> tuple[float, Floats]:
    """S for the last m observations, and S_j for each window of m that ends before them.

    `q` is an orthonormal basis of the design, `breaking` spans the regressors that may change,
    and `residuals` are those of the whole sample.
    """
    n = len(residuals) - m
    windows = sliding_window_view(residuals, m)
    parts = np.array_split(windows, windows.size // _BATCH_SIZE + 1)
    values, vectors = np.linalg.eigh(sum(part.T @ part for part in parts) / len(windows))
    whitener = vectors / np.sqrt(np.maximum(values, _NEGLIGIBLE * values[-1]))
    designs, tested = (sliding_window_view(each, m, axis=0) for each in (q, breaking))
    statistic = _explained(tested[n:], windows[n:], whitener)[0]

    # Each earlier window is judged by a fit to the first n, less the window's own first half.
    gram, sums, half = q[:n].T @ q[:n], residuals[:n] @ q[:n], (m + 1) // 2
    count, size = n - m + 1, max(_BATCH_SIZE // (q.shape[1] * max(m, q.shape[1])), 1)
    earlier = np.empty(count)
    for start in range(0, count, size):
        stop_if_abandoned()
        batch = slice(start, min(start + size, count))
        x, e = designs[batch], windows[batch]
        out = x[..., :half]
        inverse = np.linalg.pinv(gram - out @ out.swapaxes(1, 2), _NEGLIGIBLE, hermitian=True)
        change = inverse @ (sums[:, None] - out @ e[:, :half, None])
        earlier[batch] = _explained(tested[batch], e - (change * x).sum(axis=1), whitener)
    return float(statistic), earlier


def _explained(x: Floats, e: Floats, whitener: Floats) -> Floats:
    """A' V^-1 A in each window; with no more observations than coefficients, his P."""
    e = e @ whitener
    if e.shape[1] <= x.shape[1]:
        return (e**2).sum(axis=1)
    x = x @ whitener
    sums = x @ e[..., None]
    inverse = np.linalg.pinv(x @ x.swapaxes(1, 2), _NEGLIGIBLE, hermitian=True)
    return (sums * (inverse @ sums)).sum(axis=(1, 2))
