"""How often each verdict is given, on series without a break and on steps that something hides."""

from collections import Counter
from typing import Any

import breaktest as bt
import numpy as np

from benchmarks.pages import table

from .lab import Lab, Sections, share
from .scenarios import HARDER, STABLE

RUNS = 1000
LENGTHS = (120, 40, 1000)
PROCEDURES = ("regression", "with a regressor", "autoregression", "find_breaks")
SCENARIOS = STABLE | HARDER
# The scenario, the size of its step, and the verdict that is counted.
CASES = [
    *((name, 0, "break") for name in SCENARIOS),
    *((name, 4, "none") for name in ("season", "December peak", "outliers", "steep trend")),
    ("independent", 0, "none"),
    ("independent", 2, "break"),
]


def verdict(procedure: str, y: np.ndarray, rng: np.random.Generator) -> str:
    shared: dict[str, Any] = {"rng": rng, "workers": 1, "progress": False}
    if procedure == "find_breaks":
        return bt.find_breaks(y, **shared).verdict
    shared["n_resamples"] = 199
    if procedure == "autoregression":
        return bt.autoregression_test(y, **shared).verdict
    if procedure == "regression":
        return bt.regression_test(y, **shared).verdict
    x = rng.normal(size=len(y))
    return bt.regression_test(y + x, x, **shared).verdict


def count_verdicts(procedure: str, scenario: str, step: float, n: int, runs: int) -> Counter[str]:
    """The step comes at a random date in the middle half."""
    counts: Counter[str] = Counter()
    for run in range(runs):
        rng = np.random.default_rng([n, run])
        y = SCENARIOS[scenario](rng, n) + step * (np.arange(n) >= rng.integers(n // 4, 3 * n // 4))
        try:
            counts[verdict(procedure, y, rng)] += 1
        except bt.InputError:  # rare events may never happen in a short series
            continue
    return counts


def sections(lab: Lab) -> Sections:
    runs, parts = max(round(RUNS * lab.scale), 2), []
    for n in LENGTHS:
        jobs = [
            [lab.executor.submit(count_verdicts, each, name, step, n, runs) for each in PROCEDURES]
            for name, step, _ in CASES
        ]
        rows = []
        for (name, step, counted), row in zip(CASES, jobs, strict=True):
            rates = [share(job.result()[counted] / job.result().total()) for job in row]
            rows.append([name, str(step or ""), f'`"{counted}"`', *rates])
        header = ["Series", "Step", "Verdict", *PROCEDURES]
        parts.append(f"{n:,} values, {runs:,} runs:\n\n{table(header, rows)}")
    yield "verdicts", "\n\n".join(parts)
