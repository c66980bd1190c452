"""detect, against fastcpd and our own default regression test.

`python -m benchmarks.detect` measures its growth with the length, and rewrites that table alone.
"""

from collections.abc import Iterator
from functools import partial

import breaktest as bt
import fastcpd.segmentation
import numpy as np

from .pages import table
from .tables import machine, times
from .timing import Race, time_and_memory

PLAIN = {"background": "independent", "changes": "level", "season": None, "n_resamples": 0}
# The options, and the aim for fastcpd's time over ours.
CASES = {"Plain": (PLAIN, 1.5), "Default": ({}, 1 / 20)}
STEP = 2
MOST_GROWTH = 13
MOST_MEMORY = 10
_PANEL = "bt.detect(data, time_axis=1, rng=1, workers=1, progress=False)"
# Series have a table of their own, from growth().
SCALING = [
    ("`detect`, short panel", (10_000, 10), _PANEL),
    ("`detect`, short panel", (100_000, 10), _PANEL),
    ("`detect`, long panel", (100, 1000), _PANEL),
    ("`detect`, long panel", (1000, 1000), _PANEL),
]


def spacings(n: int) -> dict[str, int]:
    return {"a break every 1,000": 1000, "two breaks": n // 3 + 1}


def long_races() -> Iterator[Race]:
    for case, (options, aim) in CASES.items():
        for n in 100_000, 1_000_000:
            for name, spacing in spacings(n).items():
                y = np.random.default_rng(1).normal(size=n) + STEP * (np.arange(n) // spacing % 2)
                ours = partial(bt.detect, y, **options, rng=1, workers=1, progress=False)
                expected = (n - 1) // spacing
                assert abs(len(ours().breaks) - expected) <= 0.02 * expected
                peer = partial(fastcpd.segmentation.mean, y)
                yield Race(f"{case} `detect`, {n:,} values, {name}", ours, "fastcpd", peer, aim)


def growth() -> str:
    rows = []
    for case, (options, _) in CASES.items():
        call = f"bt.detect(data, **{options}, rng=1, workers=1, progress=False)"
        for name in spacings(0):
            shorter = None
            for n in 100_000, 1_000_000, 10_000_000:
                setup = f"data += {STEP} * (np.arange({n}) // {spacings(n)[name]} % 2)"
                elapsed, memory = time_and_memory((n,), call, setup)
                slower = "" if shorter is None else judged(elapsed / shorter, MOST_GROWTH)
                cells = [f"{n:,}", f"{elapsed:.3f}", slower, judged(memory, MOST_MEMORY)]
                rows.append([f"{case}, {name}", *cells])
                shorter = elapsed
    header = ["Job", "Values", "Seconds", "Over a tenth's", "Peak memory over the data's"]
    return f"{machine()}\n\n{table(header, rows)}"


def judged(ratio: float, most: float) -> str:
    return times(ratio) + ", missed" * (ratio > most)


def races() -> Iterator[Race]:
    yield from long_races()
    months = np.arange(120)
    noise = np.random.default_rng(1).normal(size=len(months))
    for name, y in {
        "stable": noise,
        "with a season": noise + 5 * np.sin(2 * np.pi * months / 12),
        "with a step": noise + 3 * (months >= 70),
    }.items():
        options = {"time": np.datetime64("2010-01") + months, "rng": 1, "workers": 1}
        ours = partial(bt.detect, y, **options)
        assert bool(ours().breaks) == (name == "with a step")
        yield Race(
            f"Default `detect`, 120 months, {name}",
            ours,
            "`regression_test`",
            partial(bt.regression_test, y, **options),
            0.1,
        )
