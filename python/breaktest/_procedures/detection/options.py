"""The options of detect, checked and put in the core's terms."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError
from breaktest._base.types import Floats, Seed
from breaktest._data.calendar import Calendar
from breaktest._numerics import core
from breaktest._numerics.inference import AtMost, Inference
from breaktest._results.detection_parts import MEASUREMENTS

KINDS = ("level", "slope", "spread")
BACKGROUNDS = ("auto", "independent", "stationary", "trend", "drift")
# A season must come round twice to be told from a change. Two years of 365 days count as twice.
_LEAST_CYCLES = 1.99
DEFAULT_SEED = 0  # fixed, so that the same data give the same answer


@dataclass(frozen=True)
class Options:
    season: tuple[float, ...] | None
    """The lengths that the user gave, or None to find them."""
    transform: str
    changes: tuple[str, ...]
    background: str
    missing: str
    n_resamples: int | None
    stops_early: bool
    alpha: float
    seed: int
    workers: int
    progress: bool | None

    def in_core(
        self, report: Any, periods: list[float], times: Floats | None, days: Floats | None = None
    ) -> core.DetectOptions:
        """`report` takes the progress."""
        return core.DetectOptions(
            execution=core.Execution(self.workers, report),
            times=np.empty(0) if times is None else times,
            find_seasons=self.season is None,
            periods=periods,
            transform=self.transform,
            background=self.background,
            changes=list(self.changes),
            alpha=self.alpha,
            n_resamples=self.n_resamples,
            stop_early=self.stops_early,
            seed=self.seed,
            days=np.empty(0) if days is None else days,
        )

    def settings(self, found: core.Detected | core.DetectedInPanel) -> dict[str, Any]:
        """The options, as the core resolved them."""
        return {
            "season": tuple(found.periods),
            "transform": "log" if found.logs else None,
            "taken_as": MEASUREMENTS,
            "changes": self.changes,
            "background": self.background,
            "missing": self.missing,
            "n_resamples": found.n_resamples,
            "alpha": self.alpha,
            "seed": self.seed,
        }


def check_options(
    *,
    season: str | float | Sequence[float] | None = "auto",
    transform: str | None = "auto",
    changes: str | Sequence[str] = KINDS,
    background: str = "auto",
    missing: str = "available",
    n_resamples: int | None = None,
    alpha: float = 0.05,
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Options:
    """The defaults are those of `detect`. The data's reader checks `missing`."""
    shared = Inference(1, alpha, DEFAULT_SEED if rng is None else rng, workers, progress)
    if transform is not None:
        checks.choice("transform", transform, ("auto", "log"))
    return Options(
        season=_check_season(season),
        transform=transform or "none",
        changes=_check_changes(changes),
        background=checks.choice("background", background, BACKGROUNDS),
        missing=missing,
        n_resamples=_check_resamples(n_resamples, shared.alpha),
        stops_early=isinstance(n_resamples, AtMost),
        alpha=shared.alpha,
        seed=shared.seed,
        workers=shared.workers,
        progress=shared.progress,
    )


def _check_resamples(n_resamples: int | None, alpha: float) -> int | None:
    if n_resamples is None:
        return None
    count = checks.whole("n_resamples", n_resamples, 0, core.MAX_RESAMPLES)
    if count and alpha * (count + 1) < 1:
        raise InputError(
            f"n_resamples={count} can never find a break at level {alpha:g}. Leave it unset, or "
            f"use {math.ceil(1 / alpha) - 1:,} or more."
        )
    return count


def _listed(value: Any) -> list[Any]:
    is_several = isinstance(value, Iterable) and not isinstance(value, str)
    return list(value) if is_several and getattr(value, "shape", None) != () else [value]


def _check_changes(changes: Any) -> tuple[str, ...]:
    wanted = {checks.choice("changes", each, KINDS) for each in _listed(changes)}
    if not wanted:
        raise InputError('changes is empty. Name one or more of "level", "slope" and "spread".')
    return tuple(kind for kind in KINDS if kind in wanted)


def changes_in_panel(kinds: tuple[str, ...]) -> tuple[str, ...]:
    if kinds == ("spread",):
        raise InputError(
            'changes="spread" needs one series: in a panel, detect finds changes of level and '
            "slope. Choose a unit, or screen them all."
        )
    return tuple(kind for kind in kinds if kind != "spread")


def _check_season(season: Any) -> tuple[float, ...] | None:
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
    return tuple(sorted(set(lengths)))


def seasons_to_try(given: Sequence[float] | None, calendar: Calendar, span: float) -> list[float]:
    if given is None:
        return [each for each in calendar.seasons.values() if 2 <= each <= span / _LEAST_CYCLES]
    if given and _LEAST_CYCLES * given[-1] > span:
        raise InputError(
            f"season={given[-1]:g} needs two full cycles, or {2 * given[-1]:,.0f} periods, and "
            f"the series spans {span:,.0f}. Give a shorter season, or season=None."
        )
    return list(given)


def season_name(length: float, calendar: Calendar) -> str | None:
    """A length within 1% of a cycle of the calendar, as 52 weeks are, takes its name."""
    names = (name for name, each in calendar.seasons.items() if abs(length - each) <= 0.01 * each)
    return next(names, None)
