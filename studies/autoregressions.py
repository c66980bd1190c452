"""Tables 1 to 5 of Hušková, Kirch, Prášková and Steinebach (2008)."""

from functools import partial
from itertools import product

import breaktest as bt
import numpy as np

from benchmarks.pages import table

from .lab import Lab, Sections, beside, folded, published, share

PAGE = "calibration/papers.md"
RUNS = 2000
AFTER = 0.3, 0.6, 0.8
LEVELS = 0.9, 0.95, 0.975
STATISTICS = "max", "trimmed", "weighted"
METHODS = "asymptotic", "residual", "pairs"
_OURS = partial(bt.autoregression_test, order=1, intercept=False)
_PAPER = partial(_OURS, estimator="weighted")


def quantiles(method: str, statistic: str, after: float, n_series: int) -> np.ndarray:
    """A bootstrap's are averaged over series, where the paper shows those of a single one."""
    test = partial(_PAPER, statistic=statistic, method=method, n_resamples=999, workers=1)
    series = (bt.simulate.autoregression(after=after, rng=seed).data for seed in range(n_series))
    if method == "asymptotic":
        y = next(series)
        return np.array([test(y, alpha=1 - level).critical_value for level in LEVELS])
    replicates = [test(y, rng=seed).null_distribution for seed, y in enumerate(series)]
    return np.quantile(replicates, LEVELS, axis=1).mean(axis=1)


def sections(lab: Lab) -> Sections:
    tests = {
        f"{statistic} {method}": partial(_PAPER, statistic=statistic, method=method)
        for statistic, method in product(STATISTICS, METHODS)
    }
    settings = [{"after": after} for after in AFTER]
    outcomes = lab.run(tests | {"default": _OURS}, bt.simulate.autoregression, settings, RUNS)
    points, rates = [], []
    for row in published("autoregression"):
        statistic, method, printed = row["statistic"], row["method"], [row[k] for k in "abc"]
        if row["table"] == "5":
            found = [outcome[f"{statistic} {method}"] for outcome in outcomes]
            rates.append([f"`{statistic}`", f"`{method}`", *map(beside, printed, found)])
            continue
        ours = (
            np.quantile(outcomes[0][f"{statistic} asymptotic"].statistics, LEVELS)
            if row["table"] == "1"
            else quantiles(method, statistic, float(row["after"]), max(round(50 * lab.scale), 1))
        )
        pairs = [f"{a} / {b:.3f}" for a, b in zip(printed, ours, strict=True)]
        points.append([row["table"], f"`{statistic}`", method, row["after"], *pairs])
    rates.append(["default", "", *(share(outcome["default"].rate) for outcome in outcomes)])
    header = ["Table", "Statistic", "Distribution", "b", "90%", "95%", "97.5%"]
    yield (
        "autoregression",
        table(["Statistic", "Method", "Size", "Power, b = 0.6", "Power, b = 0.8"], rates)
        + "\n\n"
        + folded("Tables 1 to 4: quantiles", table(header, points)),
    )
