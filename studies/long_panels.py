"""Tables 1 and 2 of Wegner and Wendler."""

import math
from collections import defaultdict
from functools import partial
from itertools import product
from typing import Any

import breaktest as bt
from breaktest._procedures.long_panel.blocks import wegner_wendler_radicand

from benchmarks.pages import table

from .lab import DIGEST_HEADER, Lab, Sections, beside, digest, folded, published, share

PAGE = "calibration/papers.md"
RUNS = 1000
_H = partial(bt.long_panel_test, statistic="standardized_cusum")
_J = partial(bt.long_panel_test, statistic="cusum", method="non_overlapping")


def absolute_rule(data: Any, **options: Any) -> bt.Result:
    """J-RS as the paper may have run it, with no fallback for a negative number under the root."""
    length = math.ceil(abs(wegner_wendler_radicand(data)) ** 0.2)
    return _J(data, block_length=min(length, data.shape[1] // 2), **options)


TESTS = {
    "H-CB": partial(_H, method="circular"),
    "H-SB": partial(_H, method="stationary"),
    "J-CS": partial(_J, block_length="cube_root"),
    "J-RS": partial(_J, block_length="wegner_wendler"),
    "J-RS absolute": absolute_rule,
}
# What tells the left half of each table from the right.
HALVES = {
    "1": {"left": {"errors": "normal"}, "right": {"errors": "t5"}},
    "2": {"left": {"shift": (-0.5, 0.5)}, "right": {"shift": (0.1, 0.5)}},
}


def setting(row: dict[str, str], half: str) -> dict[str, Any]:
    n = int(row["T"])
    shape = {"n_units": int(row["N"]), "n_periods": n, "at": round(float(row["at"]) * n)}
    dependence = {"ar": float(row["rho"]), "loadings": float(row["beta"])}
    return shape | dependence | HALVES[row["table"]][half]


def sections(lab: Lab) -> Sections:
    run = partial(lab.run, model=bt.simulate.long_panel, n_resamples=199)
    lines, columns = defaultdict(list), defaultdict(list)
    for row, half in product(published("long_panel"), ("left", "right")):
        options, is_size = setting(row, half), row["table"] == "1"
        runs = RUNS // (2 if row["T"] != "1000" else 5 if is_size else 20)
        outcome = run(TESTS, settings=[options], runs=runs)[0]
        outcome |= run(
            {"default": bt.long_panel_test}, settings=[options], runs=RUNS if is_size else runs
        )[0]
        printed = {name: row[f"{half} {name[:4]}"] for name in TESTS}
        for name, found in outcome.items():
            columns[f"{'Size' if is_size else 'Power'}: {name}"].append((printed.get(name), found))
        model = (
            f"ρ = {row['rho']}, β = {row['beta']}, {options['errors']}"
            if is_size
            else f"U{options['shift']} after {options['at']}"
        )
        lines[row["table"]].append(
            [f"{row['N']} × {row['T']}", model]
            + [beside(printed[name], outcome[name]) for name in TESTS]
            + [share(outcome["default"].rate)]
        )
    header = ["N × T", "Model", *TESTS, "default"]
    parts = [folded(f"Table {number}", table(header, rows)) for number, rows in lines.items()]
    yield "long_panel", "\n\n".join([table(DIGEST_HEADER, digest(columns)), *parts])
