"""The result of a study."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from breaktest._base.errors import count_of
from breaktest._base.types import Floats
from breaktest._presentation.chart import Chart, Level, Mark, Plot, Rates
from breaktest._presentation.document import Document, Listing
from breaktest._presentation.wording import console_repr
from breaktest._results.report import Report, Tabular


@console_repr
@dataclass(frozen=True, eq=False)
class StudyRow:
    """One test in one setting.

    Attributes:
        setting: The model's options.
        test: The test's name.
        rate: The share of runs that found a break: the size without one, the power with one.
        standard_error: The Monte Carlo standard error of `rate`.
        runs: The runs behind `rate`.
        failures: The runs whose data the test refused, which `runs` leaves out.
        error: The first such refusal, or None.
        noted: The share of runs whose result carried a note.
        coverage: Among runs that found the true number of breaks, the share of intervals that
            held the true date; None if there are none.
        statistics: The statistic in each run; NaN for a search for several breaks.
        pvalues: The p-value in each run, likewise.
    """

    __module__ = "breaktest.simulate"

    setting: dict[str, Any]
    test: str
    rate: float
    standard_error: float
    runs: int
    failures: int
    error: str | None
    noted: float
    coverage: float | None
    statistics: Floats
    pvalues: Floats

    @property
    def label(self) -> str:
        """The setting in words."""
        return ", ".join(f"{name}={value}" for name, value in self.setting.items()) or "as given"


def summarise_runs(setting: dict[str, Any], test: str, runs: list[list[Any]]) -> StudyRow:
    """A run is [found, noted, covered, statistic, p-value], or [the error]."""
    errors = [run[0] for run in runs if len(run) == 1]
    answered = np.array([run for run in runs if len(run) > 1], dtype=float).reshape(-1, 5)
    found, noted, covered, statistics, pvalues = answered.T
    n, covered = len(found), covered[~np.isnan(covered)]
    rate, noted_share = (float(each.mean()) if n else math.nan for each in (found, noted))
    return StudyRow(
        setting,
        test,
        rate,
        math.sqrt(rate * (1 - rate) / max(n, 1)),
        n,
        len(errors),
        errors[0] if errors else None,
        noted_share,
        float(covered.mean()) if len(covered) else None,
        statistics,
        pvalues,
    )


@dataclass(frozen=True, eq=False, repr=False)
class Study(Report, Tabular):
    """Rejection rates by simulation.

    Attributes:
        rows: A `StudyRow` for each setting and, within it, each test.
        settings: The study's own options, with the seed.
        notes: What to know before trusting the rates.
    """

    __module__ = "breaktest.simulate"

    rows: tuple[StudyRow, ...]
    settings: dict[str, Any]
    notes: tuple[str, ...]

    def _columns(self) -> dict[str, list[Any]]:
        varied = dict.fromkeys(name for row in self.rows for name in row.setting)
        figures = "test", "rate", "standard_error", "runs", "failures", "noted", "coverage"
        return {
            f"model_{name}" if name in figures else name: [r.setting.get(name) for r in self.rows]
            for name in varied
        } | {name: [getattr(row, name) for row in self.rows] for name in figures}

    def _chart(self) -> Chart:
        """Curves if one number varies; otherwise a mark for each setting."""
        names = {name for row in self.rows for name in row.setting}
        axis = names.pop() if len(names) == 1 else ""
        if not all(isinstance(row.setting.get(axis), int | float) for row in self.rows):
            axis = ""
        marks: list[Mark] = [Level(self.settings["alpha"], "reference")]
        for test in dict.fromkeys(row.test for row in self.rows):
            rows = [row for row in self.rows if row.test == test]
            places = [row.setting[axis] if axis else row.label for row in rows]
            errors = [1.96 * row.standard_error for row in rows]
            marks.append(Rates(places, [row.rate for row in rows], errors, test))
        plot = Plot("", marks, x_label=axis, y_label="share of runs that reject", legend="best")
        return Chart("Rejection rates, with 95% Monte Carlo intervals", [[plot]])

    def _document(self) -> Document:
        settings = self.settings
        verdict = (
            f"How often a break was found at the {100 * settings['alpha']:g}% level. That is the "
            "size where the model has no break, and the power where it has one."
        )
        facts = [("Each setting", f"{count_of(settings['runs'], 'run')}, seed {settings['seed']}")]
        rows = [
            [row.label, row.test, *(f"{x:.3f}" for x in (row.rate, row.standard_error, row.noted))]
            for row in self.rows
        ]
        header = ["setting", "test", "rate", "Monte Carlo error", "with a note"]
        listing = Listing("Rejection rates", header, rows)
        return Document("Simulation study", verdict, facts, [listing], self.notes)
