"""The panel bootstrap of R, against vectorised NumPy."""

from collections.abc import Iterator
from functools import partial

import breaktest as bt
import numpy as np

from .timing import Race

B = 9999
SCALING = [("Short panel", (1_000_000, 10), "bt.short_panel_test(data, n_resamples=199)")]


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


def races() -> Iterator[Race]:
    for shape in (157, 10), (200, 25):
        y = bt.simulate.short_panel(*shape, rng=1).data
        ours = partial(bt.short_panel_test, y, statistic="ratio_max", rng=1, workers=1)
        assert abs(ours().pvalue - numpy_test(y)) < 0.03
        job = f"Short panel, `ratio_max`, {shape[0]:,} × {shape[1]}"
        yield Race(job, ours, "NumPy", partial(numpy_test, y), 8)
