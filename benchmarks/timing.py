"""Paired timings and peak memory."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass

Job = Callable[[], object]


@dataclass(frozen=True)
class Race:
    """Our whole call against a peer's. A peer that is timed on a part of the job has a `scale`."""

    job: str
    ours: Job
    peer_name: str
    peer: Job
    target: float | None = None
    scale: float = 1.0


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


def run_race(race: Race) -> tuple[float, float, float]:
    """Median seconds of each side, and the median ratio. Turns alternate, as speeds drift."""
    race.ours()
    first = seconds(race.peer)
    if first > 8:
        pairs = [(typical(race.ours, 1), first * race.scale)]
    else:
        turns = range(7 if first < 1 else 3)
        pairs = [(typical(race.ours), typical(race.peer) * race.scale) for _ in turns]
    ours, peer = map(statistics.median, zip(*pairs, strict=True))
    return ours, peer, statistics.median(theirs / mine for mine, theirs in pairs)


_MEASURE = """
import re, time
import numpy as np
import breaktest as bt

def memory(name):
    return 1024 * int(re.search(name + r":\\s*(\\d+)", open("/proc/self/status").read())[1])

rng = np.random.default_rng(1)
call = lambda data: {call}
data = rng.normal(size={shape})
call(data[tuple(slice(60) for _ in data.shape)])
open("/proc/self/clear_refs", "w").write("5")
before, start = memory("VmRSS"), time.perf_counter()
call(data)
print(time.perf_counter() - start, 1 + (memory("VmHWM") - before) / data.nbytes)
"""


def time_and_memory(shape: tuple[int, ...], call: str) -> tuple[float, float]:
    """Seconds, and peak memory as a multiple of the data's, the data included. Linux only."""
    code = _MEASURE.format(shape=shape, call=call)
    output = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    elapsed, multiple = map(float, output.split())
    return elapsed, multiple
