"""What a summary says."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from breaktest._base.errors import count_of
from breaktest._data.labels import label_text
from breaktest._numerics import core
from breaktest._presentation.document import Document, Listing

from .parts import Break, Segment, UnitShifts, View

if TYPE_CHECKING:
    from .result import Result

_TITLES = {
    "short_panel": "Short-panel test for a common break",
    "long_panel": "Long-panel test for a common break",
    "regression": "Regression test for a break",
    "autoregression": "Autoregression test for a break",
}

NOT_PROOF = (
    "That is not proof that nothing changed: a break can be too small, or the data too few or too "
    "noisy, for it to show."
)


def number_text(value: float | None, digits: int = 4) -> str:
    if value is None or math.isnan(value):
        return "-"
    if abs(value) >= core.UNBOUNDED:
        return "infinite"
    return f"{value:,.0f}" if 999.5 <= abs(value) < 1e12 else f"{value:.{digits}g}"


def pvalue_text(pvalue: float) -> str:
    return "< 1e-300" if pvalue < 1e-300 else f"{pvalue:.3g}"


def date_text(found: Break) -> str:
    return f"between {label_text(found.last_before)} and {label_text(found.first_after)}"


def interval_text(found: Break) -> str:
    if found.interval_labels is None:
        return "not available"
    low, high = map(label_text, found.interval_labels)
    return f"after {low} only" if low == high else f"from after {low} to after {high}"


def data_text(settings: dict[str, Any], view: View) -> str:
    span = f"{view.periods.text(0)} to {view.periods.text(len(view.periods) - 1)}"
    if "units" in settings:
        size = f"{count_of(settings['units'], 'unit')} × {count_of(settings['periods'], 'period')}"
    else:
        size = count_of(settings["rows_used"], "observation")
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
    header = ["", *(f"{label_text(s.first)} to {label_text(s.last)}" for s in segments)]
    rows = [["observations", *(f"{s.n_observations:,}" for s in segments)]]
    for name in segments[0].coefficients:
        pairs = [(s.coefficients[name], s.standard_errors[name]) for s in segments]
        rows.append([name, *(f"{number_text(b)} ({number_text(se, 3)})" for b, se in pairs)])
    return Listing("Estimates (standard errors)", header, rows)


def _subsample_listing(checks: list[dict[str, Any]]) -> Listing:
    rows = [
        [
            f"{label_text(check['first'])} to {label_text(check['last'])}",
            "yes" if check["spans_break"] else "no",
            number_text(check["statistic"]),
            "cannot be tested" if check["error"] else pvalue_text(check["pvalue"]),
        ]
        for check in checks
    ]
    return Listing("Sub-samples", ["periods", "spans a break", "H", "p-value"], rows)


def verdict_text(result: "Result") -> str:
    level = f"{100 * result.alpha:g}%"
    if not result.reject:
        blind = " Shifts of opposite sign cancel in this test." * (result.test == "short_panel")
        return f"No break found at the {level} level. {NOT_PROOF}{blind}"
    dates = ", and ".join(map(date_text, result.breaks))
    return f"{'Breaks' if len(result.breaks) > 1 else 'Break'} found {dates}, at the {level} level."


def summarise(result: "Result") -> Document:
    settings = result.settings
    pvalue, method = pvalue_text(result.pvalue), settings["method"]
    if result.null_distribution is not None:
        count = len(result.null_distribution)
        error = math.sqrt(result.pvalue * (1 - result.pvalue) / count)
        if result.pvalue * (count + 1) < 1.5:
            pvalue += f" (the least possible with these replicates; Monte Carlo error {error:.2g})"
        else:
            pvalue += f" (Monte Carlo error {error:.2g})"
        method += f", {count_of(count, 'replicate')}, seed {settings['seed']}"
    facts = [
        ("Data", data_text(settings, result._view)),
        ("Statistic", f"{settings['statistic']} = {number_text(result.statistic)}"),
        ("p-value", pvalue),
        ("Critical value", number_text(result.critical_value)),
        ("Method", method),
    ]
    for found in result.breaks:
        facts.append(("Date", f"{date_text(found)} (index {found.index})"))
        facts.append(("95% interval", interval_text(found)))
    if not result.reject:
        facts += [("Best date", f"{date_text(c)}, not significant") for c in result.candidates]
    caption = "Units that moved most" + ("" if result.reject else " at the best date")
    listings = [segment_listing(result.segments, caption)]
    if "subsamples" in result.details:
        listings.append(_subsample_listing(result.details["subsamples"]))
    return Document(_TITLES[result.test], verdict_text(result), facts, listings, result.notes)
