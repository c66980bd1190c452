"""How often each verdict is given, on series without a break and on steps that something hides."""

import math
import zlib
from collections import Counter
from typing import Any, NamedTuple

import breaktest as bt
import numpy as np

from benchmarks.pages import table

from .lab import Lab, Sections, share
from .scenarios import HARDER, STABLE

PAGE = "calibration/defaults.md"
MONTHS = 120
RUNS = {"regression": 200, "with a regressor": 100, "autoregression": 100, "find_breaks": 100}
# Other lengths get few runs of each scenario, so their rows pool a group of scenarios.
POOLED_RUNS = {40: 200, 1000: 60}
SCENARIOS = STABLE | HARDER


class Group(NamedTuple):
    """Scenarios with one size of step, and the verdict that is counted on them."""

    label: str
    scenarios: tuple[str, ...]
    step: float
    counted: str


GROUPS = [
    Group("all without a break", tuple(SCENARIOS), 0, "break"),
    Group("all hidden steps", ("season", "December peak", "outliers", "steep trend"), 4, "none"),
    Group("independent", ("independent",), 0, "none"),
    Group("independent", ("independent",), 2, "break"),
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
        rng = np.random.default_rng([zlib.crc32(scenario.encode()), n, run])
        y = SCENARIOS[scenario](rng, n) + step * (np.arange(n) >= rng.integers(n // 4, 3 * n // 4))
        try:
            counts[verdict(procedure, y, rng)] += 1
        except bt.InputError:  # rare events may never happen in a short series
            continue
    return counts


def rates(lab: Lab, n: int, rows: list[tuple[Group, dict[str, int]]]) -> str:
    """Each row comes with every procedure's runs of one of its scenarios."""
    jobs = [
        [
            [
                lab.executor.submit(
                    count_verdicts, procedure, name, group.step, n, max(round(count * lab.scale), 2)
                )
                for name in group.scenarios
            ]
            for procedure, count in runs.items()
        ]
        for group, runs in rows
    ]
    lines = []
    for (group, _), row in zip(rows, jobs, strict=True):
        totals = [sum((job.result() for job in cell), Counter[str]()) for cell in row]
        cells = [
            f"{share(each[group.counted] / each.total())} of {each.total()}" for each in totals
        ]
        lines.append([group.label, str(group.step or ""), f'`"{group.counted}"`', *cells])
    return table([f"{n:,} values", "Step", "Verdict", *RUNS], lines)


def sections(lab: Lab) -> Sections:
    singles = [g._replace(label=name, scenarios=(name,)) for g in GROUPS for name in g.scenarios]
    tables = [rates(lab, MONTHS, [(group, RUNS) for group in singles])]
    for n, runs in POOLED_RUNS.items():
        rows = [(g, dict.fromkeys(RUNS, math.ceil(runs / len(g.scenarios)))) for g in GROUPS]
        tables.append(rates(lab, n, rows))
    yield "verdicts", "\n\n".join(tables)
