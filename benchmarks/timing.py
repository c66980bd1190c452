"""Paired timings and peak memory."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from unittest.mock import patch

Job = Callable[[], object]


@dataclass(frozen=True)
class Race:
    """Our whole call against a peer's."""

    job: str
    ours: Job
    peer_name: str
    peer: Job
    target: float | None = None


def seconds(job: Job) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def typical(job: Job, budget: float = 0.2) -> float:
    """The median of as many runs as fit the budget."""
    times = [seconds(job)]
    while sum(times) < budget:
        times.append(seconds(job))
    return statistics.median(times)


def using(isa: str) -> AbstractContextManager[object]:
    return patch.dict(os.environ, BREAKTEST_ISA=isa)


def run_race(race: Race, isas: list[str]) -> tuple[float, dict[str, float]]:
    """Our median seconds, and the median ratio on each ISA. Turns alternate, as speeds drift."""
    race.ours()
    first = seconds(race.peer)
    ours: list[float] = []
    ratios: dict[str, list[float]] = {isa: [] for isa in isas}
    for _ in range(7 if first < 2 else 1):
        peer = typical(race.peer) if first < 2 else first
        for isa in isas:
            with using(isa):
                ratios[isa].append(peer / typical(race.ours))
        ours.append(typical(race.ours))
    return statistics.median(ours), {isa: statistics.median(each) for isa, each in ratios.items()}


_MEASURE = """
import re, time
import numpy as np
import breaktest as bt

def memory(name):
    return 1024 * int(re.search(name + r":\\s*(\\d+)", open("/proc/self/status").read())[1])

rng = np.random.default_rng(1)
call = lambda data: {call}
data = rng.normal(size={shape})
{setup}
call(data[tuple(slice(60) for _ in data.shape)])
open("/proc/self/clear_refs", "w").write("5")
before, start = memory("VmRSS"), time.perf_counter()
call(data)
print(time.perf_counter() - start, 1 + (memory("VmHWM") - before) / data.nbytes)
"""


def time_and_memory(shape: tuple[int, ...], call: str, setup: str = "") -> tuple[float, float]:
    """Seconds, and peak memory as a multiple of the data's, the data included. Linux only."""
    code = _MEASURE.format(shape=shape, call=call, setup=setup)
    output = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    elapsed, multiple = map(float, output.split())
    return elapsed, multiple
