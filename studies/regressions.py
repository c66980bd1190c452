"""The power curves of Horváth, Pouliot and Wang (2017, figures 3.4 to 3.9), and their sizes."""

from functools import partial
from itertools import product
from typing import Any

import breaktest as bt
import numpy as np
from matplotlib.figure import Figure

from benchmarks.pages import table

from .lab import Lab, Sections, share

PAGE = "calibration/papers.md"
RUNS, SIZE_RUNS = 100, 1000
# The errors, the variance estimate and the length in examples 3.1 to 3.3.
EXAMPLES = {
    "iid": ({"n": 100}, {"variance": "iid", "ddof": 0}),
    "GARCH": ({"n": 100, "garch": (0.25, 0.25, 0.5)}, {"variance": "garch"}),
    "AR(0.5)": ({"n": 400, "ar": 0.5}, {"variance": "bartlett"}),
}
STATISTICS = {"D": "cusum", "H": "standardized_cusum", "M": "at_most_m"}
MODELS = {
    "I": ([(0.2,), (0.5,), (0.9,)], np.linspace(-2, 2, 11).round(1).tolist()),
    "II": ([(0.33, 0.66), (0.2, 0.5), (0.5, 0.9)], np.linspace(-3, 3, 13).tolist()),
}


def tests(variance: dict[str, Any]) -> dict[str, Any]:
    limit = partial(bt.regression_test, method="asymptotic", subsamples=False, **variance)
    named = {name: partial(limit, statistic=each) for name, each in STATISTICS.items()}
    return named | {"default": bt.regression_test}


def power_curves(lab: Lab, model: str) -> str:
    shares, changes = MODELS[model]
    figure = Figure(figsize=(11.5, 6.5), layout="constrained")
    grid = figure.subplots(3, 5, sharex=True, sharey=True)
    for row, (name, (errors, variance)) in zip(grid, EXAMPLES.items(), strict=True):
        for dates in shares:
            at = [int(errors["n"] * each) for each in dates]
            settings = [errors | {"at": at, "slope": [d, 1][: len(at)]} for d in changes]
            compared = tests(variance) | {"find_breaks": bt.find_breaks}
            outcomes = lab.run(compared, bt.simulate.regression, settings, RUNS)
            for axes, test in zip(row, outcomes[0], strict=True):
                rates = [outcome[test].rate for outcome in outcomes]
                axes.plot(changes, rates, label=f"breaks at {', '.join(map(str, dates))}")
                axes.set_title(f"{test}: {name}, n = {errors['n']}", fontsize=9)
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.supxlabel("δ, the first change in the slope")
    figure.supylabel("power")
    return lab.save(figure, f"power-{len(shares[0])}.png", f"Power curves in model {model}")


def sections(lab: Lab) -> Sections:
    lines = []
    for (name, (errors, variance)), n in product(EXAMPLES.items(), (100, 400, 800)):
        outcome = lab.run(tests(variance), bt.simulate.regression, [errors | {"n": n}], SIZE_RUNS)
        lines.append([name, n, *(share(row.rate) for row in outcome[0].values())])
    sizes = table(["Errors", "n", *(f"Size: {name}" for name in tests({}))], lines)
    yield "regression", "\n\n".join([sizes, *(power_curves(lab, model) for model in MODELS)])
