"""The result of detect."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from breaktest._base.errors import count_of
from breaktest._base.types import Floats
from breaktest._data.labels import Labels
from breaktest._presentation.chart import Chart
from breaktest._presentation.document import Document, Listing
from breaktest._presentation.wording import interval_text, pvalue_text, span_text

from . import detection_words as words
from .detection_chart import detection_plots
from .detection_parts import Context, DetectedBreak, absent, is_absent
from .headlines import found_text, p_text
from .plain import to_plain
from .report import Report
from .summary import NOT_PROOF, break_text

# As JSON, the components of this many values take some 50 MB.
_LONGEST_AS_JSON = 1_000_000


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
            or to its logarithm if `settings["transform"]` is "log". `to_dict()` leaves them out
            above a million values, and says so in its notes.
        settings: Every option, as resolved. "season" has the lengths of the seasons removed.
            "taken_as" is "measurements", "counts" or "yes-or-no".
        notes: What to know before trusting the result.
    """

    __module__ = "breaktest"
    _SUBJECT, _OBSERVATION = "series", "value"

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

    def to_dict(self) -> dict[str, Any]:
        """Every field, as strict JSON values. What is not a finite number becomes None."""
        if self._context.observed.size <= _LONGEST_AS_JSON:
            return super().to_dict()
        note = (
            f"The components are left out of the JSON above {_LONGEST_AS_JSON:,} values. In "
            "Python and R, the result has them as arrays."
        )
        return Report.to_dict(replace(self, components={}, notes=(*self.notes, note)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Detection):
            return False
        mine, theirs = (to_plain(replace(each, components={})) for each in (self, other))
        return mine == theirs and all(
            np.array_equal(part, other.components[name], equal_nan=True)
            for name, part in self.components.items()
        )

    def __getstate__(self) -> dict[str, Any]:
        parts = {name: None if is_absent(part) else part for name, part in self.components.items()}
        return super().__getstate__() | {"components": parts}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        for name, part in self.components.items():
            self.components[name] = absent(self._context.observed.shape) if part is None else part
            self.components[name].flags.writeable = False

    def _change_text(self, found: DetectedBreak) -> str:
        return words.change_text(found, self._context)

    def _sentences(self) -> tuple[str, str]:
        """The verdict, and what follows it."""
        ending = self._context.ending_outliers
        if self.breaks:
            (top,) = words.strongest(self.breaks, 1)
            change = f"{break_text(top)}: {self._change_text(top)}"
            if len(self.breaks) == 1:
                return f"Break found {change}.", ""
            return f"{len(self.breaks):,} breaks found.", f"The strongest is {change}."
        if self.verdict == "none":
            return "No break found.", NOT_PROOF
        if ending:
            last = f"two {self._OBSERVATION}s are" if ending > 1 else f"{self._OBSERVATION} is"
            return (
                f"Unclear: the last {last} far out of line.",
                "That may be the start of a change, or may pass. Run this again with more data.",
            )
        (top,) = words.strongest(self.candidates, 1)
        return (
            f"Unclear: there may be a break {break_text(top)}.",
            f"At that point {self._change_text(top)}, but a trend or drift fits about as "
            f"well. If you know that the {self._SUBJECT} has neither, set the background option.",
        )

    def _period_labels(self) -> Labels:
        return self._context.periods

    def _headline(self) -> tuple[str, str]:
        verdict, more = self._sentences()
        several = len(self.breaks) > 1
        title = found_text(self.breaks) if several else verdict.removesuffix(".")
        evidence = "not tested"
        if self.pvalue is not None:
            of_any = several or (self.verdict == "unclear" and self._context.ending_outliers > 0)
            evidence = p_text(self.pvalue) + " for any break" * of_any
        caveat = f"Not an established break. {more}" * (self.verdict == "unclear")
        return f"{title} ({evidence})", caveat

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
        if context.has_rate:
            facts.insert(1, ("Taken as", words.taken_as_text(context)))
        if len(self.breaks) > words.SHOWN:
            facts.append(("Changes", words.tally_text(self.breaks, context)))
        if len(self.breaks) == 1:
            facts.append(("Date, 95% interval", interval_text(self.breaks[0].interval_labels)))
        if len(settings["changes"]) < 3:
            facts.append(("Looked for", f"changes of {' and '.join(settings['changes'])} only"))
        facts += [
            ("Background", self.background + clusters),
            ("Season removed", words.seasons_text(settings["season"], context)),
            ("Outliers", words.outliers_text(self.outliers, context)),
        ]
        listings = [words.break_listing(self.breaks, context)] if self.breaks[1:] else []
        verdict = " ".join(self._sentences()).strip()
        return Document("Breaks in a series", verdict, facts, listings, self.notes)

    def _appendices(self) -> list[Listing]:
        listings = []
        if len(self.breaks) > words.SHOWN:
            listings.append(words.break_listing(self.breaks, self._context, words.MOST_LISTED))
        if len(self.outliers) > words.NAMED_OUTLIERS:
            listings.append(words.outlier_listing(self.outliers, self._context))
        return listings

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
        return self._titled([[plot] for plot in plots])
