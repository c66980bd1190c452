"""Notes on whether a long-panel test suits the data."""

import numpy as np

from breaktest._base.errors import count_of
from breaktest._data.panel import Panel
from breaktest._numerics.linear.autoregressive import alternation_notes
from breaktest._numerics.shapes import LONG_PERIODS

from .sieve import Sieve
from .steps import Steps, centred_present

# When to add a note. All were chosen by judgement, and none affects a p-value.
_UNITS_PER_SQUARED_PERIOD = 4
_TREND_GAIN = 15  # of a line over the step, in long-run variances
_PERSISTENT, _FEW_EFFECTIVE, _WANDERING_SHARE = 0.65, 20, 0.1  # r, n (1 - r), share of the units
_LONE_Z = 8
_LEANING_UNITS, _INDEPENDENT_RATIO, _LEANING_CHI2 = 10, 2, 12


def panel_notes(panel: Panel, steps: Steps, sieve: Sieve, reject: bool) -> list[str]:
    n_units, n = panel.values.shape
    notes = []
    if len(constant := np.flatnonzero(steps.spread == 0)):
        notes.append(
            f"Left out {count_of(len(constant), 'constant unit')}: {panel.name_units(constant)}."
        )
    if n < LONG_PERIODS or n_units > _UNITS_PER_SQUARED_PERIOD * n * n:
        notes.append(
            f"{count_of(n, 'period')} are few for {n_units:,} units: their serial dependence is "
            "hard to estimate. If the units are independent, short_panel_test suits these data."
        )
    notes += _drift_notes(panel, steps, reject)
    return notes if reject else notes + _missed_notes(panel, steps, sieve)


def _drift_notes(panel: Panel, steps: Steps, reject: bool) -> list[str]:
    n_units, n = panel.values.shape
    counts = steps.counts
    linear, correlation = np.zeros(n_units), np.zeros(n_units)
    for rows, rest in steps.residuals():
        time = np.arange(n) - (n - 1) / 2
        if steps.has_gaps:
            time = centred_present(np.where(steps.present(rows), time, np.nan))
        along = np.sqrt(1 - steps.explained[rows]) * np.einsum("...t,...t", rest, time)
        along += steps.shift[rows] / steps.spread[rows] * time[..., steps.index :].sum(-1)
        linear[rows] = along**2 / (counts[rows] * (time**2).sum(-1))
        correlation[rows] = np.einsum("it,it->i", rest[:, 1:], rest[:, :-1]) / counts[rows]
    notes = []
    # A step that is far too small or too large for the line marks a break; a line that fits
    # clearly better than the best step marks a trend.
    gain = counts * (linear - steps.explained) / np.maximum(1 - linear, 1e-12)
    trending = np.flatnonzero(gain * (1 - correlation) > _TREND_GAIN * (1 + correlation))
    if len(trending) or (reject and linear.sum() > steps.explained.sum()):
        names = panel.name_units(trending if len(trending) else np.argsort(-linear)[:3])
        notes.append(
            f"A straight line fits some units better than the break does ({names}). The test "
            "rejects for a trend too; remove the trends, or test differences."
        )
    wandering = np.flatnonzero(
        (correlation > _PERSISTENT) & (counts * (1 - correlation) < _FEW_EFFECTIVE)
    )
    if len(wandering) >= _WANDERING_SHARE * steps.noisy.sum() > 0:
        notes.append(
            f"Some units ({panel.name_units(wandering)}) are persistent enough to have a unit "
            "root. The test rejects for that reason too; consider testing differences."
        )
    return notes


def _missed_notes(panel: Panel, steps: Steps, sieve: Sieve) -> list[str]:
    """Shifts that a sum of squares over all units can miss."""
    n, noisy = panel.values.shape[1], steps.noisy
    noise = np.maximum(1 - steps.explained, 1e-12) * sieve.long_run
    scores = np.sign(steps.shift) * np.sqrt(steps.counts * steps.explained / noise)
    notes = alternation_notes(float(np.median(sieve.ar.sum(1))), n)
    if len(lone := np.flatnonzero(np.abs(scores) > _LONE_Z)):
        notes.append(
            f"Some units ({panel.name_units(lone)}) shift sharply at the best date, but are too "
            "few to move the panel. Test them with regression_test."
        )
    total = sum((rest.sum(0) for _, rest in steps.residuals()), np.zeros(n))
    count = int(noisy.sum())
    independent = count >= _LEANING_UNITS and total.var() < _INDEPENDENT_RATIO * count
    if independent and scores[noisy].sum() ** 2 > _LEANING_CHI2 * total.var():
        notes.append(
            "The units look independent, and most lean the same way at the best date. "
            "short_panel_test adds such shifts up, and may see what this test does not."
        )
    return notes
