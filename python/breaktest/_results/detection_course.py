"""What a series without a break did, in words."""

from collections.abc import Mapping

import numpy as np

from breaktest._base.types import Floats

from . import detection_words as words
from .detection_parts import COUNTS, Context, DetectedSegment

# Chosen by judgement: the ends tell a drift's story if they are this share of its range apart.
_ENDS_APART = 0.5


def likeliest_rival(chances: Mapping[str, float]) -> str:
    """The likeliest account without a break."""
    return max(("steady", "trend", "drift"), key=chances.__getitem__)


def course_text(account: str, segment: DetectedSegment, level: Floats, context: Context) -> str:
    """Such as "it grew steadily, by 3.1% a year". `level` is the fit without the season."""
    is_seen = ~np.isnan(context.observed)
    seen = level[is_seen]
    first, last, low, high = float(seen[0]), float(seen[-1]), float(seen.min()), float(seen.max())
    subject = "the rate" if context.has_rate else "it"
    per = f" per {context.unit}" * (context.taken_as == COUNTS)

    def height(value: float) -> str:
        return words.height_text(value, context, high - low)

    ends = f"from {height(first)} to {height(last)}{per}" * (low < high)
    if account == "trend" and segment.slope:
        verb = "fell" if segment.slope < 0 else "rose" if context.has_rate else "grew"
        by = f"by {words.slope_text(segment, context, signed=False)}"
        return ", ".join(filter(None, [f"{subject} {verb} steadily", by, ends]))
    if account == "drift" and low < high:
        is_round_trip = abs(last - first) < _ENDS_APART * (high - low)
        reach = f", ranging between {height(low)} and {height(high)}" * is_round_trip
        return f"{subject} drifted {ends}{reach}"
    around = words.height_text(segment.level, context, float(np.ptp(context.observed[is_seen])))
    return f"{subject} held steady, around {around}{per}"
