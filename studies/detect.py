"""How often `detect` is wrong on series without a break, and how often it finds and dates one."""

import zlib
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import breaktest as bt
import numpy as np

from benchmarks.pages import table

from .lab import Lab, Sections, share
from .scenarios import CALENDAR, MONTHLY, dates

PAGE = "calibration/detect.md"
MONTHS = 120
RUNS = 1000
# Long series take longer, so they get fewer runs.
RUNS_BY_LENGTH = {30: RUNS, 60: 400, MONTHS: RUNS, 500: 300, 3000: 100, 30_000: 40}
CALENDAR_LENGTHS = {"D": 1096, "W": 260, "h": 1008}
CALENDAR_RUNS = 100


@dataclass(frozen=True)
class Case:
    """A scenario and its break. By default the date is drawn from the middle 40% of the series."""

    scenario: str
    kind: str | None = None
    size: float = 0
    n: int = MONTHS
    index: int | None = None
    # How far off the date may be. A bend or a change in spread has no sharp date.
    reach: int = 3

    def draw(self, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, int]:
        unit, scenario = CALENDAR.get(self.scenario) or ("M", MONTHLY[self.scenario])
        y = scenario(rng, self.n)
        index = self.index or int(rng.uniform(0.3, 0.7) * self.n)
        if self.kind == "level":
            y[index:] += self.size
        elif self.kind == "slope":
            y[index:] += self.size * np.arange(1, self.n - index + 1)
        elif self.kind == "spread":
            y[index:] *= self.size
        return y, dates(self.n, unit), index


def steps(size: float, *scenarios: str) -> dict[str, Case]:
    return {f"A step of {size}: {name}": Case(name, "level", size) for name in scenarios}


BREAKS = {
    **steps(2, "independent", "season", "December peak", "skewed", "outliers"),
    **steps(2, "trend", "steep trend"),
    **steps(4, "AR(0.5)", "drift and noise"),
    **steps(8, "random walk"),
    "A rise of 0.25 a month turns into a fall, dated within 6": Case(
        "steep trend", "slope", -0.5, reach=6
    ),
    "A rise of 0.025 a month turns into a fall of 0.1, dated within 12": Case(
        "trend", "slope", -0.125, reach=12
    ),
    "The spread triples in 200 values, dated within 10": Case(
        "independent", "spread", 3, n=200, reach=10
    ),
    "A step of 10, three values from the end": Case("independent", "level", 10, index=MONTHS - 3),
}


def detections(case: Case, runs: int) -> Iterator[tuple[bt.Detection | None, int]]:
    """Each run's answer and true date. More runs extend the same sequence of series."""
    for run in range(runs):
        rng = np.random.default_rng([zlib.crc32(case.scenario.encode()), case.n, run])
        y, time, index = case.draw(rng)
        # Rare events may never happen in a short series, which is then refused.
        found = bt.detect(y, time=time, rng=run, workers=1, progress=False) if np.ptp(y) else None
        yield found, index


def alarms(case: Case, runs: int) -> list[bool]:
    return [bool(found and found.breaks) for found, _ in detections(case, runs)]


def findings(case: Case, runs: int) -> list[tuple[float, ...]]:
    """For each run: found, and dated, an extra break, and whether the intervals hold the date and
    the size (NaN if it is not found)."""
    rows: list[tuple[float, ...]] = []
    for found, index in detections(case, runs):
        breaks = found.breaks if found else ()
        of_kind = [each for each in breaks if each.kind == case.kind]
        nearest = min(of_kind, key=lambda each: abs(each.index - index), default=None)
        if nearest is None:
            rows.append((False, False, bool(breaks), np.nan, np.nan))
            continue
        (first, last), (low, high) = nearest.interval, nearest.size_interval
        size = case.size - (case.kind == "spread")
        dated = abs(nearest.index - index) <= case.reach
        rows.append((True, dated, len(breaks) > 1, first <= index <= last, low <= size <= high))
    return rows


def measure(lab: Lab, outcome: Callable, runs: dict[Hashable, int]) -> dict[Any, np.ndarray]:
    jobs = [
        lab.executor.submit(outcome, case, max(round(count * lab.scale), 1))
        for case, count in runs.items()
    ]
    return {case: np.array(job.result()) for case, job in zip(runs, jobs, strict=True)}


def false_alarms(lab: Lab) -> str:
    monthly = {Case(name, n=n): runs for n, runs in RUNS_BY_LENGTH.items() for name in MONTHLY}
    others = [Case(name, n=CALENDAR_LENGTHS[unit]) for name, (unit, _) in CALENDAR.items()]
    found = measure(lab, alarms, monthly | dict.fromkeys(others, CALENDAR_RUNS))
    rows = [
        [name, *(share(found[Case(name, n=n)].mean()) for n in RUNS_BY_LENGTH)] for name in MONTHLY
    ]
    rows.append(["Runs", *(f"{len(found[Case('trend', n=n)]):,}" for n in RUNS_BY_LENGTH)])
    dated = [[c.scenario, f"{c.n:,}", len(found[c]), share(found[c].mean())] for c in others]
    return "\n\n".join(
        [
            table(["Months without a break", *(f"{n:,}" for n in RUNS_BY_LENGTH)], rows),
            table(["Series without a break", "Values", "Runs", "False alarms"], dated),
        ]
    )


def power(lab: Lab) -> str:
    found = measure(lab, findings, dict.fromkeys(BREAKS.values(), RUNS))
    lines = []
    for label, case in BREAKS.items():
        right_kind, dated, extra = found[case][:, :3].mean(0)
        covered = np.nanmean(found[case][:, 3:], 0) if right_kind else [np.nan] * 2
        lines.append([label, *map(share, [right_kind, dated, *covered, extra])])
    header = ["Break", "Found", "And dated", "Date covered", "Size covered", "Another break"]
    return table(header, lines)


def sections(lab: Lab) -> Sections:
    yield "detect_alarms", false_alarms(lab)
    yield "detect_power", power(lab)
