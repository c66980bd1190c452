"""How often `detect` counts many breaks exactly, and how it does on long series, episodes, rates.

`python -m studies.many_breaks plain` prints one table: plain, default, alarms or events.
"""

import argparse
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import breaktest as bt
import numpy as np
from scipy.signal import lfilter

from benchmarks.pages import DOCS, fill, table

from .lab import Lab, Sections, share

PAGE = "calibration/detect.md"
PLAIN = {"background": "independent", "changes": "level", "season": None, "n_resamples": 0}
RUNS = 200
ALARM_RUNS = {10_000: 200, 100_000: 50}

Draw = Callable[[np.random.Generator], np.ndarray]


@dataclass(frozen=True)
class Signal:
    n: int
    breaks: list[int]
    levels: list[float]
    noise: float

    def __call__(self, rng: np.random.Generator) -> np.ndarray:
        mean = np.repeat(self.levels, np.diff([0, *self.breaks, self.n]))
        return rng.normal(mean, self.noise)


# Fryzlewicz (2014), appendix B.
SIGNALS = {
    "blocks": Signal(
        2048,
        [204, 266, 307, 471, 511, 819, 901, 1331, 1556, 1597, 1658],
        [0, 14.64, -3.66, 7.32, -7.32, 10.98, -4.39, 3.29, 19.03, 7.68, 15.37, 0],
        10,
    ),
    "fms": Signal(
        497, [138, 225, 242, 299, 308, 332], [-0.18, 0.08, 1.07, -0.53, 0.16, -0.69, -0.16], 0.3
    ),
    "mix": Signal(
        560,
        [10, 20, 40, 60, 90, 120, 160, 200, 250, 300, 360, 420, 490],
        [7, -7, 6, -6, 5, -5, 4, -4, 3, -3, 2, -2, 1, -1],
        4,
    ),
    "teeth10": Signal(140, [*range(10, 140, 10)], [0, 1] * 7, 0.4),
    "stairs10": Signal(150, [*range(10, 150, 10)], [*range(1, 16)], 0.3),
}
EPISODE = Signal(1000, [500, 520], [0, 5, 0], 1)


def autoregression(rho: float, noise: float, n: int, rng: np.random.Generator) -> np.ndarray:
    warm_up = 1000
    path = lfilter([1], [1, -rho], rng.normal(size=warm_up + n))[warm_up:]
    return path + rng.normal(0, noise, n)


def poisson(rng: np.random.Generator) -> np.ndarray:
    return rng.poisson(np.repeat([0.2, 1], 300))


def yes_or_no(rng: np.random.Generator) -> np.ndarray:
    return rng.binomial(1, np.repeat([0.1, 0.4], 300))


def dates_found(name: str, draw: Draw, runs: int, options: dict[str, Any]) -> list[list[int]]:
    """More runs extend the same sequence of series."""
    found = []
    for run in range(runs):
        y = draw(np.random.default_rng([zlib.crc32(name.encode()), run]))
        result = bt.detect(y, **options, rng=run, workers=1, progress=False)
        found.append([each.index for each in result.breaks])
    return found


def measure(
    lab: Lab, draws: dict[str, Draw], runs: int, **options: Any
) -> Iterator[tuple[str, list[list[int]]]]:
    runs = max(round(runs * lab.scale), 1)
    jobs = [lab.executor.submit(dates_found, *each, runs, options) for each in draws.items()]
    return zip(draws, (job.result() for job in jobs), strict=True)


def counts(title: str, runs: int, options: dict[str, Any], lab: Lab) -> str:
    rows = []
    for name, found in measure(lab, SIGNALS, runs, **options):
        excess = np.array([len(dates) for dates in found]) - len(SIGNALS[name].breaks)
        right, few, many = np.mean([excess == 0, excess < 0, excess > 0], axis=1)
        rows.append([name, len(found), share(right), share(few), share(many)])
    return table([title, "Runs", "Right count", "Too few", "Too many"], rows)


def alarms(lab: Lab) -> str:
    processes = {
        "AR(0.5)": (0.5, 0),
        "AR(0.9)": (0.9, 0),
        "AR(0.99)": (0.99, 0),
        "AR(0.9) and noise": (0.9, 2),
    }
    rows = []
    for n, runs in ALARM_RUNS.items():
        draws = {name: partial(autoregression, *each, n) for name, each in processes.items()}
        for name, found in measure(lab, draws, runs):
            rate = np.mean([bool(dates) for dates in found])
            rows.append([name, f"{n:,}", len(found), share(rate)])
    return table(["Series without a break", "Values", "Runs", "False alarms"], rows)


def has_both_edges(dates: list[int]) -> bool:
    return all(any(abs(date - edge) <= 2 for date in dates) for edge in EPISODE.breaks)


def has_one_break(dates: list[int]) -> bool:
    return len(dates) == 1


def events(lab: Lab) -> str:
    cases = {
        "20 rows of 1,000 are 5 standard deviations higher": (EPISODE, has_both_edges),
        "A Poisson rate goes from 0.2 to 1, in 600 values": (poisson, has_one_break),
        "A share goes from 10% to 40%, in 600 values": (yes_or_no, has_one_break),
    }
    rows = []
    for name, found in measure(lab, {name: case[0] for name, case in cases.items()}, RUNS):
        _, is_right = cases[name]
        rate = np.mean([is_right(dates) for dates in found])
        rows.append([name, len(found), share(rate)])
    return table(["Change", "Runs", "Found"], rows)


TABLES = {
    # The plain case is quick, so it gets more runs.
    "plain": partial(counts, "The plain case", 5 * RUNS, PLAIN),
    "default": partial(counts, "The default", RUNS, {}),
    "alarms": alarms,
    "events": events,
}


def sections(lab: Lab) -> Sections:
    for name, make in TABLES.items():
        yield f"many_breaks_{name}", make(lab)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m studies.many_breaks", description=__doc__)
    parser.add_argument("name", choices=TABLES)
    parser.add_argument("--scale", type=float, default=1, help="multiplies the numbers of runs")
    parser.add_argument("--write", action="store_true", help="puts the table in the manual")
    given = parser.parse_args()
    with ThreadPoolExecutor(1) as executor:
        print(text := TABLES[given.name](Lab(executor, Path(), given.scale, DOCS)))
    if given.write:
        fill(DOCS / PAGE, f"many_breaks_{given.name}", text)


if __name__ == "__main__":
    main()
