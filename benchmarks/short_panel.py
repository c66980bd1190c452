"""The panel bootstrap of R, against vectorised NumPy."""

from collections.abc import Iterator
from functools import partial

import breaktest as bt
import numpy as np

from .timing import Race

B = 9999
SCALING = [
    ("Short panel", (n, 10), "bt.short_panel_test(data, n_resamples=199, workers=1)")
    for n in (100_000, 1_000_000)
]


def ratio_by_rows(sums: np.ndarray) -> np.ndarray:
    """R with a row per replicate, as one would first write it."""
    n = sums.shape[1]
    partial_sums = sums.cumsum(1)
    best = np.zeros(len(sums))
    for t in range(2, n - 1):
        head = partial_sums[:, :t]
        tail = partial_sums[:, -1:] - partial_sums[:, t - 1 : -1]
        top = np.abs(head - head[:, -1:] * (np.arange(1, t + 1) / t)).max(1)
        bottom = np.abs(tail - tail[:, :1] * (np.arange(n - t, 0, -1) / (n - t))).max(1)
        best = np.maximum(best, top / bottom)
    return best


def numpy_test(y: np.ndarray) -> float:
    """Counts of the draws times the residuals, in one matrix product."""
    rng, n = np.random.default_rng(1), len(y)
    residuals = y - y.mean(1, keepdims=True)
    residuals -= residuals.mean(0)
    cells = rng.integers(n, size=(B, n)) + n * np.arange(B)[:, None]
    counts = np.bincount(cells.ravel(), minlength=B * n).reshape(B, n)
    replicates = ratio_by_rows(counts.astype(float) @ residuals)
    return (1 + np.sum(replicates >= ratio_by_rows(y.sum(0)[None]))) / (B + 1)


def ratio_by_columns(sums: np.ndarray) -> np.ndarray:
    """R with a column per replicate, so that every operation runs along long rows."""
    n, partial_sums = len(sums), sums.cumsum(0)
    best = np.zeros(sums.shape[1])
    for t in range(2, n - 1):
        head, tail = partial_sums[:t], partial_sums[-1] - partial_sums[t - 1 : -1]
        top = np.abs(head - np.outer(np.arange(1, t + 1) / t, head[-1])).max(0)
        bottom = np.abs(tail - np.outer(np.arange(n - t, 0, -1) / (n - t), tail[0])).max(0)
        best = np.maximum(best, top / bottom)
    return best


def tuned_numpy_test(y: np.ndarray) -> float:
    """The fastest NumPy that we could write: the same product, in batches that fit the cache."""
    rng, n = np.random.default_rng(1), len(y)
    residuals = y - y.mean(1, keepdims=True)
    residuals -= residuals.mean(0)
    batch, sums = 60_000 // n, np.empty((B, y.shape[1]))
    for start in range(0, B, batch):
        cells = rng.integers(n, size=(min(batch, B - start), n))
        cells += n * np.arange(len(cells))[:, None]
        counts = np.bincount(cells.ravel(), minlength=cells.size).reshape(cells.shape)
        sums[start : start + batch] = counts.astype(float) @ residuals
    parts = [ratio_by_columns(part.T.copy()) for part in np.array_split(sums, 5)]
    return (1 + np.sum(np.concatenate(parts) >= ratio_by_rows(y.sum(0)[None]))) / (B + 1)


def races() -> Iterator[Race]:
    for shape, aim in ((157, 10), 15), ((200, 25), 15), ((10_000, 10), 5):
        y = bt.simulate.short_panel(*shape, rng=1).data
        ours = partial(bt.short_panel_test, y, statistic="ratio_max", rng=1, workers=1)
        job = f"Short panel, `ratio_max`, {shape[0]:,} × {shape[1]}"
        assert abs(ours().pvalue - tuned_numpy_test(y)) < 0.03
        yield Race(job, ours, "tuned NumPy", partial(tuned_numpy_test, y), aim)
        if shape[0] < 1000:
            assert numpy_test(y) == tuned_numpy_test(y)
            yield Race(job, ours, "plain NumPy", partial(numpy_test, y), 8)
