"""Runs every benchmark beside its peer, and writes the tables of docs/speed.md.

With names, it runs only those families' races, and rewrites only their rows.
"""

import os
import sys
from importlib import import_module

FAMILIES = [
    "detect",
    "short_panel",
    "long_panel",
    "regression",
    "dating",
    "screen",
    "panel_regression",
    "files",
]

# Peers get one thread too. This must precede the import of NumPy.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", POLARS_MAX_THREADS="1")


def main() -> None:
    from . import detect, kernels, screen, tables
    from .pages import DOCS, fill, read_section

    if unknown := set(sys.argv[1:]) - set(FAMILIES):
        raise SystemExit(f"{unknown.pop()} is not one of {', '.join(FAMILIES)}.")
    families = [import_module(f"benchmarks.{name}") for name in sys.argv[1:] or FAMILIES]
    page = DOCS / "speed.md"
    if sys.argv[1:]:
        print(text := tables.races(families))
        fill(page, "races", tables.merged_races(read_section(page, "races"), text))
        return
    for name, make in {
        "races": lambda: tables.races(families),
        "threads": kernels.threads,
        "screens": screen.parallel,
        "kernels": kernels.cycles,
        "scaling": lambda: tables.scaling(families),
        "detect_growth": detect.growth,
    }.items():
        print(text := make(), end="\n\n", flush=True)
        fill(page, name, text)


main()
