"""The title of a figure: the verdict, the dates and the p-value."""

import re
from collections.abc import Sequence

from breaktest._data.labels import Labels, label_text
from breaktest._presentation.wording import pvalue_text

from .parts import Break
from .summary import break_text

_MOST_DATES = 6  # about a line of the title
_DAY_AND_CLOCK = re.compile(r"(\d{4}-\d\d-\d\d)[ T]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)?")


def dates_text(breaks: Sequence[Break]) -> str:
    if len(breaks) == 1:
        return break_text(breaks[0])
    *first, last = (label_text(each.last_before) for each in breaks)
    if len(breaks) > _MOST_DATES:
        return f"the first after {first[0]} and the last after {last}"
    return f"after {', '.join(first)} and {last}"


def found_text(breaks: Sequence[Break]) -> str:
    if len(breaks) > 1:
        return f"{len(breaks):,} breaks found, {dates_text(breaks)}"
    return f"Break found {dates_text(breaks)}" if breaks else "No break found"


def without_clock(text: str, periods: Labels) -> str:
    """The time of day says nothing about periods that are days or more apart."""
    days = [periods.text(row)[:10] for row in range(min(len(periods), 1000))]
    return _DAY_AND_CLOCK.sub(r"\1", text) if len(set(days)) == len(days) else text


def p_text(pvalue: float) -> str:
    text = pvalue_text(pvalue)
    return f"p {text}" if text.startswith("<") else f"p = {text}"


def unclear_headline(doubt: str, breaks: Sequence[Break], evidence: str) -> tuple[str, str]:
    """The title and the caveat. The first sentence of a doubt holds none of the user's labels."""
    reason, _, rest = doubt.partition(". ")
    if not breaks:
        return f"{reason} ({evidence})", f"Do not read this as proof of no change. {rest}"
    claim = "there may be breaks" if breaks[1:] else "there may be a break"
    title = f"Unclear: {claim}{',' * (len(breaks) > _MOST_DATES)} {dates_text(breaks)} ({evidence})"
    return title, f"Not an established break: {doubt.removeprefix('Unclear: ')}"
