"""Whether the rest of `detect`'s answer is honest: its three verdicts, its intervals for weak
steps, the step that it calls detectable, and its independence of the seed."""

import zlib
from collections.abc import Iterator

import breaktest as bt
import numpy as np

from benchmarks.pages import table

from .detect import MONTHS, RUNS, measure
from .lab import Lab, Sections, share
from .scenarios import MONTHLY, Scenario, arma, noise, ramp, s_curve, step, summed

PAGE = "calibration/detect.md"
VERDICTS = "break", "unclear", "none"

# Each has its length, its background, its change, and that change's size if it is a step.
CHANGED: dict[str, tuple[int, Scenario, Scenario, float | None]] = {
    **{
        f"A step of {size:g} in {n} values": (n, noise, step(size), size)
        for size, n in [(0.5, 500), (0.8, 120), (1, 120), (1.5, 120), (2, 40), (3, 40)]
    },
    "A step of 3 in 120 values of AR(0.5)": (120, arma([0.5]), step(3), 3),
    "Flat, then rising by 5": (120, noise, ramp(5, 0.5, 1), None),
    "Rising by 5, then flat": (120, noise, ramp(5, 0, 0.5), None),
    "An S-curve of 20": (120, noise, s_curve(20, 1 / 24), None),
}
CALM = ["independent", "trend", "slight trend", "AR(0.9)", "random walk", "drift and noise"]
CALM += ["random walk, heavy tails"]
PROBED = [
    "independent",
    "season",
    "trend",
    "steep trend",
    "outliers",
    "AR(0.5)",
    "AR(0.9)",
    "drift and noise",
]
PROBED += ["random walk"]
PROBED_LENGTHS = 40, MONTHS, 1000
BORDERLINE = [name for name in CHANGED if name.startswith(("A step of 0.8", "A step of 1 "))]


def draws(name: str, runs: int) -> Iterator[np.random.Generator]:
    return (np.random.default_rng([zlib.crc32(name.encode()), run]) for run in range(runs))


def detect(y: np.ndarray, seed: int) -> bt.Detection:
    return bt.detect(y, rng=seed, workers=1, progress=False)


def verdicts(name: str, runs: int) -> list[list[float]]:
    """For each run: each verdict, and whether the interval of the one step found holds its size."""
    n, *parts, size = CHANGED.get(name) or (MONTHS, MONTHLY[name], None)
    rows = []
    for seed, rng in enumerate(draws(name, runs)):
        found = detect(summed(*parts)(rng, n), seed)
        steps = [each.size_interval for each in found.breaks if each.kind == "level"]
        covered = steps[0][0] <= size <= steps[0][1] if size and len(steps) == 1 else np.nan
        rows.append([*(found.verdict == each for each in VERDICTS), covered])
    return rows


def detectable_steps(probe: tuple[str, int], runs: int) -> list[tuple[float, bool]]:
    """The step that one series calls detectable is put into another of its kind."""
    name, n = probe
    rows = []
    for seed, rng in enumerate(draws(f"{name} {n}", runs)):
        size = detect(MONTHLY[name](rng, n), seed).detectable
        found = detect(MONTHLY[name](rng, n) + size * (np.arange(n) >= n // 2), seed)
        rows.append((size, found.verdict == "break"))
    return rows


def agreements(name: str, runs: int) -> list[bool]:
    n, *parts, _ = CHANGED[name]
    rows = []
    for seed, rng in enumerate(draws(f"{name} twice", runs)):
        y = summed(*parts)(rng, n)
        both = (detect(y, 2 * seed + other) for other in (0, 1))
        rows.append(len({(x.verdict, *(each.index for each in x.breaks)) for x in both}) == 1)
    return rows


def verdict_table(lab: Lab) -> str:
    found = measure(lab, verdicts, dict.fromkeys([*CHANGED, *CALM], RUNS))
    rows = []
    for name, outcomes in found.items():
        covered = outcomes[:, 3][~np.isnan(outcomes[:, 3])]
        label = name if name in CHANGED else f"No break: {name}"
        shares = map(share, outcomes[:, :3].mean(0))
        rows.append([label, *shares, share(covered.mean()) if len(covered) else ""])
    return table(["Series", *(f'`"{each}"`' for each in VERDICTS), "Size covered"], rows)


def detectable_table(lab: Lab) -> str:
    found = measure(lab, detectable_steps, {(s, n): 300 for s in PROBED for n in PROBED_LENGTHS})

    def cell(outcomes: np.ndarray) -> str:
        return f"{share(outcomes[:, 1].mean(), 2)} ({np.median(outcomes[:, 0]):.2g})"

    rows = [[name, *(cell(found[name, n]) for n in PROBED_LENGTHS)] for name in PROBED]
    return table(["Series", *(f"{n:,} values" for n in PROBED_LENGTHS)], rows)


def seed_table(lab: Lab) -> str:
    found = measure(lab, agreements, dict.fromkeys(BORDERLINE, RUNS))
    rows = [[name, share(outcomes.mean())] for name, outcomes in found.items()]
    return table(["Series", "Two seeds agree"], rows)


def sections(lab: Lab) -> Sections:
    yield "answers_verdicts", verdict_table(lab)
    yield "answers_detectable", detectable_table(lab)
    yield "answers_seeds", seed_table(lab)
