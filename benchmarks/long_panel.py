"""J against arch's block bootstrap, and the default against a numba loop."""

from collections.abc import Iterator
from functools import partial

import breaktest as bt
import numba
import numpy as np
from arch.bootstrap import CircularBlockBootstrap

from .timing import Race

SCALING = [
    ("Long panel", shape, "bt.long_panel_test(data, n_resamples=199, workers=1)")
    for shape in [(100, 1000), (1000, 1000), (10_000, 1000), (10, 100_000)]
]


def j_statistic(periods: np.ndarray) -> float:
    sums = (periods - periods.mean(0)).cumsum(0)
    return np.sqrt(np.einsum("ti,ti->t", sums, sums).max() / len(sums))


def arch_test(periods: np.ndarray, length: int, n_resamples: int) -> float:
    replicates = CircularBlockBootstrap(length, periods, seed=1).apply(j_statistic, n_resamples)
    return (1 + np.sum(replicates >= j_statistic(periods))) / (1 + n_resamples)


@numba.njit(fastmath=True)
def add_unit(x: np.ndarray, u: np.ndarray, total: np.ndarray) -> None:
    mean, lagged, squares = x.mean(), 0.0, 0.0
    for t in range(len(u)):
        lagged += (x[t + 1] - mean) * (x[t] - mean)
        squares += (x[t] - mean) ** 2
    for t in range(len(u)):
        u[t] = x[t + 1] - lagged / squares * x[t]
    mean, scale, running = u.mean(), 1 / (u.var() * len(u)), 0.0
    for t in range(len(u)):
        running += u[t] - mean
        total[t] += running * running * scale


@numba.njit(fastmath=True)
def sieve_loop(shocks: np.ndarray, rho: np.ndarray, orders: np.ndarray) -> np.ndarray:
    n_units, n = shocks.shape
    share = np.arange(1, n + 1) / n
    x, u, out = np.zeros(n + 1), np.empty(n), np.empty(len(orders))
    for b, order in enumerate(orders):
        total = -n_units * share * (1 - share)
        for i in range(n_units):
            for t in range(n):
                x[t + 1] = rho[i] * x[t] + shocks[i, order[t]]
            add_unit(x, u, total)
        out[b] = total[:-1].max()
    return out


def numba_test(panel: np.ndarray, n_resamples: int) -> float:
    e = panel - panel.mean(1, keepdims=True)
    rho = (e[:, 1:] * e[:, :-1]).sum(1) / (e * e).sum(1)
    shocks, times = e[:, 1:] - rho[:, None] * e[:, :-1], np.arange(e.shape[1] - 1)
    orders = np.random.default_rng(1).permuted(np.tile(times, (n_resamples, 1)), axis=1)
    values = sieve_loop(shocks, rho, np.vstack([times, orders]))
    return np.mean(values >= values[0])


def races() -> Iterator[Race]:
    panel = bt.simulate.long_panel(100, 1000, ar=0.3, rng=1).data
    test = partial(bt.long_panel_test, panel, n_resamples=1999, rng=1, workers=1)
    ours = partial(test, statistic="cusum", method="circular", block_length=10)
    peer = partial(arch_test, np.ascontiguousarray(panel.T), 10, 1999)
    assert abs(ours().pvalue - peer()) < 0.06
    yield Race("J, 100 × 1,000, 1,999 circular blocks of 10", ours, "arch", peer, 40)
    ours, peer = partial(test, order=1), partial(numba_test, panel, 1999)
    assert abs(ours().pvalue - peer()) < 0.06
    yield Race("Default long-panel test, `order=1`, the same data", ours, "numba", peer, 8)
