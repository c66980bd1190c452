"""detect, against our own default regression test."""

from collections.abc import Iterator
from functools import partial

import breaktest as bt
import numpy as np

from .timing import Race

SCALING = [("`detect`", (n,), "bt.detect(data, rng=1, workers=1)") for n in (100_000, 1_000_000)]


def races() -> Iterator[Race]:
    months = np.arange(120)
    noise = np.random.default_rng(1).normal(size=len(months))
    for name, y in {
        "stable": noise,
        "with a season": noise + 5 * np.sin(2 * np.pi * months / 12),
        "with a step": noise + 3 * (months >= 70),
    }.items():
        options = {"time": np.datetime64("2010-01") + months, "rng": 1, "workers": 1}
        ours = partial(bt.detect, y, **options)
        assert bool(ours().breaks) == (name == "with a step")
        yield Race(
            f"Default `detect`, 120 months, {name}",
            ours,
            "`regression_test`",
            partial(bt.regression_test, y, **options),
            0.1,
        )
