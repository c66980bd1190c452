"""The result of every test."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from breaktest._base.errors import count_of
from breaktest._base.types import Floats, Integers
from breaktest._data.labels import Labels
from breaktest._numerics.inference import Decision
from breaktest._numerics.rivals import Doubt
from breaktest._presentation.chart import Chart, Histogram, Level, Plot
from breaktest._presentation.document import Document
from breaktest._presentation.wording import interval_text, number_text, pvalue_text

from .changes import change_facts
from .charts import breaks_plots, path_plot
from .headlines import dates_text, found_text, p_text, unclear_headline
from .parts import Break, Segment, UnitShifts, View
from .report import Report
from .summary import NOT_PROOF, break_text, data_text, segment_listing, subsample_listing
from .verdicts import doubt_text, verdict_of

_TITLES = {
    "short_panel": "Short-panel test for a common break",
    "long_panel": "Long-panel test for a common break",
    "regression": "Regression test for a break",
    "autoregression": "Autoregression test for a break",
}


@dataclass(frozen=True, eq=False, repr=False)
class Result(Report):
    """The result of a test for a break.

    Attributes:
        test: The family of the test, such as "short_panel".
        statistic: The observed statistic. 1e30 stands for an infinite one.
        pvalue: The chance of a statistic this large if nothing changed.
        critical_value: The test rejects when the statistic is above this.
        alpha: The level of `critical_value` and `reject`.
        reject: Whether `pvalue <= alpha`.
        breaks: The breaks found; empty unless the test rejects.
        candidates: The best-fitting dates, whether or not it rejects.
        path: The statistic at each date searched.
        path_index: Those dates, each as a `Break.index`.
        null_distribution: The replicates, or None.
        segments: A `Segment` per regime of a series, or each unit's shift at the best date.
        settings: Every option, as resolved.
        details: Further figures that belong to one statistic.
        notes: What to know before trusting the result.
        verdict: "break"; "none"; or "unclear", if a rival such as a trend fits about as well as the
            break, or hides one. Rivals are checked for the default tests.
    """

    __module__ = "breaktest"

    test: str
    statistic: float
    pvalue: float
    critical_value: float
    alpha: float
    reject: bool
    breaks: tuple[Break, ...]
    candidates: tuple[Break, ...]
    path: Floats
    path_index: Integers
    null_distribution: Floats | None
    segments: tuple[Segment, ...] | UnitShifts
    settings: dict[str, Any]
    details: dict[str, Any]
    notes: tuple[str, ...]
    _view: View = field(repr=False)
    verdict: str = ""
    _doubt: str = field(default="", repr=False)

    def __post_init__(self) -> None:
        if not self.verdict:
            vars(self).update(verdict=verdict_of(self.reject), _doubt="")

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self.__post_init__()  # it may have been stored without a verdict

    def _verdict_text(self) -> str:
        if self.verdict == "unclear":
            return self._doubt
        level = f"{100 * self.alpha:g}%"
        if not self.reject:
            blind = " Shifts of opposite sign cancel in this test." * (self.test == "short_panel")
            return f"No break found at the {level} level. {NOT_PROOF}{blind}"
        dates = ", and ".join(map(break_text, self.breaks))
        if len(self.breaks) > 1 and "sup_f" in self.details:  # the test does not count them
            count = len(self.breaks)
            return f"At least one break found, at the {level} level. The best {count} lie {dates}."
        found = "Breaks found" if len(self.breaks) > 1 else "Break found"
        return f"{found} {dates}, at the {level} level. {self._doubt}".rstrip()

    def _document(self) -> Document:
        settings = self.settings
        pvalue, method = pvalue_text(self.pvalue), settings["method"]
        if self.null_distribution is not None:
            count = len(self.null_distribution)
            error = math.sqrt(self.pvalue * (1 - self.pvalue) / count)
            if self.pvalue * (count + 1) < 1.5:
                pvalue += (
                    f" (the least possible with these replicates; Monte Carlo error {error:.2g})"
                )
            else:
                pvalue += f" (Monte Carlo error {error:.2g})"
            method += f", {count_of(count, 'replicate')}, seed {settings['seed']}"
        facts = [
            ("Data", data_text(settings, self._view)),
            ("Statistic", f"{settings['statistic']} = {number_text(self.statistic)}"),
            ("p-value", pvalue),
            ("Critical value", number_text(self.critical_value)),
            ("Method", method),
        ]
        for found in self.breaks:
            facts.append(("Date", f"{break_text(found)} (index {found.index})"))
            facts.append(("95% interval", interval_text(found.interval_labels)))
        facts += change_facts(self.breaks, settings, self.details)
        if not self.reject:
            facts += [("Best date", f"{break_text(c)}, not significant") for c in self.candidates]
        caption = "Units that moved most" + ("" if self.reject else " at the best date")
        listings = [segment_listing(self.segments, caption)]
        if "subsamples" in self.details:
            listings.append(subsample_listing(self.details["subsamples"]))
        return Document(_TITLES[self.test], self._verdict_text(), facts, listings, self.notes)

    def _period_labels(self) -> Labels:
        return self._view.periods

    def _headline(self) -> tuple[str, str]:
        evidence = p_text(self.pvalue)
        if self.verdict == "unclear":
            return unclear_headline(self._doubt, self.breaks, evidence)
        found = found_text(self.breaks)
        if len(self.breaks) > 1 and "sup_f" in self.details:
            found = f"At least one break found; the best dates are {dates_text(self.breaks)}"
        return f"{found} ({evidence})", self._doubt

    def _chart(self) -> Chart:
        view = self._view
        critical = Level(self.critical_value, label=f"critical value ({100 * self.alpha:g}%)")
        plots = [path_plot(self.statistic, self.path, self.path_index, view.periods, critical)]
        if self.null_distribution is not None:
            null = Histogram(self.null_distribution, self.statistic, self.critical_value)
            labels = "test statistic", "simulated samples"
            plots += [Plot("If nothing changed", [null], None, *labels, "upper right", height=2.4)]
        rows = breaks_plots(view, self.breaks, len(self.segments), self.verdict)
        return self._titled([*rows, plots])


def make_result(
    test: str,
    decision: Decision,
    *,
    candidates: Iterable[Break],
    path: Floats,
    path_index: Integers,
    segments: tuple[Segment, ...] | UnitShifts,
    settings: dict[str, Any],
    notes: Iterable[str],
    view: View,
    details: dict[str, Any] | None = None,
    doubt: Doubt | None = None,
) -> Result:
    for array in (path, path_index, decision.replicates):
        if array is not None:
            array.flags.writeable = False
    best = tuple(candidates)
    breaks = best if decision.reject else ()
    searched = int(path_index[0]), int(path_index[-1])
    return Result(
        test,
        float(decision.statistic),
        float(decision.pvalue),
        float(decision.critical_value),
        decision.alpha,
        bool(decision.reject),
        breaks,
        best,
        path,
        path_index,
        decision.replicates,
        segments,
        {**settings, **decision.settings, "dates_searched": searched},
        details or {},
        (*notes, *decision.notes),
        view,
        verdict_of(decision.reject, doubt),
        doubt_text(doubt, breaks, view.periods) if doubt else "",
    )
