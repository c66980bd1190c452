"""A detected change in words."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import TypeVar

from breaktest._base.errors import count_of, first_few
from breaktest._data.labels import label_text
from breaktest._presentation.document import Listing
from breaktest._presentation.wording import pvalue_text, span_text

from .detection_parts import COUNTS, YES_OR_NO, Context, DetectedBreak

# The rows of a listing in a summary, and in a report.
SHOWN, MOST_LISTED = 10, 20_000
NAMED_OUTLIERS = 3
_Break = TypeVar("_Break", bound=DetectedBreak)


def amount_text(value: float, beside: float | None = None) -> str:
    """To the third digit of `beside`, so that two levels show their difference."""
    scale = abs(beside or value)
    if not scale or not math.isfinite(scale + value):
        return f"{value:g}"
    decimals = 2 - math.floor(math.log10(scale))
    if not (value := round(value, max(decimals, 0) if scale < 1e12 else decimals)):
        return "0"
    if scale >= 1e12 or decimals > 8:
        return f"{value:.{max(math.floor(math.log10(abs(value))) + decimals + 1, 1)}g}"
    text = f"{value:,.{max(decimals, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def signed_text(value: float, beside: float | None = None) -> str:
    text = amount_text(value, beside)
    return "+" * (value > 0 and text != "0") + text


def percent_text(value: float) -> str:
    return f"{value:+,.0f}%" if abs(value) >= 10 else f"{value:+.2g}%"


def _rate_text(rate: float, change: float, context: Context) -> str:
    """A small rate beside a large change keeps a digit or two of its own."""
    beside = min(abs(change), max(rate, abs(change) / 100))
    if context.taken_as == COUNTS:
        return amount_text(rate, beside)
    return amount_text(100 * rate, 100 * beside) + "%"


def _is_in_points(found: DetectedBreak, context: Context) -> bool:
    return context.taken_as == YES_OR_NO and found.kind != "spread"


def _sides(found: DetectedBreak, context: Context) -> list[str]:
    sides, size = (found.before, found.after), found.size
    if found.kind == "level" and context.has_rate:
        return [_rate_text(side, size, context) for side in sides]
    if found.kind != "slope":
        return [amount_text(side, size) for side in sides]
    if found.percent is not None:
        return [percent_text(100 * math.expm1(rate)) for rate in found._analysed]
    scale = 100 if _is_in_points(found, context) else 1
    return [signed_text(scale * side, scale * size) for side in sides]


def _kinds(kinds: Sequence[str], context: Context) -> list[str]:
    return ["rate" if kind == "level" and context.has_rate else kind for kind in kinds]


def change_text(found: DetectedBreak, context: Context) -> str:
    """Such as "the level fell by 248, from 1,098 to 850"."""
    before, after = _sides(found, context)
    moved = ("rose" if found.size > 0 else "fell") + " gradually" * found.gradual
    if found.kind == "slope":
        slope = "the slope" + " of the rate" * context.has_rate
        subject = slope if found.percent is None else "growth"
        points = " percentage points" * _is_in_points(found, context)
        text = f"{subject} went from {before} to {after}{points} per {context.unit}"
    elif found.kind == "spread":
        text = f"the spread (standard deviation) {moved} from {before} to {after}"
    elif context.has_rate:
        per = f" per {context.unit}" * (context.taken_as == COUNTS)
        text = f"the rate {moved} from {before} to {after}{per}"
    else:
        by = (
            amount_text(abs(found.size))
            if found.percent is None
            else percent_text(found.percent)[1:]
        )
        text = f"the level {moved} by {by}, from {before} to {after}"
    also = " and ".join(_kinds(found.also, context))
    return text + f", and the {also} changed too" * bool(also)


def taken_as_text(context: Context) -> str:
    if context.taken_as == COUNTS:
        return f"counts, with a rate per {context.unit}"
    return "yes-or-no answers; the rate is the share of yes (1 or true)"


def tally_text(breaks: Sequence[DetectedBreak], context: Context) -> str:
    kinds = Counter(_kinds([each.kind for each in breaks], context)).most_common()
    tally = ", ".join(f"{count:,} of {kind}" for kind, count in kinds)
    return f"{tally}; all are in the result's breaks"


def strongest(breaks: Sequence[_Break], count: int) -> list[_Break]:
    """In time order."""
    return sorted(sorted(breaks, key=lambda b: -b.statistic)[:count], key=lambda b: b.index)


def break_listing(breaks: Sequence[DetectedBreak], context: Context, most: int = SHOWN) -> Listing:
    def row(found: DetectedBreak) -> list[str]:
        low, high = found.interval_labels or (found.last_before,) * 2
        return [
            label_text(found.last_before),
            label_text(found.first_after),
            " + ".join(_kinds([found.kind, *found.also], context)),
            " to ".join(_sides(found, context)),
            _change(found, context),
            "-" if found.pvalue is None else pvalue_text(found.pvalue),
            label_text(low) if low == high else span_text(low, high),
        ]

    caption = "Breaks" if len(breaks) <= SHOWN else f"All {len(breaks):,} breaks"
    if len(breaks) > most:
        caption = f"The {most:,} strongest breaks"
    slopes = f"slopes are per {context.unit}; " * any(each.kind == "slope" for each in breaks)
    header = ["last before", "first after", "kind", "went from", "change", "p", "95% interval"]
    return Listing(
        f"{caption} ({slopes}intervals are for the last period before)",
        header,
        list(map(row, strongest(breaks, most))),
    )


def _change(found: DetectedBreak, context: Context) -> str:
    if found.percent is not None:
        return percent_text(found.percent)
    if _is_in_points(found, context):
        return f"{signed_text(100 * found.size)} points"
    return signed_text(found.size)


def outlier_listing(outliers: Sequence[int], context: Context) -> Listing:
    listed = outliers[:MOST_LISTED]
    which = "All" if len(listed) == len(outliers) else f"The first {len(listed):,} of"
    rows = [[context.periods.text(row), f"{context.observed[row]:,.10g}"] for row in listed]
    header = [str(context.periods.name or "period"), context.name]
    return Listing(f"{which} {len(outliers):,} outliers", header, rows)


def seasons_text(lengths: Sequence[float], context: Context) -> str:
    texts = [
        name or f"every {amount_text(length, 10)} {context.unit}s"
        for length, name in zip(lengths, context.season_names, strict=True)
    ]
    return " and ".join(filter(None, [", ".join(texts[:-1]), texts[-1]])) if texts else "none"


def outliers_text(outliers: Sequence[int], context: Context) -> str:
    labels = first_few(map(context.periods.text, outliers), len(outliers), NAMED_OUTLIERS)
    return f"{count_of(len(outliers), 'value')} set aside, at {labels}" if outliers else "none"
