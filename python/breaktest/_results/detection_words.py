"""A detected change in words."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import zip_longest

from breaktest._base.errors import count_of, first_few
from breaktest._presentation.wording import date_text

from .detection_events import rows_around, starts_episode
from .detection_parts import COUNTS, YES_OR_NO, Context, DetectedBreak, DetectedSegment

# The rows of a listing in a summary, and in a report.
SHOWN, MOST_LISTED = 10, 20_000
NAMED_OUTLIERS = 3
# Chosen by judgement: a season within this share of its old size has changed only its form.
_SAME_SIZE = 0.05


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


def excludes_zero(ends: tuple[float, float] | None) -> bool:
    return ends is not None and (ends[0] > 0 or ends[1] < 0)


def level_text(alpha: float) -> str:
    return f"{100 * (1 - alpha):g}%"


def chance_text(chance: float) -> str:
    return "<1%" if chance < 0.005 else ">99%" if chance >= 0.995 else f"{chance:.0%}"


def chances_text(chances: Mapping[str, float]) -> str:
    ranked = sorted(chances.items(), key=lambda each: -each[1])
    return ", ".join(f"{account} {chance_text(chance)}" for account, chance in ranked)


def height_text(level: float, context: Context, change: float) -> str:
    """A level with the digits that show `change`. A small rate keeps one or two of its own."""
    if not context.has_rate:
        return amount_text(level, change)
    beside = min(abs(change), max(level, abs(change) / 100))
    if context.taken_as == COUNTS:
        return amount_text(level, beside)
    return amount_text(100 * level, 100 * beside) + "%"


def is_in_points(kind: str, context: Context) -> bool:
    return context.taken_as == YES_OR_NO and kind != "spread"


def step_text(size: float, context: Context, kind: str = "level") -> str:
    """A size without its sign."""
    if is_in_points(kind, context):
        return f"{amount_text(100 * abs(size))} percentage points"
    return amount_text(abs(size))


def side_texts(found: DetectedBreak, context: Context) -> list[str]:
    sides, size = (found.before, found.after), found.size
    if found.kind == "level":
        return [height_text(side, context, size) for side in sides]
    if found.kind == "spread":
        return [amount_text(side, max(sides)) for side in sides]
    if found.percent is not None:
        return [percent_text(100 * math.expm1(rate)) for rate in found._analysed]
    scale = 100 if is_in_points(found.kind, context) else 1
    return [signed_text(scale * side, scale * size) for side in sides]


def _range_text(
    value: float, ends: tuple[float, float] | None, is_percent: bool, signed: bool
) -> str:
    """An interval about `value`. Without signs, it counts in the direction of `value`."""
    if ends is None or not all(map(math.isfinite, ends)):
        return ""
    low, high = ends if signed or value > 0 else (-ends[1], -ends[0])
    beside = max(abs(value), high - low)
    texts = [percent_text(end) if is_percent else signed_text(end, beside) for end in (low, high)]
    if texts[0] == texts[1]:
        return ""
    return " to ".join(text if signed else text.removeprefix("+") for text in texts)


def size_text(found: DetectedBreak, context: Context) -> str:
    if found.percent is not None:
        return percent_text(found.percent)
    if is_in_points(found.kind, context):
        return f"{signed_text(100 * found.size)} points"
    return signed_text(found.size)


def size_interval_text(found: DetectedBreak, context: Context, signed: bool = True) -> str:
    """In the terms of `size_text`; empty if there is none."""
    if found.size_interval is None or not found.size:
        return ""
    scale = 100 if is_in_points(found.kind, context) else 1
    size = scale * found.size if found.percent is None else found.percent
    low, high = (size * (end / found.size) for end in found.size_interval)
    return _range_text(size, (low, high), found.percent is not None, signed)


def slope_text(segment: DetectedSegment, context: Context, signed: bool = True) -> str:
    """Such as "+3.1% a year (+2.9% to +3.3%)"."""
    slope, ends, unit = segment.slope, segment.slope_interval, context.unit
    in_points = is_in_points("slope", context)
    # A year's growth would be a wild guess from a series that is shorter.
    span = context.periods_between(0, len(context.observed) - 1) + 1
    if segment.percent is not None and span >= (context.per_year or math.inf):
        slope, ends, unit = segment.percent, segment.percent_interval, "year"
    elif in_points or segment.percent is not None:
        whole = 1 if segment.percent is None else segment.level
        slope, ends = 100 * slope / whole, ends and (100 * ends[0] / whole, 100 * ends[1] / whole)
    is_percent = segment.percent is not None
    beside = max(abs(slope), ends[1] - ends[0]) if ends else None
    text = percent_text(slope) if is_percent else signed_text(slope, beside)
    interval = _range_text(slope, ends, is_percent, signed)
    each = {"period": "per", "hour": "an"}.get(unit, "a")
    per = f"{' percentage points' * in_points} {each} {unit}"
    return (text if signed else text.lstrip("+-")) + per + f" ({interval})" * bool(interval)


def kind_names(kinds: Sequence[str], context: Context) -> list[str]:
    return ["rate" if kind == "level" and context.has_rate else kind for kind in kinds]


def kind_name(found: DetectedBreak, context: Context) -> str:
    return "season" if found.shape == "season" else kind_names([found.kind], context)[0]


def when_text(found: DetectedBreak, context: Context) -> str:
    """The dates of a whole event."""
    before, after = rows_around(found)
    if not starts_episode(found):
        return date_text(context.periods[before], context.periods[after])
    first, last = context.periods.text(before + 1), context.periods.text(after - 1)
    return f"at {first}" if first == last else f"from {first} to {last}"


def change_text(found: DetectedBreak, context: Context) -> str:
    """Such as "the level fell by 248 (190 to 310), from 1,098 to 850"."""
    parts = [_main_change_text(found, context)]
    if starts_episode(found):
        before, after = rows_around(found)
        length = max(round(context.periods_between(before + 1, after)), 1)
        parts.append(f"came back after {count_of(length, context.unit)}")
    for kind, size in zip_longest(found.also, found.also_sizes):
        parts.append(f"the {kind_names([kind], context)[0]} {_also_text(kind, size, context)}")
    return ", and ".join(parts)


def _main_change_text(found: DetectedBreak, context: Context) -> str:
    before, after = side_texts(found, context)
    moved = ("rose" if found.size > 0 else "fell") + " gradually" * found.gradual
    if found.shape == "season":
        is_near = abs(found.size) <= _SAME_SIZE * max(found.before, found.after)
        if is_near or not excludes_zero(found.size_interval):
            return "the seasonal pattern changed its form, and kept about the same size"
        verb = "grew" if found.size > 0 else "shrank"
        return f"the seasonal swing (standard deviation) {verb} from {before} to {after}"
    if found.kind == "slope":
        slope = "the slope" + " of the rate" * context.has_rate
        subject = slope if found.percent is None else "growth"
        points = " percentage points" * is_in_points(found.kind, context)
        return f"{subject} went from {before} to {after}{points} per {context.unit}"
    if found.kind == "spread":
        return f"the spread (standard deviation) {moved} from {before} to {after}"
    if context.has_rate:
        per = f" per {context.unit}" * (context.taken_as == COUNTS)
        return f"the rate {moved} from {before} to {after}{per}"
    by, ends = size_text(found, context).lstrip("+-"), size_interval_text(found, context, False)
    return f"the level {moved} by {by}{f' ({ends})' * bool(ends)}, from {before} to {after}"


def _also_text(kind: str, size: float | None, context: Context) -> str:
    if size is None or math.isnan(size):
        return "changed too"
    per = f" per {context.unit}" * (kind == "slope")
    return f"{'rose' if size > 0 else 'fell'} by {step_text(size, context, kind)}{per}"


def taken_as_text(context: Context) -> str:
    if context.taken_as == COUNTS:
        return f"counts, with a rate per {context.unit}"
    return "yes-or-no answers; the rate is the share of yes (1 or true)"


def count_text(events: Sequence[DetectedBreak], adjective: str = "") -> str:
    """Such as "2 breaks and 1 episode"."""
    episodes = sum(map(starts_episode, events))
    counts = {"break": len(events) - episodes, "episode": episodes}
    return " and ".join(count_of(n, adjective + noun) for noun, n in counts.items() if n)


def tally_text(breaks: Sequence[DetectedBreak], context: Context) -> str:
    kinds = Counter(kind_name(each, context) for each in breaks).most_common()
    return ", ".join(f"{count:,} of {kind}" for kind, count in kinds)


def seasons_text(lengths: Sequence[float], context: Context) -> str:
    texts = [
        name or f"every {amount_text(length, 10)} {context.unit}s"
        for length, name in zip(lengths, context.season_names, strict=True)
    ]
    return " and ".join(filter(None, [", ".join(texts[:-1]), texts[-1]])) if texts else "none"


def outliers_text(outliers: Sequence[int], context: Context) -> str:
    labels = first_few(map(context.periods.text, outliers), len(outliers), NAMED_OUTLIERS)
    return f"{count_of(len(outliers), 'value')} set aside, at {labels}" if outliers else "none"
