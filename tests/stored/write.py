"""Writes the files of format 1 here. It ran on commit 7cb1474; never run it on a later one.

The tests also import it, to repeat the same calls on today's code.
"""

import datetime as dt
import gzip
import json
import pickle
from functools import partial
from pathlib import Path

import breaktest as bt
import numpy as np
import pandas as pd
import polars as pl

HERE = Path(__file__).parent
QUICK = {"n_resamples": 39, "rng": 1}
STEP = np.arange(60) >= 30
X, NOISE, *UNITS = np.random.RandomState(1).standard_normal((10, 60))
Y, PANEL = 1 + X + NOISE + 3 * STEP, np.array(UNITS) + 2 * STEP
ROWS = pd.DataFrame({"month": pd.date_range("2001", periods=60, freq="MS"), "x": X, "y": Y})
STUDY = {"vary": {"shift": [0, 1.0]}, "runs": 30, "n_resamples": 39, "workers": 1}
STUDY_TESTS = {"sup": "regression", "sum": partial(bt.regression_test, statistic="cusum")}
FUNCTIONS = [
    *(getattr(bt, name) for name in bt.__all__ if name.islower() and callable(getattr(bt, name))),
    *(getattr(bt.simulate, name) for name in bt.simulate.__all__ if name.islower()),
    *(getattr(bt.datasets, name) for name in bt.datasets.__all__ if name.islower()),
]


def results():
    quarters = pd.period_range("2001Q1", periods=60, freq="Q")
    days = [dt.date(2020, 1, 1) + dt.timedelta(day) for day in range(60)]
    firms = [f"škoda {i}" for i in range(8)]
    wide = pd.DataFrame(PANEL.T, ROWS["month"], firms)
    long = pl.DataFrame(
        {
            "firm": np.repeat(firms, 8),
            "year": [*range(2001, 2009)] * 8,
            "v": PANEL[:, 26:34].flat[:],
        }
    )
    return [
        bt.short_panel_test(long, unit="firm", time="year", value="v", **QUICK),
        bt.short_panel_test(PANEL[:, :6], statistic="ratio_max", **QUICK),
        bt.long_panel_test(wide, **QUICK),
        bt.regression_test("y ~ x", data=ROWS, time="month", **QUICK),
        bt.regression_test(pd.Series(Y, quarters), method="asymptotic"),
        bt.regression_test(Y, time=[f"Week {t}" for t in range(1, 61)], **QUICK),
        bt.autoregression_test(Y, time=days, order=1, **QUICK),
        bt.find_breaks(Y, X, time=ROWS["month"].to_numpy(), rng=1),
        bt.find_panel_breaks(wide, rng=1),
        bt.screen({("a", 1): Y, days[0]: NOISE, "short": Y[:2]}, test="regression", rng=1),
        bt.simulate.study(STUDY_TESTS, bt.simulate.regression, rng=1, **STUDY),
    ]


def monitors():
    """Each monitor, and the arguments of an update that raises its alarm."""
    named = {"data": ROWS[:25], "time": "month"}
    later = ROWS[25:].assign(y=(Y + 5 * STEP)[25:])
    return [
        (bt.Monitor(Y[:25], X[:25], statistic="mosum"), {"y": later["y"].to_numpy(), "x": X[25:]}),
        (bt.Monitor("y", x="x", **named), {"data": later}),
        (bt.Monitor("y ~ x + I(x**2) + np.abs(x)", **named), {"data": later}),
    ]


def figures(family, options):
    """What one seeded call finds, in data whose break is small enough to leave a p-value open."""
    y, panel = Y - 2.6 * STEP, PANEL - 1.8 * STEP
    data = {
        "short_panel_test": [panel.reshape(16, 30)[:, :8]],
        "long_panel_test": [panel],
        "regression_test": [y, X],
        "autoregression_test": [y],
        "find_breaks": [Y, X],
        "find_panel_breaks": [PANEL],
    }
    result = getattr(bt, family)(*data[family], n_resamples=199, rng=1, **options)
    if family.startswith("find"):
        found = [test[name] for test in result.tests for name in ("statistic", "pvalue")]
        return found + [at for b in result.breaks for at in (b.index, *(b.interval or ()))]
    return [result.statistic, result.pvalue, result.critical_value, result.candidates[0].index]


CHOICES = {
    "short_panel_test": ("sup_f ratio_max ratio_sum cusum", "panel"),
    "long_panel_test": (
        "whitened_cusum standardized_cusum cusum",
        "sieve circular stationary non_overlapping",
    ),
    "regression_test": (
        "sup_f ave_f exp_f cusum standardized_cusum at_most_m recursive_cusum mosum nyblom_hansen "
        "chow",
        "sieve wild residual simulation",
    ),
    "autoregression_test": (
        "trimmed max weighted",
        "wild residual residual_modified permutation pairs pairs_simplified",
    ),
}


def seeded():
    calls = [("find_breaks", {}), ("find_panel_breaks", {})]
    for family, (statistics, methods) in CHOICES.items():
        for statistic in statistics.split():
            at = {"at": 30} if statistic == "chow" else {}
            for method in "auto", "asymptotic", *methods.split():
                calls.append((family, {"statistic": statistic, "method": method, **at}))
    for family, options in calls:
        try:
            yield [family, options, figures(family, options)]
        except bt.InputError:  # not every method serves every statistic
            continue


def write():
    stored = {
        "results": [(pickle.dumps(each), each.to_dict(), each.summary()) for each in results()],
        "functions": [(each.__name__, pickle.dumps(partial(each, rng=1))) for each in FUNCTIONS],
        "sample": pickle.dumps(bt.simulate.regression(20, shift=1, rng=1)),
        "dataset": pickle.dumps(bt.datasets.nile()),
        "monitors": [
            (pickle.dumps(monitor), monitor.to_json(), vars(monitor.update(**update)))
            for monitor, update in monitors()
        ],
    }
    (HERE / "objects-1.pickle.gz").write_bytes(gzip.compress(pickle.dumps(stored)))
    (HERE / "seeded-1.jsonl").write_text("".join(json.dumps(row) + "\n" for row in seeded()))
    path = HERE / "study-1.jsonl"
    bt.simulate.study(STUDY_TESTS, bt.simulate.regression, rng=1, checkpoint=path, **STUDY)


if __name__ == "__main__":
    write()
