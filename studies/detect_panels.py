"""`detect` and the panel tests' verdicts, on panels with growth, seasons, cycles and gaps."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass

import breaktest as bt
import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from benchmarks.pages import table

from .lab import Lab, Sections, share

PAGE = "calibration/detect.md"
RUNS = 200
Scenario = Callable[[Generator], np.ndarray]


def ar(rng: Generator, shape: tuple[int, int], phi: float) -> np.ndarray:
    """With a variance of 1."""
    shocks = rng.normal(0, np.sqrt(1 - phi**2), (shape[0], shape[1] + 100))
    return lfilter([1], [1, -phi], shocks)[:, 100:]


def following(n_units: int, common: Callable[[Generator], np.ndarray]) -> Scenario:
    """Noise around a common path, which each unit follows with a loading from 0.5 to 1.5."""

    def draw(rng: Generator) -> np.ndarray:
        return rng.normal(np.outer(rng.uniform(0.5, 1.5, n_units), common(rng)))

    return draw


def firms(rng: Generator) -> np.ndarray:
    return rng.lognormal(np.add.outer(rng.normal(0, 1.5, 100), np.arange(10) / 20), 0.2)


def moving_average(rng: Generator) -> np.ndarray:
    shocks = rng.normal(size=(30, 97))
    return (shocks[:, 1:] - shocks[:, :-1] / 2) / np.sqrt(1.25)


def ragged(scenario: Scenario) -> Scenario:
    """Units enter in the first third or leave in the last, and 3% of the cells are lost."""

    def draw(rng: Generator) -> np.ndarray:
        values = scenario(rng)
        n_periods = values.shape[1]
        for i, row in enumerate(values):
            absent = rng.integers(1, n_periods // 3)
            row[: absent * (i % 3 == 0)] = row[n_periods - absent * (i % 3 == 1) :] = np.nan
        return np.where(rng.random(values.shape) < 0.03, np.nan, values)

    return draw


MONTHS = np.arange(96)
SHORT: dict[str, Scenario] = {
    "independent": lambda rng: rng.normal(size=(50, 10)),
    "five units": lambda rng: rng.normal(size=(5, 12)),
    "market cycle": following(50, lambda rng: ar(rng, (1, 10), 0.6)),
    "common growth": following(50, lambda _: 0.15 * np.arange(10)),
    "firms of all sizes, growing 5%": firms,
    "quarterly season": following(50, lambda _: np.resize([0, 0.5, 0, 2], 16)),
    "AR(0.6)": lambda rng: ar(rng, (50, 10), 0.6),
    "unequal spreads": lambda rng: rng.normal(0, rng.lognormal(size=(50, 1)), (50, 10)),
    "two sectors": lambda rng: rng.normal(rng.normal(size=(60, 2)) @ ar(rng, (2, 12), 0.7)),
}
SHORT["market cycle, with gaps"] = ragged(SHORT["market cycle"])
LONG: dict[str, Scenario] = {
    "independent": lambda rng: rng.normal(size=(30, 96)),
    "AR(0.9)": lambda rng: ar(rng, (30, 96), 0.9),
    "MA(−0.5)": moving_average,
    "market cycle": following(30, lambda rng: ar(rng, (1, 96), 0.9)),
    "own trends": lambda rng: rng.normal(np.outer(rng.normal(1, 1, 30), MONTHS / 96)),
    "random walks": lambda rng: rng.normal(size=(30, 96)).cumsum(1),
    "monthly season": following(30, lambda _: 3 * np.sin(MONTHS * np.pi / 6)),
    "outliers": lambda rng: rng.normal(15 * rng.binomial(1, 0.01, (30, 96))),
    "three sectors": lambda rng: rng.normal(rng.normal(size=(30, 3)) @ ar(rng, (3, 96), 0.9)),
    "three channels, AR(0.5)": lambda rng: ar(rng, (3, 96), 0.5) * [[1], [100], [0.01]],
}
LONG["own trends, with gaps"] = ragged(LONG["own trends"])
FAMILIES = {"Short": (SHORT, bt.short_panel_test, 0), "Long": (LONG, bt.long_panel_test, 3)}
MOVERS = {
    "all": lambda n: np.ones(n),
    "half up and half down": lambda n: np.resize([1, -1], n),
    "one unit": lambda n: np.eye(n)[0],
}


@dataclass(frozen=True)
class Case:
    family: str
    scenario: str
    movers: str = "all"
    size: float = 0


SHIFTS = [
    Case("Short", "independent", "all", 1),
    Case("Short", "quarterly season", "all", 1),
    Case("Short", "common growth", "all", 1.5),
    Case("Short", "independent", "half up and half down", 1.5),
    Case("Long", "independent", "all", 0.5),
    Case("Long", "monthly season", "all", 0.5),
    Case("Long", "own trends", "all", 1),
    Case("Long", "random walks", "all", 2),
    Case("Long", "market cycle", "half up and half down", 0.5),
    Case("Long", "independent", "one unit", 2),
]


def rates(case: Case, runs: int) -> np.ndarray:
    """How often detect reports a break, and dates it; and the test says "break", and "none"."""
    scenarios, test, reach = FAMILIES[case.family]
    rows = []
    for run in range(runs):
        values = scenarios[case.scenario](
            np.random.default_rng([zlib.crc32(case.scenario.encode()), run])
        )
        middle = values.shape[1] // 2
        values[:, middle:] += case.size * MOVERS[case.movers](len(values))[:, None]
        options = {"rng": run, "workers": 1, "progress": False, "missing": "available"}
        breaks = bt.detect(values, **options).breaks
        verdict = test(values, n_resamples=399, **options).verdict
        is_dated = any(abs(each.index - middle) <= reach for each in breaks)
        rows.append([bool(breaks), is_dated, verdict == "break", verdict == "none"])
    return np.mean(rows, axis=0)


def sections(lab: Lab) -> Sections:
    runs = max(round(RUNS * lab.scale), 1)
    stable = [Case(family, name) for family, each in FAMILIES.items() for name in each[0]]
    jobs = {case: lab.executor.submit(rates, case, runs) for case in stable + SHIFTS}
    alarms = [
        [f"{case.family}: {case.scenario}", runs]
        + [share(rate) for rate in jobs[case].result()[[0, 2]]]
        for case in stable
    ]
    found = []
    for case in SHIFTS:
        _, dated, *verdicts = jobs[case].result()
        label = f"{case.family}: {case.scenario}; {case.movers} by {case.size:g}"
        found.append([label, runs, *map(share, [dated, *verdicts])])
    header = ["Shift", "Runs", "`detect` dates it", 'Test: `"break"`', 'Test: `"none"`']
    yield (
        "panel_alarms",
        table(["Panel without a break", "Runs", "`detect`", 'Test: `"break"`'], alarms),
    )
    yield "panel_power", table(header, found)
