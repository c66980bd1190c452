"""find_panel_breaks: binary segmentation, with a test behind each split."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.types import Seed
from breaktest._data.panel import Panel, read_panel
from breaktest._numerics.inference import Inference, Stepwise
from breaktest._numerics.panel_rivals import doubt_about_panel
from breaktest._numerics.shapes import LONG_PERIODS, MIN_PERIODS, require_long_panel
from breaktest._procedures.long_panel.gaps import can_test, without_short_units
from breaktest._procedures.long_panel.test import long_window_test
from breaktest._procedures.short_panel.test import short_panel_test
from breaktest._results.panel_view import regime_means, view_panel
from breaktest._results.parts import Break, UnitShifts, make_break
from breaktest._results.result import Result
from breaktest._results.segmentation import Segmentation
from breaktest._results.verdicts import doubt_text, verdict_of


def _short_window_test(window: Panel, inference: Inference) -> Result:
    return short_panel_test(window, **inference.as_options())


_TESTS = {"short_panel": _short_window_test, "long_panel": long_window_test}
# Chosen by judgement: the share of the level for the halves of a stretch, and for its quarters.
_WINDOWS_SHARE = 0.1


def find_panel_breaks(
    data: Any,
    *,
    unit: Any = None,
    time: Any = None,
    value: Any = None,
    time_axis: int | None = None,
    test: str = "auto",
    max_breaks: int = 5,
    weights: Any = None,
    n_resamples: int | None = None,
    alpha: float = 0.05,
    rng: Seed = None,
    workers: int | None = None,
    missing: str = "raise",
    progress: bool | None = None,
) -> Segmentation:
    """Find several common breaks in the means of a panel, each backed by a test.

    Args:
        data: As for `short_panel_test`, like `unit`, `time`, `value`, `time_axis` and `weights`.
        test: "short_panel" or "long_panel". "auto" takes the long one if half the units have
            25 values or more.
        max_breaks: The most breaks to look for.
        n_resamples: The most replicates in one test; by default enough for its level.
        alpha: The chance of finding a break that is not there.
        rng: As for `short_panel_test`, like `workers` and `progress`.
        missing: "raise", "drop" (incomplete units) or "available" (keep them, with their gaps).
    """
    inference = Stepwise(n_resamples, alpha, rng, workers, progress)
    test = checks.choice("test", test, ("auto", *_TESTS))
    max_breaks = checks.whole("max_breaks", max_breaks, 1, 1000)
    panel = read_panel(
        data,
        unit=unit,
        time=time,
        value=value,
        time_axis=time_axis,
        weights=weights,
        missing=missing,
        allow_gaps=True,
    )
    n = len(panel.periods)
    if test == "auto":
        length = np.median((~np.isnan(panel.values)).sum(1)) if panel.has_gaps else n
        is_long = length >= LONG_PERIODS and (not panel.has_gaps or can_test(panel.values))
        test = "long_panel" if is_long else "short_panel"
    if test == "long_panel":
        panel = without_short_units(panel)
        require_long_panel(panel)
    search = _Search(panel, test, inference)
    splits: list[_Split] = []
    waiting = search.split(0, n)
    while waiting and len(splits) < max_breaks:
        waiting.sort(key=lambda split: split.pvalue)
        splits.append(split := waiting.pop(0))
        waiting += search.split(split.start, split.index) + search.split(split.index, split.stop)
    splits.sort(key=lambda split: split.index)

    breaks, notes = search.refine(splits)
    if waiting:
        notes.append("More breaks are significant than were allowed. Raise max_breaks=.")
    dates = [found.index for found in breaks]
    doubt = doubt_about_panel(panel, dates, inference)
    shifts = _largest_shifts(panel, dates)
    settings = {"test": test, "max_breaks": max_breaks, "min_length": 1, "n_resamples": n_resamples}
    shared = {"alpha": inference.alpha, "seed": inference.seed, "weights": weights is not None}
    return Segmentation(
        tuple(breaks),
        shifts,
        tuple(split.row for split in splits) or (search.first_row,),
        (),
        (),
        (),
        settings | shared | {"missing": missing, "units": len(panel.units), "periods": n},
        tuple(dict.fromkeys([*panel.notes, *notes])),
        view_panel(panel, shifts, dates),
        verdict_of(bool(breaks), doubt),
        doubt_text(doubt, tuple(breaks), panel.periods) if doubt else "",
    )


@dataclass(frozen=True)
class _Split:
    start: int
    stop: int
    index: int
    pvalue: float
    row: dict[str, Any]


class _Search:
    def __init__(self, panel: Panel, test: str, inference: Stepwise) -> None:
        self._panel, self._test, self._inference = panel, _TESTS[test], inference
        self._shortest = MIN_PERIODS[test]
        self.first_row: dict[str, Any] = {}
        self._first_notes: tuple[str, ...] = ()

    def _run(self, start: int, stop: int, share: float) -> Result | None:
        """None for a window that is too short, or in which nothing varies."""
        panel, periods = self._panel, slice(start, stop)
        values = panel.values[:, periods]
        if stop - start < len(panel.periods):
            if stop - start < self._shortest or not panel.varies_in(periods):
                return None
            if panel.has_gaps and self._test is long_window_test and not can_test(values):
                return None
        window = replace(panel, values=values, periods=panel.periods.take(periods), notes=())
        return self._test(window, self._inference.step(share))

    def _windows(self, start: int, stop: int) -> Iterator[tuple[int, int, float]]:
        """Large breaks mask each other, so overlapping halves and quarters share the level."""
        sizes = [size for parts in (2, 4) if (size := -((start - stop) // parts)) >= self._shortest]
        yield start, stop, 1 - _WINDOWS_SHARE * len(sizes)
        for size, count in zip(sizes, (3, 7), strict=False):
            for first in np.linspace(start, stop - size, count).round().astype(int).tolist():
                yield first, first + size, _WINDOWS_SHARE / count

    def split(self, start: int, stop: int) -> list[_Split]:
        """A stretch has its length's share of the level, so the shares always add up to one."""
        for first, last, part in self._windows(start, stop):
            share = part * (stop - start) / len(self._panel.periods)
            if (result := self._run(first, last, share)) is None:
                continue
            pvalue = min(result.pvalue / share, 1.0)
            labels = {"first": self._panel.periods[first], "last": self._panel.periods[last - 1]}
            row = labels | {"statistic": result.statistic, "pvalue": pvalue}
            if not self.first_row:
                self.first_row, self._first_notes = row, result.notes
            if pvalue <= self._inference.alpha:
                return [_Split(start, stop, first + result.candidates[0].index, pvalue, row)]
        return []

    def refine(self, splits: list[_Split]) -> tuple[list[Break], list[str]]:
        """Each break is dated again between its neighbours, where it stands alone."""
        periods = self._panel.periods
        bounds = [0, *(split.index for split in splits), len(periods)]
        breaks, notes = [], [] if splits else list(self._first_notes)
        for i in range(1, len(bounds) - 1):
            start, interval = bounds[i - 1], None
            result = self._run(start, bounds[i + 1], 1)
            if result and (found := result.candidates[0]).interval:
                bounds[i] = start + found.index
                interval = start + found.interval[0], start + found.interval[1]
                notes += [
                    note for note in result.notes if "_panel_" not in note or "together" in note
                ]
            else:
                notes.append(
                    f"The date after {periods.text(bounds[i] - 1)} has no interval: too few "
                    "periods lie between its neighbours."
                )
            breaks.append(make_break(periods, bounds[i], interval))
        return breaks, notes


def _largest_shifts(panel: Panel, dates: list[int]) -> UnitShifts:
    means = regime_means(panel, dates)
    shift = np.zeros(len(means))
    for before, after in pairwise(means.T):
        shift = np.where(np.abs(after - before) > np.abs(shift), after - before, shift)
    return UnitShifts(panel.units, means, shift, np.abs(shift))
