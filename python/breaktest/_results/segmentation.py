"""The result of a search for several breaks."""

from dataclasses import dataclass, field
from typing import Any

from breaktest._base.errors import count_of
from breaktest._data.labels import Labels
from breaktest._presentation.chart import Chart
from breaktest._presentation.document import Document, Listing
from breaktest._presentation.wording import interval_text, number_text, pvalue_text, span_text

from .changes import change_facts
from .charts import breaks_plots
from .headlines import dates_text, found_text, p_text, unclear_headline
from .parts import Break, Segment, UnitShifts, View
from .report import Report
from .summary import NOT_PROOF, break_text, data_text, segment_listing
from .verdicts import verdict_of


@dataclass(frozen=True, eq=False, repr=False)
class Segmentation(Report):
    """The breaks that `find_breaks` or `find_panel_breaks` found.

    Attributes:
        breaks: The breaks, earliest first; empty if there are none.
        segments: A `Segment` per regime of a series, or each unit's means and largest shift.
        tests: The tests behind the breaks, each with its `statistic` and `pvalue`.
        partitions: For a series, the best indices for each number of breaks from 0.
        rss: Their residual sums of squares.
        bic: Their BIC, as strucchange defines it.
        settings: Every option, as resolved.
        notes: What to know before trusting the result.
        verdict: "break", "unclear" or "none", as for a `Result`.
        pvalues: For a series whose breaks were counted by tests, each break's p-value between its
            neighbours; None where that stretch is too short to test.
        details: For a regression, the coefficients that `moved` at each break, and their `changes`.
    """

    __module__ = "breaktest"

    breaks: tuple[Break, ...]
    segments: tuple[Segment, ...] | UnitShifts
    tests: tuple[dict[str, Any], ...]
    partitions: tuple[tuple[int, ...], ...]
    rss: tuple[float, ...]
    bic: tuple[float, ...]
    settings: dict[str, Any]
    notes: tuple[str, ...]
    _view: View = field(repr=False)
    verdict: str = ""
    _doubt: str = field(default="", repr=False)
    pvalues: tuple[float | None, ...] = ()
    details: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        vars(self).setdefault("details", {})
        if not self.verdict:
            vars(self).update(verdict=verdict_of(bool(self.breaks)), _doubt="")

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self.__post_init__()  # it may have been stored without a verdict

    def _document(self) -> Document:
        settings, count = self.settings, len(self.breaks)
        given = settings.get("n_breaks") is not None
        verdict = f"No break found. {NOT_PROOF}"
        if count or given:
            verdict = count_of(count, "break") + (
                " dated, as asked, without a test." if given else " found."
            )
        if self._doubt:
            verdict = self._doubt if self.verdict == "unclear" else f"{verdict} {self._doubt}"
        how = "given" if given else settings.get("criterion") or f"{settings['test']} tests"
        if how == "auto":
            how = f"{settings['beyond_doubt']} beyond doubt, then sequential tests"
        if "seed" in settings:
            how += f", at the {100 * settings['alpha']:g}% level, seed {settings['seed']}"
        facts = [
            ("Data", data_text(settings, self._view)),
            ("Number of breaks", how),
            ("Shortest regime", f"{settings['min_length']:,}"),
            *change_facts(self.breaks, settings, self.details),
        ]
        dates = [
            [break_text(b), str(b.index), interval_text(b.interval_labels)] for b in self.breaks
        ]
        for row, pvalue in zip(dates, self.pvalues, strict=False):
            row.append("" if pvalue is None else pvalue_text(pvalue))
        heads = ["date", "index", "95% interval"] + ["p-value"] * bool(self.pvalues)
        listings = [Listing("Breaks", heads, dates)] * bool(count)
        if count or not isinstance(self.segments, UnitShifts):
            listings.append(segment_listing(self.segments, "Units that moved most"))
        if self.tests:
            rows = [
                [_tested(t), number_text(t["statistic"]), pvalue_text(t["pvalue"])]
                for t in self.tests
            ]
            listings.append(Listing("Tests", ["", "statistic", "p-value"], rows))
        title = "Common breaks in a panel" if "units" in settings else "Breaks in a series"
        return Document(title, verdict, facts, listings, self.notes)

    def _evidence(self) -> str:
        pvalues = [each for each in self.pvalues if each is not None]
        if pvalues and len(pvalues) == len(self.breaks):
            return p_text(max(pvalues)) + " for the weakest" * (len(pvalues) > 1)
        if self.tests and not self.tests[0].get("n_breaks"):
            return p_text(self.tests[0]["pvalue"]) + " for any break" * (len(self.breaks) > 1)
        if pvalues:
            return f"{p_text(max(pvalues))} for the weakest of the {len(pvalues)} tested"
        return "chosen by an information criterion, without a p-value"

    def _period_labels(self) -> Labels:
        return self._view.periods

    def _headline(self) -> tuple[str, str]:
        if self.settings.get("n_breaks") is not None:
            dates = f", {dates_text(self.breaks)}" if self.breaks else ""
            return f"{count_of(len(self.breaks), 'break')} dated as asked{dates} (not tested)", ""
        if self.verdict == "unclear":
            return unclear_headline(self._doubt, self.breaks, self._evidence())
        return f"{found_text(self.breaks)} ({self._evidence()})", self._doubt

    def _chart(self) -> Chart:
        return self._titled(breaks_plots(self._view, self.breaks, len(self.segments), self.verdict))


def _tested(test: dict[str, Any]) -> str:
    if "n_breaks" in test:
        return f"{test['n_breaks']} against {test['n_breaks'] + 1} breaks"
    return span_text(test["first"], test["last"])
