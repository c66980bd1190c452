"""What the studies share: how they run, and how their figures are written."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import breaktest as bt
from breaktest.simulate import StudyRow
from matplotlib.figure import Figure

Sections = Iterator[tuple[str, str]]
Outcome = dict[str, StudyRow]


@dataclass(frozen=True)
class Lab:
    executor: Any
    checkpoint: Path
    scale: float
    docs: Path

    def run(
        self, tests: dict[str, Any], model: Any, settings: list[Any], runs: int, **options: Any
    ) -> list[Outcome]:
        """For each setting, each test's row. A setting's data are the same in every call."""
        rows = bt.simulate.study(
            tests,
            model,
            vary=settings,
            runs=max(round(runs * self.scale), 2),
            **{"n_resamples": 399} | options,
            rng=1,
            executor=self.executor,
            checkpoint=self.checkpoint,
        ).rows
        starts = range(0, len(rows), len(tests))
        return [dict(zip(tests, rows[i : i + len(tests)], strict=True)) for i in starts]

    def save(self, figure: Figure, name: str, description: str) -> str:
        figure.savefig(self.docs / "calibration" / name, dpi=90)
        return f"![{description}]({name})"


def published(name: str) -> list[dict[str, str]]:
    with (Path(__file__).parent / "published" / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def share(value: float | str, digits: int = 3) -> str:
    return f"{float(value):.{digits}f}".removeprefix("0")


def beside(printed: float | str, row: StudyRow, digits: int = 3) -> str:
    return f"{share(printed, digits)} / {share(row.rate, digits)}"


def folded(title: str, text: str) -> str:
    return f"<details><summary>{title}</summary>\n\n{text}\n\n</details>"


def digest(columns: dict[str, list[tuple[str | None, StudyRow]]]) -> list[list[str]]:
    """For each procedure, the range of its published rates and of ours, and their mean gap."""
    lines = []
    for name, pairs in columns.items():
        ours = [row.rate for _, row in pairs]
        theirs = [float(printed) for printed, _ in pairs if printed is not None]
        ranges = [f"{share(min(x))}–{share(max(x))}" if x else "" for x in (theirs, ours)]
        gaps = [abs(a - b) for a, b in zip(theirs, ours, strict=False)]
        lines.append([name, *ranges, share(sum(gaps) / len(gaps)) if gaps else ""])
    return lines


DIGEST_HEADER = ["Procedure", "Published", "Measured", "Mean gap"]
