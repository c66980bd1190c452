"""Breaks as a reader counts them: an episode is one event, and minor ones stand aside."""

from collections.abc import Sequence
from typing import TypeVar

from .detection_parts import DetectedBreak

_Break = TypeVar("_Break", bound=DetectedBreak)


def starts_episode(found: DetectedBreak) -> bool:
    return found.shape == "episode" and found.span is not None and found.index < found.span[1]


def events(breaks: Sequence[_Break]) -> list[_Break]:
    """Without those that end an episode, for which its start stands."""
    started = {(each.kind, each.span) for each in breaks if starts_episode(each)}
    return [b for b in breaks if starts_episode(b) or (b.kind, b.span) not in started]


def main_events(breaks: Sequence[_Break]) -> list[_Break]:
    return events([each for each in breaks if not each.minor])


def strongest(breaks: Sequence[_Break], count: int) -> list[_Break]:
    """In time order. A minor break comes after all others."""
    ranked = sorted(breaks, key=lambda each: (each.minor, -each.statistic))
    return sorted(ranked[:count], key=lambda each: each.index)


def rows_around(found: DetectedBreak) -> tuple[int, int]:
    """The last row before the event, and the first after the whole of it."""
    if found.span is not None and (found.shape == "ramp" or starts_episode(found)):
        return found.span[0] - 1, found.span[1]
    return found.index - 1, found.index
