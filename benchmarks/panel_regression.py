"""Dates in a panel regression, against one fit of the stacked data."""

from collections.abc import Iterator
from functools import partial

import breaktest as bt
import numpy as np
import pandas as pd
import statsmodels.api as sm

from .timing import Race

_STACKED = (
    "data[0].ravel(), data[1:].reshape(2, -1).T, n_resamples=199, rng=1, workers=1, "
    "**dict(zip(['unit', 'time'], np.indices(data.shape[1:], 'int32').reshape(2, -1)))"
)
SCALING = [
    (job, (3, units, 200), f"bt.{function}({_STACKED})")
    for job, function in [
        ("Panel regression", "regression_test"),
        ("Dates in a panel regression", "find_breaks"),
    ]
    for units in (1000, 10_000)
]


def races() -> Iterator[Race]:
    rng = np.random.default_rng(1)
    unit, time = np.indices((1000, 200)).reshape(2, -1)
    x = rng.normal(size=(len(unit), 2))
    y = rng.normal(size=1000)[unit] + x @ [1, 1] + 0.3 * (time // 50 % 2) * x[:, 0]
    y += rng.normal(size=len(y))
    frame = pd.DataFrame({"y": y, "a": x[:, 0], "b": x[:, 1], "unit": unit, "time": time})
    stacked = sm.add_constant(x)
    find = partial(bt.find_breaks, "y", ["a", "b"], data=frame, unit="unit", time="time", workers=1)
    for effects in "stable", "breaking":
        ours = partial(find, n_breaks=3, effects=effects)
        assert [each.index for each in ours().breaks] == [50, 100, 150]
        job = f"3 breaks in a panel regression, 1,000 × 200, {effects} effects"
        yield Race(job, ours, "one statsmodels `OLS` fit", lambda: sm.OLS(y, stacked).fit(), 0.1)
