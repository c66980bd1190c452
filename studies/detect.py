"""How often `detect` is wrong on series without a break, and how often it finds and dates one."""

import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain

import breaktest as bt
import numpy as np

from benchmarks.pages import table

from .lab import Lab, Sections, share
from .scenarios import CALENDAR, MONTHLY, dates

PAGE = "calibration/detect.md"
MONTHS = 120
RUNS = 1000
MOST_ALARMS = 0.07
LEAST_COVERAGE = 0.92
# Long series take longer, so they get fewer runs.
RUNS_BY_LENGTH = {25: 100, 60: 100, MONTHS: RUNS, 500: 50, 2000: 20}
CALENDAR_LENGTHS = {"D": 1096, "W": 260, "h": 1008}
CALENDAR_RUNS = 100


@dataclass(frozen=True)
class Case:
    """A scenario and its break. By default the date is drawn from the middle 40% of the series."""

    scenario: str
    kind: str | None = None
    size: float = 0
    aim: float = 0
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


def step(size: float, aim: float, *scenarios: str) -> dict[str, Case]:
    return {f"A step of {size}: {name}": Case(name, "level", size, aim) for name in scenarios}


BREAKS = {
    **step(2, 0.9, "independent", "season", "December peak", "skewed"),
    **step(2, 0.85, "outliers"),
    **step(2, 0.75, "trend", "steep trend"),
    **step(4, 0.9, "AR(0.5)"),
    **step(4, 0.7, "drift and noise"),
    **step(8, 0.95, "random walk"),
    "A rise of 0.25 a month turns into a fall, dated within 6": Case(
        "steep trend", "slope", -0.5, 0.9, reach=6
    ),
    "A rise of 0.025 a month turns into a fall of 0.1, dated within 12": Case(
        "trend", "slope", -0.125, 0.9, reach=12
    ),
    "The spread triples in 200 values, dated within 10": Case(
        "independent", "spread", 3, 0.85, n=200, reach=10
    ),
    "A step of 10, three values from the end": Case(
        "independent", "level", 10, 0.95, index=MONTHS - 3
    ),
}


def detections(case: Case, runs: int) -> Iterable[tuple[tuple, int]]:
    """Each run's breaks and true date. More runs extend the same sequence of series."""
    for run in range(runs):
        rng = np.random.default_rng([zlib.crc32(case.scenario.encode()), case.n, run])
        y, time, index = case.draw(rng)
        try:
            breaks = bt.detect(y, time=time, rng=run, workers=1, progress=False).breaks
        except bt.InputError:
            if np.ptp(y) > 0:
                raise
            breaks = ()  # rare events may never happen in a short series; a refusal is no alarm
        yield breaks, index


def alarms(case: Case, runs: int) -> list[bool]:
    return [bool(breaks) for breaks, _ in detections(case, runs)]


def findings(case: Case, runs: int) -> list[tuple[bool, bool, bool, float]]:
    """For each run: found, found and dated, an extra break, and covered (NaN if not found)."""
    rows = []
    for breaks, index in detections(case, runs):
        of_kind = [each for each in breaks if each.kind == case.kind]
        nearest = min(of_kind, key=lambda each: abs(each.index - index), default=None)
        if nearest is None:
            rows.append((False, False, bool(breaks), np.nan))
            continue
        low, high = nearest.interval or (nearest.index, nearest.index)
        dated = abs(nearest.index - index) <= case.reach
        rows.append((True, dated, len(breaks) > 1, float(low <= index <= high)))
    return rows


def measure(lab: Lab, outcome: Callable, runs: dict[Case, int]) -> dict[Case, np.ndarray]:
    jobs = [
        lab.executor.submit(outcome, case, max(round(count * lab.scale), 1))
        for case, count in runs.items()
    ]
    return {case: np.array(job.result()) for case, job in zip(runs, jobs, strict=True)}


def marked(rate: float, missed: bool) -> str:
    return f"**{share(rate)}**" if missed else share(rate)


def alarm_rate(outcomes: np.ndarray) -> str:
    return marked(outcomes.mean(), outcomes.mean() > MOST_ALARMS)


def false_alarms(lab: Lab) -> str:
    monthly = {Case(name, n=n): runs for n, runs in RUNS_BY_LENGTH.items() for name in MONTHLY}
    others = [Case(name, n=CALENDAR_LENGTHS[unit]) for name, (unit, _) in CALENDAR.items()]
    found = measure(lab, alarms, monthly | dict.fromkeys(others, CALENDAR_RUNS))
    each = chain((Case(name) for name in MONTHLY), others)
    by_scenario = [[c.scenario, f"{c.n:,}", len(found[c]), alarm_rate(found[c])] for c in each]
    by_length = []
    for n in RUNS_BY_LENGTH:
        counts = {name: found[Case(name, n=n)] for name in MONTHLY}
        worst = sorted(counts, key=lambda name: -counts[name].sum())[:2]
        shown = [
            f"{name}: {counts[name].sum()} of {len(counts[name])}"
            for name in worst
            if counts[name].any()
        ]
        pooled = np.concatenate(list(counts.values()))
        by_length.append([f"{n:,}", f"{len(pooled):,}", alarm_rate(pooled), "; ".join(shown)])
    return "\n\n".join(
        [
            table(["Series without a break", "Values", "Runs", "False alarms"], by_scenario),
            table(["Months", "Runs, all scenarios", "False alarms", "The most"], by_length),
        ]
    )


def power(lab: Lab) -> str:
    found = measure(lab, findings, dict.fromkeys(BREAKS.values(), RUNS))
    lines = []
    for label, case in BREAKS.items():
        right_kind, dated, extra, _ = found[case].mean(0)
        covered = found[case][:, 3]
        coverage = np.nanmean(covered) if right_kind else np.nan
        lines.append(
            [
                label,
                len(covered),
                share(right_kind),
                marked(dated, dated < case.aim),
                share(case.aim, 2),
                marked(coverage, coverage < LEAST_COVERAGE) if right_kind else "",
                share(extra),
            ]
        )
    return table(["Break", "Runs", "Found", "And dated", "Aim", "Covered", "Another break"], lines)


def sections(lab: Lab) -> Sections:
    yield "detect_alarms", false_alarms(lab)
    yield "detect_power", power(lab)
