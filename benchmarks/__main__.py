"""Runs every benchmark beside its peer, and writes the tables of docs/speed.md.

With names, it measures only those tables, or only those families' rows among the races.
"""

import os
import sys
from importlib import import_module
from types import ModuleType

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

    def families(names: list[str]) -> list[ModuleType]:
        return [import_module(f"benchmarks.{name}") for name in names]

    makers = {
        "races": lambda: tables.races(families(FAMILIES)),
        "threads": kernels.threads,
        "screens": screen.parallel,
        "kernels": kernels.cycles,
        "scaling": lambda: tables.scaling(families(FAMILIES)),
        "detect_growth": detect.growth,
    }
    page, names = DOCS / "speed.md", sys.argv[1:] or list(makers)
    if unknown := set(names) - {*FAMILIES, *makers}:
        raise SystemExit(f"{unknown.pop()} is not one of {', '.join([*FAMILIES, *makers])}.")
    for name in names:
        text = makers[name]() if name in makers else tables.races(families([name]))
        print(text, end="\n\n", flush=True)
        if name in makers:
            fill(page, name, text)
        else:
            fill(page, "races", tables.merged_races(read_section(page, "races"), text))


main()
