"""The result of detect."""

from dataclasses import dataclass, field, replace
from functools import cached_property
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
from .detection_course import course_text, likeliest_rival
from .detection_events import events, main_events, starts_episode, strongest
from .detection_listings import event_listing, outlier_listing, segment_listing
from .detection_parts import Context, DetectedBreak, DetectedSegment, absent, is_absent
from .headlines import dates_text, p_text
from .plain import to_plain
from .report import Report
from .summary import NOT_PROOF

# As JSON, the arrays of this many values take some 70 MB.
_LONGEST_AS_JSON = 1_000_000
_SHOWN_SEGMENTS = 6
_RIVALS = {"steady": "chance alone", "trend": "a steady trend", "drift": "drift"}


@dataclass(frozen=True, eq=False, repr=False)
class Detection(Report):
    """What `detect` found.

    Attributes:
        verdict: "break" if `pvalue <= alpha`. Otherwise "unclear" if the chance of a break is a
            quarter or more, or the last values may be the start of one; or else "none".
        statistic: Twice the logarithm of the Bayes factor for any break. In a panel and in the
            plain case, the gain of the best fit with breaks over the best without.
        pvalue: For any break at all. None with `n_resamples=0`. Where no replicates were needed,
            it is the bound 1 / Bayes factor, and at least 1e-12.
        alpha: The level.
        reject: Whether `pvalue <= alpha`; without a p-value, whether there are breaks.
        breaks: A `DetectedBreak` for each change, earliest first; empty if there are none.
        candidates: The breaks, or else the best date that was not significant.
        outliers: The positions, from 0, of the values that were set aside.
        background: What the series does between breaks, in words.
        components: The arrays "season", "trend", "steps" and "rest". They add up to the series,
            or to its logarithm if `settings["transform"]` is "log"; "rest" is then NaN for a
            value of zero or less. `to_dict()` leaves them out above a million values, and says so
            in its notes.
        settings: Every option, as resolved. "season" has the lengths of the seasons removed.
            "taken_as" is "measurements", "counts" or "yes-or-no".
        notes: What to know before trusting the result.
        chances: The chance of each account: "steady", "trend", "drift" and "break". They add up
            to 1. None where they were not worked out.
        detectable: The smallest step in the middle of this series that would be found four times
            in five, in the data's units; or None.
        segments: A `DetectedSegment` for each regime. Together they cover every row.
        adjusted: The series with its steps, ramps and episodes taken out, so that all of it is on
            the last regime's level. It is made on first use. `to_dict()` leaves it out with the
            components.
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
    # A result that was stored without these has their defaults.
    chances: dict[str, float] | None = field(default=None, kw_only=True)
    detectable: float | None = field(default=None, kw_only=True)
    segments: tuple[DetectedSegment, ...] = field(default=(), kw_only=True)

    @cached_property
    def adjusted(self) -> Floats:
        observed, steps = self._context.observed, self.components["steps"]
        if is_absent(steps):
            adjusted = observed.view()
        else:
            # In a panel, periods in which no unit has a value have no steps either.
            last = np.flatnonzero(~np.isnan(np.atleast_2d(steps)).all(axis=0))[-1]
            adjusted = steps[..., last, None] - steps
            if self._logs:
                np.multiply(np.exp(adjusted, out=adjusted), observed, out=adjusted)
            else:
                adjusted += observed
        adjusted.flags.writeable = False
        return adjusted

    def to_dict(self) -> dict[str, Any]:
        """Every field, as strict JSON values. What is not a finite number becomes None."""
        if self._context.observed.size <= _LONGEST_AS_JSON:
            return super().to_dict() | {"adjusted": to_plain(self.adjusted)}
        note = (
            f"The components are left out of the JSON above {_LONGEST_AS_JSON:,} values, and so is "
            "the adjusted series. In Python and R, the result has them as arrays."
        )
        short = replace(self, components={}, notes=(*self.notes, note))
        return Report.to_dict(short) | {"adjusted": None}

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
        state = super().__getstate__() | {"components": parts}
        state.pop("adjusted", None)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        for name, part in self.components.items():
            self.components[name] = absent(self._context.observed.shape) if part is None else part
            self.components[name].flags.writeable = False

    @property
    def _logs(self) -> bool:
        return self.settings["transform"] == "log"

    def _level(self) -> Floats:
        """The fit without the season, in the data's units."""
        level = self.components["trend"] + self.components["steps"]
        return np.clip(np.exp(level) if self._logs else level, *self._context.bounds)

    def _change_text(self, found: DetectedBreak) -> str:
        return words.change_text(found, self._context)

    def _event_text(self, found: DetectedBreak) -> str:
        return f"{words.when_text(found, self._context)}: {self._change_text(found)}"

    def _sentences(self) -> tuple[str, str]:
        """What the series did, and what follows from it."""
        if self.breaks:
            return self._found_text(), ""
        if self.verdict == "none":
            if self.chances is None or not self.segments:
                return "No break found.", NOT_PROOF
            account = likeliest_rival(self.chances)
            course = course_text(account, self.segments[0], self._level(), self._context)
            return f"No break found: {course}.", NOT_PROOF
        if ending := self._context.ending_outliers:
            last = f"two {self._OBSERVATION}s are" if ending > 1 else f"{self._OBSERVATION} is"
            return (
                f"Unclear: the last {last} far out of line.",
                "That may be the start of a change, or may pass. Run this again with more data.",
            )
        if not self.candidates:
            return "Unclear: there may be a break, though no date stands out.", self._doubt_text()
        (top,) = strongest(events(self.candidates), 1)
        what = "an episode" if starts_episode(top) else "a break"
        when = words.when_text(top, self._context)
        return (
            f"Unclear: there may be {what} {when}, where {self._change_text(top)}.",
            self._doubt_text(),
        )

    def _found_text(self) -> str:
        main = main_events(self.breaks)
        told = main or events(self.breaks)
        (top,) = strongest(told, 1)
        if len(told) > 1:
            count = words.count_text(told, "minor " * (not main))
            return f"{count} found. The strongest is {self._event_text(top)}."
        noun = "minor " * top.minor + ("episode" if starts_episode(top) else "break")
        return f"{noun.capitalize()} found {self._event_text(top)}."

    def _doubt_text(self) -> str:
        if self.chances is None:
            return (
                f"A trend or drift fits about as well. If you know that the {self._SUBJECT} has "
                "neither, set the background option."
            )
        rival = likeliest_rival(self.chances)
        advice = "More data would tell."
        if rival != "steady" and self.settings["background"] == "auto":
            advice = "If you know that the series has none, set the background option."
        return (
            f"The chance of a break is {words.chance_text(self.chances['break'])}, but "
            f"{_RIVALS[rival]} could also explain it. {advice}"
        )

    def _told(self, title: str, facts: list[tuple[str, str]], listings: list[Listing]) -> Document:
        lead, more = self._sentences()
        return Document(title, f"{lead} {more}".strip(), facts, listings, self.notes, lead)

    def _period_labels(self) -> Labels:
        return self._context.periods

    def _headline(self) -> tuple[str, str]:
        verdict, more = self._sentences()
        main = main_events(self.breaks)
        told = main or events(self.breaks)
        title = verdict.removesuffix(".")
        if len(told) > 1:
            title = f"{words.count_text(told, 'minor ' * (not main))} found, {dates_text(told)}"
        evidence = "not tested"
        if self.pvalue is not None:
            ends_oddly = self.verdict == "unclear" and self._context.ending_outliers > 0
            evidence = p_text(self.pvalue) + " for any break" * (len(told) > 1 or ends_oddly)
        caveat = f"Not an established break. {more}" * (self.verdict == "unclear")
        return f"{title} ({evidence})", caveat

    def _evidence(self) -> str:
        settings = self.settings
        if self.pvalue is None:
            fit = "penalised" if "penalty" in settings else "likeliest"
            return f"not tested: this is the {fit} fit"
        source = "a bound from the Bayes factor; " * (self.chances is not None)
        if count := settings["n_resamples"]:
            source = f"{count_of(count, 'replicate')}, seed {settings['seed']}; "
        return f"{pvalue_text(self.pvalue)} for any break ({source}{100 * self.alpha:g}% level)"

    def _document(self) -> Document:
        context, settings, periods = self._context, self.settings, self._context.periods
        span = span_text(periods[0], periods[len(periods) - 1]) + ", in logarithms" * self._logs
        clusters = ", with volatility clusters" * (
            context.volatility_clusters and "cluster" not in self.background
        )
        looked_for = f"changes of {' and '.join(settings['changes'])} only"
        facts = [
            ("Data", f"{count_of(settings['rows_used'], 'observation')}, {span}"),
            ("Taken as", words.taken_as_text(context) * context.has_rate),
            ("p-value", self._evidence()),
            ("Chances", words.chances_text(self.chances or {})),
            *self._break_facts(),
            ("Detectable", self._detectable_text()),
            ("Looked for", looked_for * (len(settings["changes"]) < 3)),
            ("Background", self.background + clusters),
            ("Season removed", words.seasons_text(settings["season"], context)),
            ("Outliers", words.outliers_text(self.outliers, context)),
        ]
        main = main_events(self.breaks)
        listings = [event_listing(main, context, self.alpha)] if main[1:] else []
        if self._shows_segments():
            listings.append(segment_listing(self.segments, context, self.alpha))
        return self._told("Breaks in a series", [fact for fact in facts if fact[1]], listings)

    def _shows_segments(self) -> bool:
        """Unless one clearly slopes, they would only repeat the levels that the breaks give."""
        if not 1 < len(self.segments) <= _SHOWN_SEGMENTS:
            return False
        return any(words.excludes_zero(each.slope_interval) for each in self.segments)

    def _break_facts(self) -> list[tuple[str, str]]:
        context, main, facts = self._context, main_events(self.breaks), []
        if len(main) == 1:
            (found,) = main
            date = "Middle" if found.shape == "ramp" else "Start" if found.span else "Date"
            size = f"Size, {words.level_text(self.alpha)} interval"
            ends = words.size_interval_text(found, context)
            facts += [
                (f"{date}, 95% interval", interval_text(found.interval_labels)),
                (size, ends and ends + " points" * words.is_in_points(found.kind, context)),
            ]
        if len(main) > words.SHOWN:
            tally = words.tally_text(main, context)
            facts.append(("Changes", f"{tally}; all are in the result's breaks"))
        if minor := events([each for each in self.breaks if each.minor]):
            count = words.count_text(minor)
            facts.append(("Minor", f"{count}, small beside the others or among many alike"))
        return facts

    def _detectable_text(self) -> str:
        if self.detectable is None:
            return ""
        size = words.step_text(self.detectable, self._context)
        return f"a step of {size} in the middle would be found four times in five"

    def _appendices(self) -> list[Listing]:
        context, every, listings = self._context, events(self.breaks), []
        if len(every) > words.SHOWN or any(each.minor for each in every):
            listings.append(event_listing(every, context, self.alpha, words.MOST_LISTED))
        if self.segments[1:] and not self._shows_segments():
            listings.append(segment_listing(self.segments, context, self.alpha))
        if len(self.outliers) > words.NAMED_OUTLIERS:
            listings.append(outlier_listing(self.outliers, context))
        return listings

    def _chart(self) -> Chart:
        is_close = self.verdict == "unclear" and not self._context.ending_outliers
        plots = detection_plots(
            self._context,
            self.components,
            self._logs,
            strongest(events(self.candidates), 1) if is_close else self.breaks,
            self.outliers,
            are_sure=not is_close,
        )
        return self._titled([[plot] for plot in plots])
