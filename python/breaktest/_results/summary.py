"""The parts that summaries share."""

from collections.abc import Sequence
from typing import Any

from breaktest._base.errors import count_of
from breaktest._data.labels import label_text
from breaktest._presentation.document import Listing
from breaktest._presentation.wording import date_text, number_text, pvalue_text, span_text

from .parts import Break, Segment, UnitShifts, View

NOT_PROOF = (
    "That is not proof that nothing changed: a break can be too small, or the data too few or too "
    "noisy, for it to show."
)


def break_text(found: Break) -> str:
    return date_text(found.last_before, found.first_after)


def data_text(settings: dict[str, Any], view: View) -> str:
    span = span_text(view.periods[0], view.periods[len(view.periods) - 1])
    if "units" in settings:
        size = f"{count_of(settings['units'], 'unit')} x {count_of(settings['periods'], 'period')}"
    else:
        size = count_of(
            settings["rows_used"],
            "weighted observation" if settings.get("weighted") else "observation",
        )
    return f"{size}, {span}"


def segment_listing(segments: Sequence[Segment] | UnitShifts, caption: str) -> Listing:
    if isinstance(segments, UnitShifts):
        regimes = segments.means.shape[1]
        means = ["before", "after"] if regimes == 2 else [f"mean {i + 1}" for i in range(regimes)]
        rows = [
            [
                label_text(row.unit),
                *map(number_text, row.means),
                "+" * (row.shift > 0) + number_text(row.shift),
                f"{row.share:.0%}",
            ]
            for row in segments.largest()
        ]
        return Listing(caption, ["unit", *means, "shift", "share"], rows)
    header = ["", *(span_text(s.first, s.last) for s in segments)]
    rows = [["observations", *(f"{s.n_observations:,}" for s in segments)]]
    for name in segments[0].coefficients:
        pairs = [(s.coefficients[name], s.standard_errors[name]) for s in segments]
        rows.append([name, *(f"{number_text(b)} ({number_text(se, 3)})" for b, se in pairs)])
    return Listing("Estimates (standard errors)", header, rows)


def subsample_listing(checks: list[dict[str, Any]]) -> Listing:
    rows = [
        [
            span_text(check["first"], check["last"]),
            "yes" if check["spans_break"] else "no",
            number_text(check["statistic"]),
            "cannot be tested" if check["error"] else pvalue_text(check["pvalue"]),
        ]
        for check in checks
    ]
    return Listing("Sub-samples", ["periods", "spans a break", "H", "p-value"], rows)
