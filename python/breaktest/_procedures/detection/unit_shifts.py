"""How far each unit moved at the panel's dates, and which of them count as having moved."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from breaktest._base.types import Flags, Floats, Integers

from .unit_fits import find_memories, fit_units, moderated_noise, sample_rows

LONG_PANEL = 24  # periods, as in the core
# Every harmonic of a weekly, monthly or hourly pattern; the first of a longer one.
_MOST_HARMONICS = 12
# Shifts are alike unless their scatter is significant at this level and exceeds this share of them.
_ALIKE_LEVEL, _ALIKE_SHARE = 0.01, 1 / 3
_PLAIN = 3  # standard errors


@dataclass(frozen=True)
class Shifts:
    """One regressor's coefficient in each unit, in the unit's own scale."""

    sizes: Floats
    errors: Floats
    """Infinite for a unit that was not seen on both sides."""
    freedom: Floats
    loadings: Floats | None
    """On the common cycle, if there is one. It adds its loading times one error to every size."""
    cycle_error: float

    @property
    def known(self) -> Flags:
        return np.isfinite(self.errors)

    def mean_error(self) -> float:
        errors = self.errors[self.known]
        return float(np.hypot(np.sum(errors**-2.0) ** -0.5, self.cycle_error))

    def scatter(self, scales: Floats | float = 1.0) -> tuple[float, float, float]:
        """The weighted mean, the spread beyond chance (DerSimonian and Laird 1986), its p-value."""
        from scipy.special import chdtrc

        known = self.known
        sizes, errors = (self.sizes * scales)[known], (self.errors * scales)[known]
        # Student's ratios vary more than normal ones.
        weights = errors**-2.0 * (1 - 2 / np.maximum(self.freedom[known], 4))
        columns: list[Any] = [np.ones(len(sizes))]
        if self.loadings is not None and len(sizes) > 4:
            columns.append((self.loadings * scales)[known])
        x, y = (np.array(columns) * weights**0.5).T, sizes * weights**0.5
        squares = float(np.sum((y - x @ np.linalg.lstsq(x, y, rcond=None)[0]) ** 2))
        freedom = max(len(sizes) - len(columns), 1)
        spread = (max(squares - freedom, 0) / weights.sum()) ** 0.5
        return float(np.average(sizes, weights=weights)), spread, float(chdtrc(freedom, squares))

    def matter(self) -> bool:
        if not self.known.any():
            return False
        mean, _, pvalue = self.scatter()
        return pvalue < _ALIKE_LEVEL / 2 or abs(mean) > _PLAIN * self.mean_error()


@dataclass(frozen=True)
class Movement:
    """What happened at one date, on the scale of the values that were analysed."""

    sizes: Floats
    errors: Floats
    common_error: float
    """The standard error that the cycle leaves in the mean of any units' sizes."""
    levels: Floats
    """Of each unit without its season, had it not moved."""
    slopes: Floats
    moved: Integers
    """Strongest first."""
    as_one: bool
    others: int


def _seasons(times: Floats, periods: Sequence[float]) -> list[Floats]:
    cycles = {
        round(k / period, 12)
        for period in periods
        for k in range(1, min(int(period / 2), _MOST_HARMONICS) + 1)
    }
    waves = [wave(2 * np.pi * each * times) for each in sorted(cycles) for wave in (np.cos, np.sin)]
    return [wave for wave in waves if np.ptp(wave) > 1e-4]


def _term(times: Floats, kind: str, index: int) -> Floats:
    if kind == "level":
        return (times >= times[index]).astype(float)
    return np.maximum(times - times[max(index - 1, 0)], 0)


def _common_cycle(values: Floats, design: Floats) -> Floats | None:
    """The mean of what the regressors leave, if the units' moves agree beyond chance."""
    rest = values - fit_units(values, design, 0.0).coefficients @ design.T
    moves, freedom = np.nan_to_num(np.diff(rest)), len(design) - design.shape[1] - 1
    # Without a cycle the ratio of the two sums is near 1, with a variance near 3 / freedom.
    if freedom < 2 or not np.sum(moves.sum(0) ** 2) > (np.sum(moves**2) + 1e-9) * (
        1 + _PLAIN * (3 / freedom) ** 0.5
    ):
        return None
    # One unit that wanders far must not pass for the cycle.
    present = ~np.isnan(rest)
    spreads = np.nansum(rest**2, axis=1) / np.maximum(present.sum(1), 1)
    weights = 1 / np.maximum(spreads, 3 * np.median(spreads) + 1e-12)
    totals = weights @ present
    return weights @ np.nan_to_num(rest) / np.where(totals > 0, totals, np.nan)


class _Model:
    def __init__(self, values: Floats, scales: Floats, columns: list[Floats]) -> None:
        self.design = design = np.column_stack(columns)
        self.cycle_errors = np.zeros(len(columns))
        if (cycle := _common_cycle(values, design)) is not None:
            own = fit_units(cycle[None], design, find_memories(cycle[None], design))
            self.cycle_errors = np.sqrt(own.variances[0] * own.squares / max(own.freedom[0], 1))
            cycle = np.nan_to_num(cycle - design @ own.coefficients[0])
            design = np.column_stack([design, cycle])
        self.cycle = cycle
        self.fits = fit_units(values, design, find_memories(values, design))
        self.noise, self.freedom = moderated_noise(self.fits, scales)
        self.loadings = None
        if cycle is not None:
            self.noise *= len(values) / (len(values) - 1)  # each unit is a part of the cycle
            # Loadings average 1, and a few periods say little more about one of them.
            raw, doubt = self.fits.coefficients[:, -1], self.fits.variances[:, -1] * self.noise
            between = max(float(np.median((raw - 1) ** 2 / 0.455 - doubt)), 0.05)
            self.loadings = 1 + (raw - 1) * between / (between + doubt)

    def shifts(self, column: int) -> Shifts:
        sizes, errors = self.fits.coefficients[:, column], self.fits.variances[:, column]
        errors = np.sqrt(errors * self.noise)
        return Shifts(sizes, errors, self.freedom, self.loadings, float(self.cycle_errors[column]))


def _cycle_part(shifts: Shifts) -> Floats:
    """What the cycle added to each size, judged by the units that stayed, if most of them did."""
    if shifts.loadings is None or not (known := shifts.known).any():
        return np.zeros(len(shifts.sizes))
    sizes, loadings = shifts.sizes[known], shifts.loadings[known]
    stayed = np.abs(sizes - loadings * np.median(sizes)) < 2.5 * shifts.errors[known]
    if stayed.mean() >= 2 / 3:
        sizes, loadings = sizes[stayed], loadings[stayed]
    sizes, limit = np.clip(sizes, *np.quantile(sizes, [0.2, 0.8])), _PLAIN * shifts.cycle_error
    return shifts.loadings * float(np.clip(sizes.mean() / max(loadings.mean(), 0.5), -limit, limit))


def _are_alike(shifts: Shifts, scales: Floats) -> bool:
    """In the data's units, or in each unit's own noise."""
    both = shifts.scatter(), shifts.scatter(np.clip(scales / np.median(scales), 1e-50, 1e50))
    return any(p > _ALIKE_LEVEL or spread < _ALIKE_SHARE * abs(mean) for mean, spread, p in both)


def _who_moved(shifts: Shifts, source: str, scales: Floats, alpha: float) -> tuple[Integers, bool]:
    """The units, strongest first, and whether they moved as one."""
    from scipy.special import stdtr

    errors, known = shifts.errors, np.flatnonzero(shifts.known)
    if shifts.loadings is not None:
        errors = np.hypot(errors, shifts.loadings * shifts.cycle_error)
    ratios = np.abs(shifts.sizes / errors)[known]
    pvalues = 2 * stdtr(shifts.freedom[known], -ratios)
    order = np.lexsort((-ratios, pvalues))
    # Benjamini and Hochberg (1995). The core has already tested the strongest of a few.
    passed = np.flatnonzero(pvalues[order] * len(order) <= alpha * np.arange(1, len(order) + 1))
    named = known[order[: passed[-1] + 1 if len(passed) else int(source == "few")]]
    if source == "mean" and len(known) and _are_alike(shifts, scales):
        is_against = shifts.sizes[known] * shifts.scatter()[0] < 0
        if not (pvalues[is_against] * len(known) <= alpha).any():
            return known[order], True
    return named, False


def _others_direction(shifts: Shifts, moved: Integers) -> int:
    """Units that are not named may still have moved on average."""
    errors = shifts.errors.copy()
    errors[moved] = np.inf
    if (others := replace(shifts, errors=errors)).known.sum() < 2:
        return 0
    mean = others.scatter()[0]
    return int(np.sign(mean)) if abs(mean) > _PLAIN * others.mean_error() else 0


def measure(
    analysed: Floats, times: Floats, found: Any, dates: Sequence[Any], alpha: float
) -> tuple[list[Movement], dict[str, Floats]]:
    """The movement at each date, and each unit's season, steps, and trend with its cycle."""
    scales, origins = np.asarray(found.scales), np.nanmean(analysed, axis=1, keepdims=True)
    values = (analysed - origins) / scales[:, None]
    values[np.unravel_index(np.array(found.outliers, int), values.shape)] = np.nan
    values[:, found.odd_periods] = np.nan
    seasons = _seasons(times, found.periods)
    terms = [("level", 0), *((each.kind, each.index) for each in dates)]

    def fit(terms: list[tuple[str, int]], rows: slice = slice(None)) -> _Model:
        return _Model(values[rows], scales[rows], [_term(times, *each) for each in terms] + seasons)

    def needed(more: list[tuple[str, int]]) -> list[tuple[str, int]]:
        trial = fit(terms + more, sample_rows(values, 100_000))
        return [each for j, each in enumerate(more, len(terms)) if trial.shifts(j).matter()]

    trends = found.has_trend or any(kind == "slope" for kind, _ in terms)
    terms += [("slope", 0)] if trends else needed([("slope", 0)])
    if dates and len(times) >= LONG_PANEL:  # level and slope may change at one date
        others = [("slope" if each.kind == "level" else "level", each.index) for each in dates]
        terms += needed([each for each in others if each not in terms])
    model = fit(terms)
    coefficients, choices = model.fits.coefficients[:, : model.design.shape[1]], []
    for j, date in enumerate(dates, 1):
        shifts = model.shifts(j)
        if date.source != "mean":
            shifts = replace(
                shifts, sizes=shifts.sizes - _cycle_part(shifts), loadings=None, cycle_error=0.0
            )
        choices.append((shifts, *_who_moved(shifts, date.source, scales, alpha)))

    coefficients = coefficients * scales[:, None]
    coefficients[:, :1] += origins
    kinds = np.array([kind for kind, _ in terms] + ["season"] * len(seasons))
    parts = {
        name: coefficients[:, kinds == kind] @ model.design[:, kinds == kind].T
        for name, kind in (("season", "season"), ("trend", "slope"), ("steps", "level"))
    }
    movements = []
    for j, (date, (shifts, moved, as_one)) in enumerate(zip(dates, choices, strict=True), 1):
        earlier = [kind == "slope" and index < date.index for kind, index in terms]
        after = parts["steps"][:, date.index] + parts["trend"][:, date.index]
        movements.append(
            Movement(
                shifts.sizes * scales,
                shifts.errors * scales,
                shifts.cycle_error * float(scales[moved].mean() if len(moved) else scales.mean()),
                after - coefficients[:, j] * model.design[date.index, j],
                coefficients[:, np.flatnonzero(earlier)].sum(1),
                moved,
                as_one,
                _others_direction(shifts, moved),
            )
        )
    if found.wanders and model.cycle is not None:
        parts["trend"] += np.outer(model.fits.coefficients[:, -1] * scales, model.cycle)
    return movements, parts
