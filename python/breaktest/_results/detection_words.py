"""A detected change in words."""

import math
from collections.abc import Sequence

from breaktest._base.errors import count_of, first_few
from breaktest._data.labels import label_text
from breaktest._presentation.document import Listing
from breaktest._presentation.wording import pvalue_text, span_text

from .detection_parts import Context, DetectedBreak

_SHOWN = 10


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


def _signed(value: float, beside: float | None = None) -> str:
    text = amount_text(value, beside)
    return "+" * (value > 0 and text != "0") + text


def _percent(value: float) -> str:
    return f"{value:+,.0f}%" if abs(value) >= 10 else f"{value:+.2g}%"


def _sides(found: DetectedBreak) -> tuple[str, str]:
    if found.kind != "slope":
        return amount_text(found.before, found.size), amount_text(found.after, found.size)
    if found.percent is None:
        return _signed(found.before, found.size), _signed(found.after, found.size)
    before, after = (_percent(100 * math.expm1(rate)) for rate in found._analysed)
    return before, after


def change_text(found: DetectedBreak, unit: str) -> str:
    """Such as "the level fell by 248, from 1,098 to 850"."""
    before, after = _sides(found)
    moved = ("rose" if found.size > 0 else "fell") + " gradually" * found.gradual
    if found.kind == "slope":
        subject = "the slope" if found.percent is None else "growth"
        text = f"{subject} went from {before} to {after} per {unit}"
    elif found.kind == "spread":
        text = f"the spread (standard deviation) {moved} from {before} to {after}"
    else:
        by = amount_text(abs(found.size)) if found.percent is None else _percent(found.percent)[1:]
        text = f"the level {moved} by {by}, from {before} to {after}"
    return text + f", and the {' and '.join(found.also)} changed too" * bool(found.also)


def strongest(breaks: Sequence[DetectedBreak], count: int) -> list[DetectedBreak]:
    """In time order."""
    return sorted(sorted(breaks, key=lambda b: -b.statistic)[:count], key=lambda b: b.index)


def break_listing(breaks: Sequence[DetectedBreak], unit: str) -> Listing:
    def row(found: DetectedBreak) -> list[str]:
        in_percent = found.percent is not None and found.kind != "slope"
        low, high = found.interval_labels or (found.last_before,) * 2
        return [
            label_text(found.last_before),
            label_text(found.first_after),
            " + ".join([found.kind, *found.also]),
            " to ".join(_sides(found)),
            _percent(found.percent or 0) if in_percent else _change(found),
            "-" if found.pvalue is None else pvalue_text(found.pvalue),
            label_text(low) if low == high else span_text(low, high),
        ]

    caption = "Breaks" if len(breaks) <= _SHOWN else f"The {_SHOWN} strongest breaks"
    slopes = f"slopes are per {unit}; " * any(each.kind == "slope" for each in breaks)
    header = ["last before", "first after", "kind", "went from", "change", "p", "95% interval"]
    return Listing(
        f"{caption} ({slopes}intervals are for the last period before)",
        header,
        list(map(row, strongest(breaks, _SHOWN))),
    )


def _change(found: DetectedBreak) -> str:
    return _signed(found.size) if found.percent is None else _percent(found.percent)


def seasons_text(lengths: Sequence[float], context: Context) -> str:
    texts = [
        name or f"every {amount_text(length, 10)} {context.unit}s"
        for length, name in zip(lengths, context.season_names, strict=True)
    ]
    return " and ".join(filter(None, [", ".join(texts[:-1]), texts[-1]])) if texts else "none"


def outliers_text(outliers: Sequence[int], context: Context) -> str:
    labels = first_few(map(context.periods.text, outliers), len(outliers), 3)
    return f"{count_of(len(outliers), 'value')} set aside, at {labels}" if outliers else "none"
