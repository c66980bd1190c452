"""The result of detect."""

from dataclasses import dataclass, field
from typing import Any

from breaktest._base.errors import count_of
from breaktest._base.types import Floats
from breaktest._presentation.chart import Chart
from breaktest._presentation.document import Document
from breaktest._presentation.wording import interval_text, pvalue_text, span_text

from . import detection_words as words
from .detection_chart import detection_plots
from .detection_parts import Context, DetectedBreak
from .report import Report
from .summary import NOT_PROOF, break_text


@dataclass(frozen=True, eq=False, repr=False)
class Detection(Report):
    """What `detect` found.

    Attributes:
        verdict: "break"; "none"; or "unclear", if drift fits about as well as a break, or the
            series ends in outliers that may be the start of one.
        statistic: The gain of the best fit with breaks over the best without.
        pvalue: For any break at all. None with `n_resamples=0`.
        alpha: The level.
        reject: Whether `pvalue <= alpha`; without a p-value, whether there are breaks.
        breaks: A `DetectedBreak` for each change, earliest first; empty if there are none.
        candidates: The breaks, or else the best date that was not significant.
        outliers: The positions, from 0, of the values that were set aside.
        background: What the series does between breaks, in words.
        components: The arrays "season", "trend", "steps" and "rest". They add up to the series,
            or to its logarithm if `settings["transform"]` is "log".
        settings: Every option, as resolved. "season" has the lengths of the seasons removed.
        notes: What to know before trusting the result.
    """

    __module__ = "breaktest"

    verdict: str
    statistic: float
    pvalue: float | None
    alpha: float
    reject: bool
    breaks: tuple[DetectedBreak, ...]
    candidates: tuple[DetectedBreak, ...]
    outliers: tuple[int, ...]
    background: str
    components: dict[str, Floats]
    settings: dict[str, Any]
    notes: tuple[str, ...]
    _context: Context = field(repr=False)

    def _sentences(self) -> tuple[str, str]:
        """The verdict, and what follows it."""
        unit, ending = self._context.unit, self._context.ending_outliers
        if self.breaks:
            (top,) = words.strongest(self.breaks, 1)
            change = f"{break_text(top)}: {words.change_text(top, unit)}"
            if len(self.breaks) == 1:
                return f"Break found {change}.", ""
            return f"{len(self.breaks):,} breaks found.", f"The strongest is {change}."
        if self.verdict == "none":
            return "No break found.", NOT_PROOF
        if ending:
            last = "two values are" if ending > 1 else "value is"
            return (
                f"Unclear: the last {last} far out of line.",
                "That may be the start of a change, or may pass. Run this again with more data.",
            )
        (top,) = words.strongest(self.candidates, 1)
        return (
            f"Unclear: there may be a break {break_text(top)}.",
            f"At that point {words.change_text(top, unit)}, but a trend or drift fits about as "
            "well. If you know that the series has neither, set the background option.",
        )

    def _evidence(self) -> str:
        settings = self.settings
        if self.pvalue is None:
            return "not tested: this is the penalised fit"
        count = settings["n_resamples"]
        drawn = f"{count_of(count, 'replicate')}, seed {settings['seed']}; " * bool(count)
        return f"{pvalue_text(self.pvalue)} for any break ({drawn}{100 * self.alpha:g}% level)"

    def _document(self) -> Document:
        context, settings, periods = self._context, self.settings, self._context.periods
        span = span_text(periods[0], periods[len(periods) - 1])
        scale = ", in logarithms" * (settings["transform"] == "log")
        clusters = ", with volatility clusters" * (
            context.volatility_clusters and "cluster" not in self.background
        )
        facts = [
            ("Data", f"{count_of(settings['rows_used'], 'observation')}, {span}{scale}"),
            ("p-value", self._evidence()),
        ]
        if len(self.breaks) == 1:
            facts.append(("Date, 95% interval", interval_text(self.breaks[0].interval_labels)))
        if len(settings["changes"]) < 3:
            facts.append(("Looked for", f"changes of {' and '.join(settings['changes'])} only"))
        facts += [
            ("Background", self.background + clusters),
            ("Season removed", words.seasons_text(settings["season"], context)),
            ("Outliers", words.outliers_text(self.outliers, context)),
        ]
        listings = [words.break_listing(self.breaks, context.unit)] if self.breaks[1:] else []
        verdict = " ".join(self._sentences()).strip()
        return Document("Breaks in a series", verdict, facts, listings, self.notes)

    def _chart(self) -> Chart:
        is_close = self.verdict == "unclear" and not self._context.ending_outliers
        plots = detection_plots(
            self._context,
            self.components,
            self.settings["transform"] == "log",
            words.strongest(self.candidates, 1) if is_close else self.breaks,
            self.outliers,
            are_sure=not is_close,
        )
        return Chart(self._sentences()[0].rstrip("."), [[plot] for plot in plots])
