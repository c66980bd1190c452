"""Each main kernel against the least time that its work could take, and on two threads."""

import statistics
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import breaktest as bt
import numba
import numpy as np
from breaktest import _core

from .pages import table
from .timing import seconds, using

LANES, LOADS_PER_CYCLE, OPERATIONS_PER_CYCLE = 4, 2, 4


@dataclass(frozen=True)
class Kernel:
    """`loads`, `arithmetic` and `draws` count the AVX2 instructions that one element needs."""

    name: str
    element: str
    per_replicate: float
    call: Callable[..., object]
    loads: float
    arithmetic: float
    draws: float = 0

    def bound(self) -> tuple[float, str]:
        operations = "random draws" if self.draws > self.arithmetic else "arithmetic"
        return max(
            (self.loads / LOADS_PER_CYCLE, "loads"),
            ((self.arithmetic + self.draws) / OPERATIONS_PER_CYCLE, operations),
        )


def kernels() -> list[Kernel]:
    rng = np.random.default_rng(1)

    def short(*shape: int) -> tuple[str, str, int, Callable[..., object]]:
        call = partial(bt.short_panel_test, rng.normal(size=shape), rng=1)
        return f"Panel bootstrap, {shape[0]:,} × {shape[1]}", "row drawn", shape[0], call

    y, x = rng.normal(size=2000), rng.normal(size=(2000, 2))
    long = partial(bt.long_panel_test, bt.simulate.long_panel(100, 1000, ar=0.3, rng=1).data, rng=1)
    blocks = partial(long, statistic="cusum", method="circular", block_length=10)
    regression = partial(bt.regression_test, y, x, rng=1)
    # A generator's word takes 12 operations. It gives four small indices, or two large ones.
    small, large = 23 / 4 / LANES, 21 / 2 / LANES
    return [
        Kernel(*short(157, 10), loads=3, arithmetic=3, draws=small),
        Kernel(*short(200, 25), loads=6, arithmetic=6, draws=small),
        # Counting loads and stores once for each draw; nine periods then take a multiply-add each.
        Kernel(*short(10_000, 10), loads=2 + 15 / 8, arithmetic=13 / LANES, draws=large),
        # Signs and the sieve take 5, the fit 14, the scan 16, and the variance 10.
        Kernel("Regression sieve, 3 coefficients", "value", 2000, regression, 3, 45 / LANES),
        # The moments take 4, and the whitened sums 6.
        Kernel("Long-panel sieve, order 1", "value", 1e5, partial(long, order=1), 0.6, 10 / LANES),
        # Without the search inside blocks, which depends on the data.
        Kernel("J with blocks of 10", "unit and block", 1e4, blocks, 4 / LANES, 4 / LANES),
    ]


@numba.njit
def _chain(count: int) -> int:
    """Each step waits four cycles for the last: three to multiply, and one to add."""
    value = count
    for _ in range(count):
        value = value * value + count
    return value


def clock_rate() -> float:
    return 4e7 / min(seconds(partial(_chain, 10**7)) for _ in range(10))


def _extra_cycles(kernel: Kernel) -> float:
    """Per element. Both sizes and the clock are timed together, since speeds drift."""
    count = round(1e7 / kernel.per_replicate)
    few, many = (
        seconds(partial(kernel.call, n_resamples=n, workers=1)) for n in (count, 6 * count)
    )
    return (many - few) * clock_rate() / (5 * count * kernel.per_replicate)


def cycles() -> str:
    if "avx2" not in _core.available_isas():
        return "These bounds are for AVX2, which this CPU lacks."
    rows = []
    with using("avx2"):
        for kernel in kernels():
            spent = statistics.median(_extra_cycles(kernel) for _ in range(9))
            bound, cause = kernel.bound()
            rows.append([kernel.name, kernel.element, f"{spent:.2f}", f"{bound:.2f}", cause])
        # A gain takes 3 operations and a load. Each of four layers takes 2, and one and a half.
        y, once = np.random.default_rng(1).normal(size=30_000), _core.Execution(1)
        call = partial(_core.best_partitions, np.ones((len(y), 1)), y, 2, 5, once)
        spent = statistics.median(seconds(call) * clock_rate() for _ in range(5)) / (
            len(y) ** 2 / 2
        )
        bound, cause = Kernel("", "", 1, call, 7.5 / LANES, 11 / LANES).bound()
        rows.append(["Dating 5 breaks in a mean", "segment", f"{spent:.2f}", f"{bound:.2f}", cause])
    return table(["Kernel", "Element", "Cycles", "Bound", "Set by"], rows)


def threads() -> str:
    jobs = {}
    for kernel in kernels():
        pace = seconds(
            partial(
                kernel.call, n_resamples=(count := round(4e7 / kernel.per_replicate)), workers=1
            )
        )
        jobs[kernel.name] = partial(kernel.call, n_resamples=round(count / pace))
    y = np.random.default_rng(1).normal(size=60_000)
    jobs["Dating 5 breaks in a mean"] = partial(bt.find_breaks, y, n_breaks=5, trim=100)
    rows = []
    for name, job in jobs.items():
        pairs = [[seconds(partial(job, workers=n)) for n in (1, 2)] for _ in range(7)]
        gain = statistics.median(one / two for one, two in pairs)
        rows.append([name, f"{statistics.median(one for one, _ in pairs):.1f}", f"{gain:.2f}×"])
    return table(["Job", "Seconds on one thread", "Gain from two"], rows)
