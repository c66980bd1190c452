"""Size, power and dates in panel regressions."""

from functools import partial
from typing import Any

import breaktest as bt
import numpy as np

from benchmarks.pages import table

from .lab import Lab, Sections, share

PAGE = "panel-regressions.md"
RUNS, RESAMPLES, SHIFT = 2000, 199, 0.3
AVERAGES, BREAKING = {"factors": "averages"}, {"effects": "breaking"}
# Units, periods, whether there is a common factor, and the options.
SETTINGS: list[tuple[int, int, bool, dict[str, Any]]] = [
    (50, 30, False, {}),
    (200, 10, False, {}),
    (50, 30, False, BREAKING),
    (200, 10, False, BREAKING),
    (50, 30, True, AVERAGES),
    (200, 10, True, AVERAGES),
    (50, 30, False, {"n_breaks": 2}),
    (50, 30, False, {"statistic": "udmax"}),
    (50, 30, False, {"statistic": "wdmax"}),
    (12, 30, False, {}),
    (5, 100, False, {}),
    (50, 30, False, {"variance": "iid"}),
]


def persistent(rng: np.random.Generator, units: int, n: int) -> np.ndarray:
    """AR(0.5) with variance 1."""
    values = rng.normal(size=(units, n))
    for t in range(1, n):
        values[:, t] = 0.5 * values[:, t - 1] + 0.75**0.5 * values[:, t]
    return values


def draw(seed: int, units: int, n: int, factor: bool, shift: float) -> dict[str, np.ndarray]:
    rng = np.random.default_rng(seed)
    effects = rng.normal(size=(units, 1))
    x = 0.5 * effects + persistent(rng, units, n)
    errors = rng.uniform(0.5, 1.5, (units, 1)) * persistent(rng, units, n)
    if factor:
        shocks = persistent(rng, 1, n)
        x += rng.normal(1, 0.5, (units, 1)) * shocks
        errors += rng.normal(1, 0.5, (units, 1)) * shocks
    y = effects + (1 + shift * (np.arange(n) >= n // 2)) * x + errors
    unit, time = np.indices(y.shape).reshape(2, -1)
    return {"y": y.ravel(), "x": x.ravel(), "unit": unit, "time": time}


def line(runs: int, setting: tuple[int, int, bool, dict[str, Any]]) -> list[str]:
    units, n, factor, options = setting
    test = partial(bt.regression_test, n_resamples=RESAMPLES, workers=1, **options)
    size = [test(**draw(i, units, n, factor, 0), rng=i).reject for i in range(runs)]
    found = [
        test(**draw(i, units, n, factor, SHIFT), rng=i) for i in range(runs, runs + runs // 4 + 1)
    ]
    covered = [
        any(b.interval[0] <= n // 2 <= b.interval[1] for b in each.candidates) for each in found
    ]
    return [
        f"{units} × {n}",
        "yes" if factor else "no",
        ", ".join(f"`{name}={value!r}`".replace("'", '"') for name, value in options.items()),
        share(np.mean(size)),
        *(share(np.mean(each), 2) for each in ([each.reject for each in found], covered)),
    ]


def sections(lab: Lab) -> Sections:
    jobs = [lab.executor.submit(line, max(round(RUNS * lab.scale), 2), each) for each in SETTINGS]
    header = ["Units × periods", "Common factor", "Options", "Size", "Power", "Coverage"]
    yield "panel_regressions", table(header, [job.result() for job in jobs])
