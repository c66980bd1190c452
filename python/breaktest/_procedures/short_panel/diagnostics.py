"""What each unit did at the best date, and whether the test's assumptions look safe."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from breaktest._base.errors import count_of
from breaktest._base.types import Floats
from breaktest._data.numbers import EPSILON, row_blocks
from breaktest._data.panel import Panel
from breaktest._numerics.shapes import LONG_PERIODS, MIN_PERIODS

from .residuals import remove_fit

_DATE_TAIL = 0.00335  # one normal tail beyond the root of Siegmund's (1988) 7.35
# When to add a note. All were chosen by judgement, and none affects a p-value.
_COMMON_RATIO, _COMMON_PERIODS = 3.5, 20  # of the sums' squares to the units'; for a long test
_LEAST_DOMINANCE, _MOST_DOMINANCE, _DOMINANT_UNITS = 0.5, 0.9, 7.5  # three count as that many
_JUMP_RATIO, _JUMP_Z = 1.1, 3
_FEW_UNITS = 15


@dataclass(frozen=True)
class UnitFits:
    shift: Floats
    variation: Floats
    """Each unit's sum of squares around its mean or trend."""
    unexplained: float
    """The units' sums of squares around their fitted breaks, added up."""
    sums: Floats
    """The sum of the units' residuals in each period."""
    jumps: Floats
    """Each period's share of a unit's squared changes, summed over the units."""
    constant: int


def fit_units(panel: Panel, index: int, trend: bool) -> UnitFits:
    n_units, n_periods = panel.values.shape
    shift, variation = np.empty(n_units), np.empty(n_units)
    sums, jumps = np.zeros(n_periods), np.zeros(n_periods - 1)
    unexplained, constant = 0.0, 0
    after = (np.arange(n_periods) >= index).astype(float)[None]
    for rows in row_blocks(panel.values):
        values = panel.values[rows]
        residuals = remove_fit(values, trend, panel.has_gaps)
        step = remove_fit(after + 0 * values if panel.has_gaps else after, trend, panel.has_gaps)
        size = (step * step).sum(1)
        along = residuals[:, index:].sum(1)
        shift[rows] = along / np.where(size > 1e-9, size, np.nan)
        variation[rows] = squares = np.einsum("it,it->i", residuals, residuals)
        unexplained += squares.sum() - (along * along / np.maximum(size, 1e-9)).sum()
        sums += residuals.sum(0)
        level = np.fmax.reduce(values, 1) if panel.has_gaps else values[:, 0]
        varies = squares > n_periods * (4 * EPSILON * level) ** 2
        constant += len(varies) - int(np.count_nonzero(varies))
        if not panel.has_gaps:
            changes = (residuals[:, 1:] - residuals[:, :-1]) ** 2
            jumps += (1 / np.where(varies, changes.sum(1), np.inf)) @ changes
    return UnitFits(shift, variation, unexplained, sums, jumps, constant)


def residual_squares(sums: Floats, trend: bool) -> Floats:
    """The sums' residual sum of squares around a step after t periods, for t = 1..T-1."""
    n = len(sums)
    t = np.arange(1.0, n)
    product = t * (n - t)
    size = product / n - (3 * product**2 / (n * (n * n - 1)) if trend else 0)
    return np.maximum(sums @ sums - sums.cumsum()[:-1] ** 2 / size, 0)


def date_interval(squares: Floats, index: int, trend: bool) -> tuple[int, int]:
    """The dates that a likelihood-ratio test on the sums does not rule out at 95%.

    Its bound is moved from the normal law to Student's t.
    """
    freedom = len(squares) - 1 - trend
    bound = special.stdtrit(freedom, _DATE_TAIL) ** 2
    kept = np.flatnonzero(squares <= squares[index - 1] * (1 + bound / freedom)) + 1
    return int(kept[0]), int(kept[-1])


def common_movement_notes(fits: UnitFits, left_over: float, trend: bool) -> list[str]:
    # Among independent units, the sums' squares add up to about the units' own.
    expected = fits.unexplained - left_over / len(fits.shift)
    if left_over <= _COMMON_RATIO * expected or left_over <= 1e-12 * float(fits.sums @ fits.sums):
        return []
    advice = "" if trend else "trend=True or "
    advice = "long_panel_test, " * (len(fits.sums) >= _COMMON_PERIODS) + advice
    return [
        "The units move together: around the fitted break their total still varies far more than "
        "independent units would allow. If that is a trend or a persistent market cycle, this "
        f'test rejects too often; compare with {advice}statistic="ratio_max".'
    ]


def dominance_notes(panel: Panel, fits: UnitFits) -> list[str]:
    n_units = len(fits.variation)
    if n_units <= 3:
        return []
    top = np.argpartition(fits.variation, (-3, -2, -1))[:-4:-1]
    share = fits.variation[top].sum() / fits.variation.sum()
    if share < max(_LEAST_DOMINANCE, min(_MOST_DOMINANCE, _DOMINANT_UNITS / n_units)):
        return []
    return [
        f"Three units ({panel.name_units(top)}) carry {share:.0%} of the variation and dominate "
        "the result. Consider weights= (such as premiums) or logarithms."
    ]


def cancelling_notes(panel: Panel, fits: UnitFits) -> list[str]:
    """Jumps that stand out in one period while the total does not move."""
    largest = int(fits.jumps.argmax())
    typical = (fits.jumps.sum() - fits.jumps[largest]) / (len(fits.jumps) - 1)
    # After a change in variance, the jumps beside the largest are large too.
    typical = max(
        typical, *(fits.jumps[t] for t in (largest - 1, largest + 1) if 0 <= t < len(fits.jumps))
    )
    varying = max(len(fits.shift) - fits.constant, 1)
    spread = math.sqrt(2 / varying)  # of a mean of that many squared normal values
    if fits.jumps[largest] <= typical * (_JUMP_RATIO + _JUMP_Z * spread + spread**2):
        return []
    return [
        f"Single units move unusually far between {panel.periods.text(largest)} and "
        f"{panel.periods.text(largest + 1)}. This test sees only their total, in which shifts of "
        "opposite sign cancel; test groups of similar units separately"
        + (", or use long_panel_test." if len(panel.periods) >= MIN_PERIODS["long_panel"] else ".")
    ]


def constant_notes(fits: UnitFits, trend: bool) -> list[str]:
    if not fits.constant:
        return []
    kind = "constant or straight-line unit" if trend else "constant unit"
    return [
        f"The panel has {count_of(fits.constant, kind)}, kept in the test but adding no evidence."
    ]


def shape_notes(panel: Panel, widened: bool) -> list[str]:
    n_units, n_periods = panel.values.shape
    notes = []
    if n_units < _FEW_UNITS and widened:
        notes.append(
            f"With only {n_units} units to resample, the p-value is approximate, and only a large "
            "shift will show."
        )
    elif n_units < _FEW_UNITS:
        notes.append(
            f"With only {n_units} units to resample, the p-value is somewhat too small: the test "
            "can reject up to twice as often as its level. Distrust a narrow verdict."
        )
    if n_periods >= 2 * LONG_PERIODS or (n_periods >= LONG_PERIODS and n_units <= n_periods):
        notes.append(
            f"With {n_periods:,} periods, long_panel_test may suit these data better: it allows "
            "for units that move together, and sees shifts of opposite sign."
        )
    return notes
