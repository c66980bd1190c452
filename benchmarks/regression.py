"""sup-F, against strucchange and vectorised NumPy."""

import os
from collections.abc import Iterator
from functools import partial
from typing import Any

import breaktest as bt
import numpy as np
from scipy.signal import lfilter

from .timing import Race

_JOBS = {
    "Regression, 3 coefficients": (
        (3,),
        "bt.regression_test(data[:, 0], data[:, 1:], n_resamples=199, workers=1)",
    ),
    "Autoregression": ((), "bt.autoregression_test(data, n_resamples=199, rng=1, workers=1)"),
    "Monitor, half as history": (
        (),
        "bt.Monitor(data[: len(data) // 2]).update(data[len(data) // 2 :])",
    ),
}
SCALING = [
    (job, (n, *columns), call)
    for job, (columns, call) in _JOBS.items()
    for n in (100_000, 1_000_000)
]


def in_r(y: np.ndarray, x: np.ndarray) -> Any:
    """R, with strucchange loaded and `y` and `x` set."""
    libraries = os.environ.get("LD_LIBRARY_PATH", "")
    from rpy2 import robjects

    # R puts the system's libraries first, and a child process would then load the wrong libpython.
    os.environ["LD_LIBRARY_PATH"] = libraries
    robjects.r("suppressMessages(library(strucchange))")
    robjects.globalenv["y"] = robjects.FloatVector(y)
    robjects.globalenv["x"] = robjects.r.matrix(robjects.FloatVector(x.ravel("F")), nrow=len(y))
    return robjects.r


def lag_one(e: np.ndarray) -> np.ndarray:
    return np.einsum("...t,...t", e[..., 1:], e[..., :-1]) / np.einsum("...t,...t", e, e)


def numpy_test(y: np.ndarray, x: np.ndarray, n_resamples: int) -> float:
    """The default test with an AR(1) sieve: one factorisation, and replicates in batches."""
    rng, n = np.random.default_rng(1), len(y)
    q = np.linalg.qr(np.column_stack([np.ones(n), x]))[0]
    dates = np.arange(int(0.15 * n), n - int(0.15 * n) + 1)
    before = np.einsum("ti,tj->tij", q, q).cumsum(0)[dates - 1]
    left, right = np.linalg.inv(before), np.linalg.inv(np.eye(q.shape[1]) - before)

    def statistic(series: np.ndarray) -> np.ndarray:
        e = series - series @ q @ q.T
        sums = (e[:, :, None] * q).cumsum(1)[:, dates - 1]
        gains = np.einsum("bki,kij,bkj->bk", sums, left + right, sums)
        best, rows = gains.argmax(1), np.arange(len(e))
        early, late = (
            np.einsum("bij,bj->bi", m[best], sums[rows, best]) @ q.T for m in (left, -right)
        )
        rest = e - np.where(np.arange(n) < dates[best, None], early, late)
        rho = lag_one(rest)
        return gains[rows, best] / (rest**2).sum(1) * (1 - rho) / (1 + rho)

    e = y - q @ (q.T @ y)
    rho = lag_one(e) + (1 + 3 * lag_one(e)) / n
    innovations, observed, count = lfilter([1, -rho], [1], e), statistic(y[None]), 1
    for start in range(0, n_resamples, 100):
        signs = rng.integers(0, 2, (min(100, n_resamples - start), n), dtype=np.int8) * 2 - 1
        count += np.sum(statistic(lfilter([1], [1, -rho], innovations * signs)) >= observed)
    return count / (n_resamples + 1)


def races() -> Iterator[Race]:
    rng = np.random.default_rng(1)
    y, x = rng.normal(size=2000), rng.normal(size=(2000, 2))
    ours = partial(bt.regression_test, y, x, rng=1, workers=1)
    yield Race(
        "Asymptotic sup-F, n = 2,000, 3 coefficients",
        partial(ours, variance="iid", method="asymptotic"),
        "`Fstats` and `sctest`",
        partial(in_r(y, x), "sctest(Fstats(y ~ x))"),
        500,
    )
    peer = partial(numpy_test, y, x, 9999)
    assert abs(ours().pvalue - peer()) < 0.03
    yield Race("Default regression test, the same data", ours, "NumPy", peer, 15)
