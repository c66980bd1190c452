"""The options of detect, checked and put in the core's terms."""

from collections.abc import Iterable
from typing import Any

from breaktest._base import checks
from breaktest._base.errors import InputError
from breaktest._data.calendar import Calendar

KINDS = ("level", "slope", "spread")
BACKGROUNDS = ("auto", "independent", "stationary", "trend", "drift")
# A season must come round twice to be told from a change. Two years of 365 days count as twice.
_LEAST_CYCLES = 1.99


def _listed(value: Any) -> list[Any]:
    is_several = isinstance(value, Iterable) and not isinstance(value, str)
    return list(value) if is_several and getattr(value, "shape", None) != () else [value]


def check_changes(changes: Any) -> list[str]:
    wanted = {checks.choice("changes", each, KINDS) for each in _listed(changes)}
    if not wanted:
        raise InputError('changes is empty. Name one or more of "level", "slope" and "spread".')
    return [kind for kind in KINDS if kind in wanted]


def changes_in_panel(kinds: list[str]) -> list[str]:
    if kinds == ["spread"]:
        raise InputError(
            'changes="spread" needs one series: in a panel, detect finds changes of level and '
            "slope. Choose a unit, or screen them all."
        )
    return [kind for kind in kinds if kind != "spread"]


def check_season(season: Any) -> list[float] | None:
    """The lengths that the user gave, or None to find them."""
    if isinstance(season, str):
        if season != "auto":
            raise InputError(
                f'season must be "auto", None or a number of periods such as 12, not {season!r}.'
            )
        return None
    lengths = [] if season is None else [checks.number("season", each) for each in _listed(season)]
    if lengths and min(lengths) < 2:
        raise InputError(
            f"season={min(lengths):g} is too short: a season takes at least 2 periods. "
            "For no season, pass season=None."
        )
    return sorted(set(lengths))


def seasons_to_try(given: list[float] | None, calendar: Calendar, span: float) -> list[float]:
    if given is None:
        return [each for each in calendar.seasons.values() if 2 <= each <= span / _LEAST_CYCLES]
    if given and _LEAST_CYCLES * given[-1] > span:
        raise InputError(
            f"season={given[-1]:g} needs two full cycles, or {2 * given[-1]:,.0f} periods, and "
            f"the series spans {span:,.0f}. Give a shorter season, or season=None."
        )
    return given


def season_name(length: float, calendar: Calendar) -> str | None:
    """A length within 1% of a cycle of the calendar, as 52 weeks are, takes its name."""
    names = (name for name, each in calendar.seasons.items() if abs(length - each) <= 0.01 * each)
    return next(names, None)
