"""Tables 1 to 3 of Peštová and Pešta (2015) and of Maciak, Peštová and Pešta (2018)."""

import math
from collections import defaultdict
from functools import partial
from typing import Any

import breaktest as bt

from benchmarks.pages import table

from .lab import DIGEST_HEADER, Lab, Sections, beside, digest, folded, published, share

PAGE = "calibration/papers.md"
RUNS = 1000
DEPENDENCE = {"iid": {}, "ar": {"ar": 0.3}, "garch": {"garch": (1, 0.1, 0.2)}}
_2015 = partial(bt.short_panel_test, statistic="ratio_max", fit_break="left")
_2018 = partial(
    bt.short_panel_test, method="asymptotic", covariance="stationary", fit_break="two_sided"
)
PAPERS = {
    "short_panel_2015": {
        "limit": partial(_2015, method="asymptotic", covariance="kernel", bandwidth=2),
        "bootstrap": _2015,
    },
    "short_panel_2018": {
        "R": partial(_2018, statistic="ratio_max"),
        "S": partial(_2018, statistic="ratio_sum"),
    },
}


def setting(row: dict[str, str], dependence: str) -> dict[str, Any]:
    # The papers' t5 has its own variance of 5/3, but for GARCH. Ours has 1, so all else shrinks.
    scale = math.sqrt(3 / 5) if row["errors"] == "t5" and dependence != "garch" else 1
    options = {"n_units": int(row["N"]), "n_periods": int(row["T"]), "errors": row["errors"]}
    if row["factor"]:
        options |= {"factor": row["factor"], "loadings": (-scale / 2, scale / 2)}
    if float(row["share"]):
        options |= {"shift": (scale, 3 * scale), "share": float(row["share"]), "at": int(row["at"])}
    return options | DEPENDENCE[dependence]


def sections(lab: Lab) -> Sections:
    for paper, tests in PAPERS.items():
        cells = [(r, d) for r in published(paper) for d in DEPENDENCE if r[f"{d} {min(tests)}"]]
        settings = [setting(*cell) for cell in cells]
        outcomes = lab.run(
            tests | {"default": bt.short_panel_test}, bt.simulate.short_panel, settings, RUNS
        )
        lines, columns = defaultdict(list), defaultdict(list)
        for (row, dependence), outcome in zip(cells, outcomes, strict=True):
            what, digits = ("Size", 3) if row["table"] == "1" else ("Power", 2)
            printed = {name: row[f"{dependence} {name}"] for name in tests}
            for name, found in outcome.items():
                columns[f"{what}: {name}"].append((printed.get(name), found))
            errors = ", ".join(filter(None, [row["errors"], dependence, row["factor"]]))
            shift = f"{float(row['share']):.0%} after {row['at']}" if what == "Power" else "none"
            lines[row["table"]].append(
                [f"{row['N']} × {row['T']}", errors, shift]
                + [beside(printed[name], outcome[name], digits) for name in tests]
                + [share(outcome["default"].rate, digits)]
            )
        header = ["N × T", "Errors", "Units that shift", *tests, "default"]
        parts = [folded(f"Table {number}", table(header, rows)) for number, rows in lines.items()]
        yield paper, "\n\n".join([table(DIGEST_HEADER, digest(columns)), *parts])
