"""find_breaks, against strucchange and ruptures."""

from collections.abc import Iterator
from functools import partial

import breaktest as bt
import numpy as np
import ruptures

from .regression import in_r
from .timing import Race

SCALING = [
    ("Dates in a panel", shape, "bt.find_panel_breaks(data, n_resamples=1999, rng=1, workers=1)")
    for shape in [(10_000, 10), (100_000, 10), (100, 1000), (1000, 1000)]
] + [("Dates in a mean", (n,), "bt.find_breaks(data, rng=1, workers=1)") for n in (10_000, 100_000)]


def kernel_dates(y: np.ndarray, least: int) -> list[int]:
    return ruptures.KernelCPD("linear", min_size=least).fit_predict(y, n_bkps=5)[:-1]


def races() -> Iterator[Race]:
    rng = np.random.default_rng(1)
    for n in 1000, 2000:
        x = rng.normal(size=(n, 2))
        y = rng.normal(size=n) + np.repeat([0, 1, 0, 0], n // 4)
        yield Race(
            f"Default `find_breaks`, n = {n:,}, 3 coefficients",
            partial(bt.find_breaks, y, x, rng=1, workers=1),
            "`breakpoints`",
            partial(in_r(y, x), "breakpoints(y ~ x)"),
            300,
        )
    y = rng.normal(size=10_000) + np.arange(10_000) // 1667 % 2
    ours = partial(bt.find_breaks, y, n_breaks=5, trim=100, workers=1)
    peer = partial(kernel_dates, y, 100)
    assert [each.index for each in ours().breaks] == peer()
    yield Race("5 breaks in a mean, n = 10,000, regimes of 100 or more", ours, "ruptures", peer, 5)
