"""The tables of a detection in one series."""

from collections.abc import Sequence

import numpy as np

from breaktest._data.labels import label_text
from breaktest._presentation.document import Listing
from breaktest._presentation.wording import pvalue_text, span_text

from . import detection_words as words
from .detection_events import rows_around, starts_episode, strongest
from .detection_parts import Context, DetectedBreak, DetectedSegment


def event_listing(
    events: Sequence[DetectedBreak], context: Context, alpha: float, most: int = words.SHOWN
) -> Listing:
    listed = strongest(events, most)
    has_chances = all(each.chance is not None for each in listed)

    def row(found: DetectedBreak) -> list[str]:
        low, high = found.interval_labels or (found.last_before,) * 2
        pvalue = "-" if found.pvalue is None else pvalue_text(found.pvalue)
        ends = words.size_interval_text(found, context)
        return [
            *map(context.periods.text, rows_around(found)),
            _kind_text(found, context),
            " to ".join(words.side_texts(found, context)),
            words.size_text(found, context) + f" ({ends})" * bool(ends),
            words.chance_text(found.chance or 0) if has_chances else pvalue,
            label_text(low) if low == high else span_text(low, high),
        ]

    caption = "Breaks" if most == words.SHOWN else f"All {words.count_text(events)}"
    if len(events) > most:
        caption = f"The {most:,} strongest breaks"
    slopes = f"slopes are per {context.unit}; " * any(each.kind == "slope" for each in listed)
    change = "change" + f" ({words.level_text(alpha)})" * any(b.size_interval for b in listed)
    evidence = "chance" if has_chances else "p"
    return Listing(
        f"{caption} ({slopes}the date is that of the last period before)",
        ["last before", "first after", "kind", "went from", change, evidence, "date (95%)"],
        list(map(row, listed)),
    )


def _kind_text(found: DetectedBreak, context: Context) -> str:
    text = " + ".join([words.kind_name(found, context), *words.kind_names(found.also, context)])
    shape = " episode" if starts_episode(found) else " ramp" * (found.shape == "ramp")
    return "minor " * found.minor + text + shape


def segment_listing(segments: Sequence[DetectedSegment], context: Context, alpha: float) -> Listing:
    listed = segments[: words.MOST_LISTED]
    scatter = float(np.nanstd(context.observed))
    rows = [
        [
            span_text(context.periods[each.start], context.periods[each.stop - 1]),
            words.height_text(each.level, context, scatter),
            words.slope_text(each, context),
        ]
        for each in listed
    ]
    caption = "Segments" if len(listed) == len(segments) else f"The first {len(listed):,} segments"
    level = f"mean {words.kind_names(['level'], context)[0]}"
    return Listing(caption, ["periods", level, f"slope ({words.level_text(alpha)})"], rows)


def outlier_listing(outliers: Sequence[int], context: Context) -> Listing:
    listed = outliers[: words.MOST_LISTED]
    which = "All" if len(listed) == len(outliers) else f"The first {len(listed):,} of"
    rows = [[context.periods.text(row), f"{context.observed[row]:,.10g}"] for row in listed]
    header = [str(context.periods.name or "period"), context.name]
    return Listing(f"{which} {len(outliers):,} outliers", header, rows)
