"""A change in a panel in words."""

from collections.abc import Sequence

import numpy as np

from breaktest._base.errors import count_of, first_few
from breaktest._data.labels import Labels, label_text
from breaktest._presentation.document import Listing
from breaktest._presentation.wording import date_text, pvalue_text, span_text

from . import detection_words as words
from .detection_events import strongest
from .detection_parts import Context
from .panel_detection_parts import DetectedPanelBreak

_NAMED = 3


def _mean_text(found: DetectedPanelBreak, chosen: np.ndarray, context: Context) -> str:
    """The mean shift of some of the units that moved, without its sign."""
    if found.unit_percents is None:
        text = words.amount_text(abs(float(np.array(found.unit_sizes)[chosen].mean())))
    else:
        with np.errstate(divide="ignore"):
            ratios = np.log1p(np.array(found.unit_percents)[chosen] / 100)
        text = words.percent_text(100 * float(np.expm1(ratios.mean())))[1:]
    return text + f" per {context.unit}" * (found.kind == "slope")


def _has_risen(found: DetectedPanelBreak) -> np.ndarray:
    return np.array(found.unit_sizes) > 0


def change_text(found: DetectedPanelBreak, context: Context) -> str:
    """Such as "all 50 units rose, by 1.02 on average", or "only Ohio fell, by 12%"."""
    count, total = len(found.units), found.n_units_measured
    slope = ("the slope of " if found.percent is None else "the growth of ") * (
        found.kind == "slope"
    )
    others = {1: "rose", -1: "fell"}.get(found._others)
    if not count and others:
        return f"{slope}the units {others} on average, though none stands out alone"
    if not count:
        return f"{slope}some units moved, though none stands out alone"
    rose = _has_risen(found)
    if rose.any() and not rose.all() and found._as_one:
        by = _mean_text(found, np.full(count, True), context)
        verb = "rose" if found._analysed[1] > found._analysed[0] else "fell"
        return (
            f"{slope}the {count:,} units {verb} by {by} "
            f"on average; {rose.sum():,} rose and {(~rose).sum():,} fell"
        )
    if rose.any() and not rose.all():
        up, down = (_mean_text(found, chosen, context) for chosen in (rose, ~rose))
        return (
            f"{slope}{rose.sum():,} of the {total:,} units rose and {(~rose).sum():,} fell, "
            f"by {up} and {down}" + " on average" * (count > 2)
        )
    if count == total > 1:
        who = "both units" if count == 2 else f"all {count:,} units"
        who += " seen on both sides" * (total < len(context.observed))
    elif count <= _NAMED:
        *first, last = map(label_text, found.units)
        noun = f"unit{'s' * (count > 1)} " * (not isinstance(found.units[0], str))
        who = "only " * (not others) + noun + " and ".join(filter(None, [", ".join(first), last]))
    else:
        who = f"{count:,} of the {total:,} units"
    by = _mean_text(found, np.full(count, True), context) + " on average" * (count > 1)
    rest = f"; the others {others} on average, though none stands out alone" * bool(others)
    return f"{slope}{who} {'rose' if rose[0] else 'fell'}, by {by}{rest}"


def break_listing(breaks: Sequence[DetectedPanelBreak], most: int) -> Listing:
    def row(found: DetectedPanelBreak) -> list[str]:
        low, high = found.interval_labels or (found.last_before,) * 2
        rose, percent = _has_risen(found), found.percent
        return [
            label_text(found.last_before),
            label_text(found.first_after),
            found.kind,
            f"{rose.sum():,}",
            f"{len(rose) - rose.sum():,}",
            words.signed_text(found.size) if percent is None else words.percent_text(percent),
            "-" if found.pvalue is None else pvalue_text(found.pvalue),
            label_text(low) if low == high else span_text(low, high),
        ]

    caption = "Breaks" if len(breaks) <= most else f"The {most:,} strongest breaks"
    header = ["last before", "first after", "kind", "rose", "fell", "mean", "p", "95% interval"]
    rows = list(map(row, strongest(breaks, most)))
    return Listing(f"{caption} (intervals are for the last period before)", header, rows)


def mover_listing(found: DetectedPanelBreak, context: Context, most: int) -> Listing:
    count, percents = len(found.units), found.unit_percents
    rows = [
        [
            label_text(found.units[i]),
            words.signed_text(found.unit_sizes[i]),
            words.amount_text(found.unit_standard_errors[i]),
            *([] if percents is None else [words.percent_text(percents[i])]),
        ]
        for i in range(min(count, most))
    ]
    which = "Units" if count <= most else f"The {most:,} clearest of {count:,} units"
    change = "shift" if found.kind == "level" else f"change of slope per {context.unit}"
    header = ["unit", change, "standard error"] + ["percent"] * (percents is not None)
    when = date_text(found.last_before, found.first_after)
    return Listing(f"{which} that moved {when}", header, rows)


def outliers_text(cells: Sequence[tuple[int, int]], units: Labels, periods: Labels) -> str:
    places = (f"{units.text(i)} in {periods.text(t)}" for i, t in cells)
    named = first_few(places, len(cells), words.NAMED_OUTLIERS)
    return f"{count_of(len(cells), 'value')} set aside: {named}" if cells else "none"


def outlier_listing(cells: Sequence[tuple[int, int]], units: Labels, context: Context) -> Listing:
    listed = cells[: words.MOST_LISTED]
    which = "All" if len(listed) == len(cells) else f"The first {len(listed):,} of"
    rows = [
        [units.text(i), context.periods.text(t), f"{context.observed[i, t]:,.10g}"]
        for i, t in listed
    ]
    header = ["unit", str(context.periods.name or "period"), context.name]
    return Listing(f"{which} {len(cells):,} outliers", header, rows)
