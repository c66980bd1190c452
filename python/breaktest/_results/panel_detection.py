"""The result of detect for a panel."""

from dataclasses import dataclass, field
from typing import Any

from breaktest._base.errors import count_of, first_few
from breaktest._presentation.chart import Chart
from breaktest._presentation.document import Document, Listing
from breaktest._presentation.wording import interval_text, span_text

from . import panel_detection_words as words
from .detection import Detection
from .detection_events import strongest
from .detection_words import MOST_LISTED, NAMED_OUTLIERS, SHOWN, seasons_text
from .panel_detection_chart import panel_plots
from .panel_detection_parts import DetectedPanelBreak, PanelContext

# A summary lists this many movers, at this many breaks.
_SHOWN_MOVERS, _SHOWN_BREAKS = 5, 3


@dataclass(frozen=True, eq=False, repr=False)
class PanelDetection(Detection):
    """What `detect` found in a panel. It has the fields of a `Detection`, and a few more.

    `chances` and `detectable` are None and `segments` is empty: they are worked out for one series.

    Attributes:
        breaks: A `DetectedPanelBreak` for each date, earliest first; empty if there are none.
        outliers: The cells that were set aside, as positions from 0 in `units` and `periods`.
        background: What the mean of the units does between breaks, in words.
        components: As in a series, with a row per unit and a column per period. A common cycle
            is in "trend" if the mean wanders.
        adjusted: As in a series, with a row per unit.
        units: The labels of the units that were analysed.
        periods: The labels of the periods, in time order.
        odd_periods: The positions, from 0, of periods in which the units are out of line together.
    """

    __module__ = "breaktest"
    _SUBJECT, _OBSERVATION = "panel", "period"

    breaks: tuple[DetectedPanelBreak, ...]
    candidates: tuple[DetectedPanelBreak, ...]
    outliers: tuple[tuple[int, int], ...]  # type: ignore[assignment]
    units: tuple[Any, ...]
    periods: tuple[Any, ...]
    odd_periods: tuple[int, ...]
    _panel: PanelContext = field(repr=False)

    def _change_text(self, found: Any) -> str:
        return words.change_text(found, self._context)

    def _document(self) -> Document:
        context, settings, odd = self._context, self.settings, self.odd_periods
        size = f"{count_of(len(self.units), 'unit')}, {count_of(len(self.periods), 'period')}"
        scale = ", in logarithms" * (settings["transform"] == "log")
        facts = [
            ("Data", f"{size}, {span_text(self.periods[0], self.periods[-1])}{scale}"),
            ("p-value", self._evidence()),
        ]
        if len(self.breaks) == 1:
            facts.append(("Date, 95% interval", interval_text(self.breaks[0].interval_labels)))
        facts += [
            ("Looked for", f"changes of {' and '.join(settings['changes'])}"),
            ("Background of the mean", self.background),
            ("Season removed", seasons_text(settings["season"], context)),
            ("Outliers", words.outliers_text(self.outliers, self._panel.units, context.periods)),
        ]
        if odd:
            facts.append(("Odd periods", first_few(map(context.periods.text, odd), len(odd))))
        listings = [words.break_listing(self.breaks, SHOWN)] if self.breaks[1:] else []
        listings += [
            words.mover_listing(each, context, _SHOWN_MOVERS)
            for each in strongest(self.breaks, _SHOWN_BREAKS)
            if each.units
        ]
        return self._told("Breaks in a panel", facts, listings)

    def _appendices(self) -> list[Listing]:
        breaks, context = self.breaks, self._context
        listings = [words.break_listing(breaks, MOST_LISTED)] if len(breaks) > SHOWN else []
        listings += [
            words.mover_listing(each, context, max(MOST_LISTED // len(breaks), _SHOWN_MOVERS))
            for each in breaks
            if len(each.units) > (_SHOWN_MOVERS if len(breaks) <= _SHOWN_BREAKS else 0)
        ]
        if len(self.outliers) > NAMED_OUTLIERS:
            listings.append(words.outlier_listing(self.outliers, self._panel.units, context))
        return listings

    def _chart(self) -> Chart:
        is_close = self.verdict == "unclear" and not self._context.ending_outliers
        dates = self.candidates if is_close else self.breaks
        rows = panel_plots(self._context, self._panel.paths, dates, self.odd_periods, not is_close)
        return self._titled(rows)
