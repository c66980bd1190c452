"""A generalised linear model as weighted least squares (McCullagh and Nelder 1989, section 2.5).

In the working regression, regressors times weighted residuals are the model's scores, and the
weighted products of the regressors are its information.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from breaktest._base.types import Flags, Floats, Integers
from breaktest._data.generalised import Family
from breaktest._data.series import Series

_MOST_STEPS, _MOST_HALVINGS, _MOST_MOVES = 30, 30, 10
_NODES, _SHARES = np.polynomial.legendre.leggauss(8)
_SETTLED = 1e-9  # a last step of the linear predictor, as a share of its size


@dataclass(frozen=True)
class Generalised:
    series: Series
    """With the response itself."""
    weights: Floats
    family: Family
    offset: Floats

    def working(self, predictor: Floats) -> Series:
        residuals, weights = self.linearise(predictor)
        return replace(self.series, y=predictor - self.offset + residuals, weights=weights)

    def linearise(self, predictor: Floats) -> tuple[Floats, Floats]:
        """The working residuals and weights."""
        mean, slope = self.family.mean(predictor), self.family.slope(predictor)
        return (self.series.y - mean) / slope, self.weights * slope**2 / self.family.variance(mean)

    def is_valid(self, predictor: Floats) -> bool:
        with np.errstate(all="ignore"):
            residuals, weights = self.linearise(predictor)
            return bool(np.isfinite(residuals + weights).all() and weights.min() > 0)

    def refit(self, predictor: Floats, dates: Sequence[int]) -> tuple[Floats, Flags]:
        """The linear predictor with breaks at `dates`, by Fisher scoring from one without; and
        where it failed to settle, as in a regime whose counts are all zero."""
        basis = _basis(self.series, dates)
        for _ in range(_MOST_STEPS):
            rest, weights = self.linearise(predictor)
            roots = np.sqrt(weights / weights.max())
            step = basis @ np.linalg.lstsq(basis * roots[:, None], rest * roots, rcond=None)[0]
            size = np.abs(predictor).max() + np.abs(rest) @ weights / weights.sum()
            if np.abs(step).max() <= _SETTLED * size:
                break
            shares = (0.5**i for i in range(_MOST_HALVINGS))
            share = next((s for s in shares if self._improves(predictor, s * step)), 0.0)
            predictor = predictor + share * step
        return predictor, np.abs(step) > np.sqrt(_SETTLED) * size

    def likeliest_date(self, null: Floats, date: int, searched: Integers) -> int:
        """Alternates between the regimes' fits and the date that suits them best. The scores'
        own date is that of a small change, and can miss a large one by a few periods."""
        design = _basis(self.series, [])
        for _ in range(_MOST_MOVES):
            linear = self.refit(null, [date])[0] - self.offset
            old, new = (
                design @ np.linalg.lstsq(design[rows], linear[rows], rcond=None)[0]
                for rows in (slice(date), slice(date, None))
            )
            gains = np.append(0, np.cumsum(self._gains(new + self.offset, old - new)))
            best = int(searched[np.argmax(gains[searched])])
            if not np.isfinite(gains[-1]) or gains[best] <= gains[date]:
                break
            date = best
        return date

    def _improves(self, predictor: Floats, step: Floats) -> bool:
        return self.is_valid(predictor + step) and self._gains(predictor, step).sum() >= 0

    def _gains(self, predictor: Floats, step: Floats) -> Floats:
        """The rise in each observation's quasi-likelihood: its score, integrated over the step."""
        gains = np.zeros(len(step))
        with np.errstate(all="ignore"):
            for node, share in zip(_NODES, _SHARES, strict=True):
                residuals, weights = self.linearise(predictor + step * (1 + node) / 2)
                gains += share * weights * residuals
            return gains * step / 2


def _basis(series: Series, dates: Sequence[int]) -> Floats:
    """Orthonormal columns for the fixed regressors, and for the others in each regime."""
    n = len(series.y)
    columns = np.vstack([series.x, np.ones((int(series.intercept), n))])
    breaks = np.ones(len(columns), bool)
    breaks[list(series.fixed.regressors)] = False
    breaks[len(series.x) :] = not series.fixed.intercept
    later = [columns[breaks] * (np.arange(n) >= date) for date in dates]
    design = np.vstack([columns, *later]).T
    design /= np.maximum(np.abs(design).max(axis=0), np.finfo(float).tiny)
    left, values, _ = np.linalg.svd(design, full_matrices=False)
    return left[:, values > 1e-13 * values[0]]
