"""Runs the benchmarks named on the command line, or all of them."""

import os
import sys
from importlib import import_module

FAMILIES = ["short_panel", "long_panel", "regression", "dating", "files"]

# Peers get one thread too. This must precede the import of NumPy.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", POLARS_MAX_THREADS="1")


def main() -> None:
    from .timing import run_race, time_and_memory

    for name in sys.argv[1:] or FAMILIES:
        family = import_module(f"benchmarks.{name}")
        for race in family.races():
            ours, peer, ratio = run_race(race)
            print(
                f"{race.job}: {ours:.4f} s; {race.peer_name}: {peer:.4f} s; {ratio:.1f}×",
                flush=True,
            )
        for job, shape, call in family.SCALING:
            elapsed, multiple = time_and_memory(shape, call)
            print(f"{job} {shape}: {elapsed:.2f} s, {multiple:.2f}× the data's memory", flush=True)


main()
