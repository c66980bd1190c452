"""Screens of stable series, against statsmodels, on threads and on Dask."""

import statistics
from collections.abc import Iterator
from functools import partial

import breaktest as bt
import numpy as np
from distributed import Client
from statsmodels.stats.diagnostic import breaks_cusumolsresid

from .pages import table
from .timing import Race, seconds

SCALING: list[tuple[str, tuple[int, ...], str]] = []


def stable(count: int) -> dict[int, np.ndarray]:
    return dict(enumerate(np.random.default_rng(1).normal(size=(count, 100))))


def races() -> Iterator[Race]:
    series = stable(2000)
    residuals = [y - y.mean() for y in series.values()]
    yield Race(
        "Screen of 2,000 stable series of 100 values",
        partial(bt.screen, series, test="regression", rng=1, workers=1, progress=False),
        "`breaks_cusumolsresid`",
        lambda: [breaks_cusumolsresid(each) for each in residuals],
        1 / 8,
    )


def parallel() -> str:
    series, rows = stable(10_000), []
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        for test, turns in ("regression", 5), ("detect", 1):
            run = partial(bt.screen, test=test, rng=1, progress=False)
            run(stable(200), executor=client)  # the workers import the package
            ways = [{"workers": 1}, {"workers": 2}, {"executor": client}]
            times = [[seconds(partial(run, series, **way)) for way in ways] for _ in range(turns)]
            one, two, dask = map(statistics.median, zip(*times, strict=True))
            rows.append([f"`{test}`", f"{one:.1f}", f"{one / two:.2f}×", f"{one / dask:.2f}×"])
    header = ["10,000 series", "Seconds on one thread", "Gain from two", "From two Dask workers"]
    return table(header, rows)
