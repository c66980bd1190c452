"""Each cluster's score for a change of the slopes within a span of periods.

Scores are efficient, so that the estimate of the common slopes drops out, and are studentised by
their sum of squares, which a change of signs leaves as it is (Hemerik, Goeman and Finos 2020).
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from breaktest._base.types import Floats
from breaktest._numerics import core

from .model import COLLINEAR, PanelModel, fit_panel, row_dots

_BLOCK_VALUES = 500_000  # chosen so that the temporaries stay small


def split_units(model: PanelModel) -> PanelModel:
    """The model in which each stretch of a unit is a unit, with an intercept of its own."""
    if len(model.stretches) == 2:
        return model
    panel, t = model.panel, np.arange(model.n_periods)
    weights = np.vstack(
        [panel.weights * ((a <= t) & (t < b)) for a, b in pairwise(model.stretches)]
    )
    kept = np.flatnonzero(weights.any(axis=1))
    rows = kept % len(panel.y)
    return fit_panel(replace(panel, y=panel.y[rows], x=panel.x[:, rows], weights=weights[kept]))


def span_scores(model: PanelModel, spans: list[tuple[int, int]]) -> Floats:
    """Indexed by span, coefficient and cluster. Summed over clusters and squared, they give the
    span's term of the statistic: its score test, times the share of the periods outside it."""
    products, stable = _products(model)
    (units, n), p = model.roots.shape, model.panel.n_breaking
    side = stable + len(model.x) + 1
    entry = np.zeros((side, side), int)
    entry[np.triu_indices(side)] = np.arange(side * (side + 1) // 2)
    entry = np.maximum(entry, entry.T)

    def moments(parts: list[tuple[int, int]]) -> Floats:
        return products.by_unit(parts).reshape(len(parts), entry.max() + 1, -1)[:, :, :units]

    scores = np.empty((len(spans), p, units))
    step = max(1, _BLOCK_VALUES // (units * side * side))
    for first in range(0, len(spans), step):
        block = spans[first : first + step]
        inside = moments(block)
        if stable:
            whole, part = moments([(0, n)])[:, entry], inside[:, entry[1 : 1 + p]]
            means = whole[:, :1, 1:] / whole[:, :1, :1]
            part = part[:, :, 1:] - part[:, :, :1] * means
            whole = whole[:, 1:-1, 1:] - whole[:, 1:-1, :1] * means
        else:  # under the null too, units have their own coefficients before, within and after
            outside = moments([(0, a) for a, _ in block]) + moments([(b, n) for _, b in block])
            whole, part = (inside + outside)[:, entry[:-1]], inside[:, entry[:p]]
        scores[first : first + step] = _whitened(_efficient(model, part, whole))
    return scores * np.sqrt([1 - (b - a) / n for a, b in spans])[:, None, None]


def _products(model: PanelModel) -> tuple[core.PanelProducts, int]:
    panel, roots = model.panel, model.roots
    if not panel.factors:
        return model.products, int(model.is_stable)
    grids = np.concatenate([model.within, model.residuals[None]])
    if set(panel.names[: panel.n_breaking]) <= set(panel.factors):
        # A shock that all units share alike cancels in the scores' sum, but not in their squares.
        grids -= roots * ((grids * roots).sum(axis=1) / (roots * roots).sum(axis=0))[:, None]
    # The intercepts are free even if stable, or the averages' noise would reach every unit's score.
    local = [roots, *model.loaded]
    return core.PanelProducts([*local, *grids], len(local), 0, len(model.x), 0), 0


def _efficient(model: PanelModel, part: Floats, whole: Floats) -> Floats:
    """Both are indexed by span, regressor, regressor or response, and cluster."""
    sizes = np.sqrt(row_dots(model.within, model.within).sum(axis=1))
    total, outer = whole.sum(axis=3), np.outer(sizes, sizes)
    inverse = np.linalg.pinv(total[:, :, :-1] / outer, COLLINEAR, hermitian=True) / outer
    slopes = inverse @ total[:, :, -1:]
    residual = np.concatenate([-slopes, np.ones((len(slopes), 1, 1))], axis=1).transpose(0, 2, 1)
    inside, overall = ((residual[:, None] @ each)[:, :, 0] for each in (part, whole))
    scores = inside - part[:, :, :-1].sum(axis=3) @ inverse @ overall
    return scores / sizes[: scores.shape[1], None]


def _whitened(scores: Floats) -> Floats:
    values, vectors = np.linalg.eigh(scores @ scores.transpose(0, 2, 1))
    # Regressors and residuals have length 1, so anything below the last term is rounding.
    kept = values > COLLINEAR * values[:, -1:] + 1e-24
    return (vectors / np.sqrt(np.where(kept, values, np.inf))[:, None]).transpose(0, 2, 1) @ scores
