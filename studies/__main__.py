"""Runs the studies named on the command line, or all of them. An interrupted run resumes."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from importlib import import_module
from pathlib import Path

from benchmarks.pages import DOCS, fill

from .lab import Lab

NAMES = [
    "detect",
    "answers",
    "many_breaks",
    "detect_panels",
    "defaults",
    "verdicts",
    "short_panels",
    "autoregressions",
    "regressions",
    "panel_regressions",
    "long_panels",
    "fitted_models",
]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m studies", description=__doc__)
    parser.add_argument("names", nargs="*", help=", ".join(NAMES))
    parser.add_argument("--scale", type=float, default=1, help="multiplies the numbers of runs")
    parser.add_argument("--docs", type=Path, default=DOCS, help="the folder of the manual")
    parser.add_argument("--checkpoints", type=Path, default=DOCS.parent / "build/studies")
    parser.add_argument("--scheduler", help="a Dask scheduler's address, in place of local CPUs")
    given = parser.parse_args()
    if unknown := set(given.names) - set(NAMES):
        parser.error(f"{unknown.pop()} is not one of {', '.join(NAMES)}")
    given.checkpoints.mkdir(parents=True, exist_ok=True)
    cluster = given.scheduler and closing(import_module("distributed").Client(given.scheduler))
    with cluster or ProcessPoolExecutor() as executor:
        for name in given.names or NAMES:
            print(f"Running {name}", flush=True)
            lab = Lab(executor, given.checkpoints / f"{name}.jsonl", given.scale, given.docs)
            study = import_module(f"studies.{name}")
            for section, text in study.sections(lab):
                fill(given.docs / study.PAGE, section, text)


if __name__ == "__main__":
    main()
