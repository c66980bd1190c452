"""Least squares at given dates: coefficients, their covariance, and the dates' intervals."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import special

from breaktest._base.errors import InputError, count_of
from breaktest._base.types import Flags, Floats
from breaktest._numerics import core
from breaktest._numerics.limits.argmax import LIKELIHOOD_RATIO_95
from breaktest._numerics.linear.trimming import LeastLengths

from .model import COLLINEAR, PanelModel, project_out, row_dots

# Chosen for speed: the operations up to which every partition is tried, a tenth of a second or so.
EXHAUSTIVE_BUDGET = 2e7
EXACT_SHARE = 1e-11  # of the squares without a break, is the rounding of cross-products


@dataclass(frozen=True)
class PanelPartition:
    model: PanelModel
    edges: list[int]
    changes: Floats
    """From the fit without a break: each regime's breaking coefficients, then the fixed ones."""
    covariance: Floats
    identified: Flags
    freedom: float
    """That of the t law of an estimate."""
    residuals: Floats
    variance: float

    def places(self, regime: int) -> list[int]:
        """Where each regressor's coefficient in this regime stands in `changes`."""
        p = self.model.panel.n_breaking
        shared = range((len(self.edges) - 1) * p, len(self.changes))
        return [*range(regime * p, (regime + 1) * p), *shared]


def best_partitions(
    model: PanelModel, least: LeastLengths, most: int, needed: int, execution: core.Execution
) -> tuple[list[list[int]], list[bool]]:
    """The dates for 0 to `most` breaks, `needed` at least, and whether each is surely the best."""
    if least.first + least.last + (needed - 1) * least.inner > least.n:
        raise InputError(
            f"{count_of(needed + 1, 'regime')} of at least {least.inner:,} do not fit in "
            f"{count_of(least.n, 'period')}. Use a smaller trim, or fewer breaks."
        )
    lengths = least.first, least.inner, least.last
    dates, exact = model.products.search(*lengths, min(most, least.n), EXHAUSTIVE_BUDGET, execution)
    if len(dates) <= needed:
        raise collinear_regimes()
    return dates, exact


def collinear_regimes() -> InputError:
    return InputError(
        "In every such partition, a regressor is constant or collinear within a regime, or nearly "
        "so beside its level. Centre it, name it in fixed=, remove it, or ask for fewer breaks."
    )


def fit_regimes(model: PanelModel, dates: Sequence[int], clustered: bool) -> PanelPartition:
    edges, p = [0, *dates, model.n_periods], model.panel.n_breaking
    own = (len(edges) - 1) * p
    grids = np.zeros((own + len(model.x) - p + 1, *model.roots.shape))
    roots = model.roots.copy()
    for j, (start, stop) in enumerate(pairwise(edges)):
        block = np.stack([each[:, start:stop] for each in (*model.x, model.residuals, roots)])
        project_out([each[:, start:stop] for each in model.local], block)
        grids[j * p : (j + 1) * p, :, start:stop] = block[:p]
        grids[own:, :, start:stop], roots[:, start:stop] = block[p:-1], block[-1]
    if model.is_stable:
        spare = row_dots(roots, roots) > COLLINEAR**2 * row_dots(model.roots, model.roots)
        project_out([roots * spare[:, None]], grids)
    flat = grids.reshape(len(grids), -1)
    gram = flat @ flat.T
    whole = row_dots(model.within, model.within).sum(axis=1)
    sizes = np.sqrt(np.concatenate([np.diag(gram)[:own], whole[p:]]))
    sizes[sizes == 0] = 1
    values, vectors = np.linalg.eigh(gram[:-1, :-1] / np.outer(sizes, sizes))
    kept = values > COLLINEAR / 100
    basis = vectors[:, kept] / sizes[:, None]
    inverse = basis / values[kept] @ basis.T
    changes = inverse @ gram[:-1, -1]
    residuals = (flat[-1] - changes @ flat[:-1]).reshape(roots.shape)
    rank = model.products.fit([list(dates)], core.Execution(1))[1][0]
    freedom = max(model.n_rows - rank, 1)
    variance = float(np.vdot(residuals, residuals)) / freedom
    covariance = variance * inverse
    if clustered:  # Arellano (1987)
        spans = pairwise(model.stretches)
        scores = np.hstack([row_dots(grids[:-1, :, a:b], residuals[:, a:b]) for a, b in spans])
        freedom, influence = scores.shape[1] - 1, inverse @ scores
        covariance = influence @ influence.T * (1 + 1 / freedom)
    identified = (vectors[:, ~kept] ** 2).sum(axis=1) < 1e-6
    return PanelPartition(
        model, edges, changes, covariance, identified, freedom, residuals, variance
    )


def date_interval(fit: PanelPartition, i: int) -> tuple[int, int]:
    """The span of the dates that fit almost as well as the one after regime i.

    A date is ruled out if its loss passes the likelihood-ratio bound (Siegmund 1988) and is also
    significant across units, which allows for serial correlation and unequal variances.
    """
    model, (start, date, stop) = fit.model, fit.edges[i : i + 3]
    shift = fit.changes[fit.places(i + 1)] - fit.changes[fit.places(i)]
    moved = np.tensordot(shift, model.x[:, :, start:stop], 1)
    cut, n = date - start, stop - start
    local = [each[:, start:stop] for each in model.local]
    if local:
        old = model.residuals[:, start:stop] - np.tensordot(
            fit.changes[fit.places(i)], model.x[:, :, start:stop], 1
        )
        if model.is_stable:
            old = old - _intercepts(fit)[:, None] * model.roots[:, start:stop]
        loss = _local_squares(local, old, [(0, t) for t in range(1, n)])
        loss += _local_squares(local, old - moved, [(t, n) for t in range(1, n)])
    else:
        old = fit.residuals[:, start:stop] + moved * (np.arange(n) >= cut)
        loss = np.cumsum(moved * (2 * old - moved), axis=1).T[:-1]
    loss = loss - loss[cut - 1]
    units = loss.shape[1]
    noise = special.stdtrit(units - 1, 0.975) * np.sqrt(units * loss.var(axis=1, ddof=1))
    bound = np.maximum(noise, LIKELIHOOD_RATIO_95 * fit.variance)
    if fit.variance * model.n_rows <= EXACT_SHARE:
        return date, date
    is_close = loss.sum(axis=1) <= bound
    if local:
        # Units' own coefficients fit persistent errors better at some dates than at others, which
        # can pull the estimate away. So keep the dates where the slopes alone gain about as much.
        gains = _slope_gains(fit, i)
        is_close |= gains >= gains[cut - 1] - LIKELIHOOD_RATIO_95 * fit.variance
    close = start + 1 + np.flatnonzero(is_close)
    return int(close[0]), int(close[-1])


def _slope_gains(fit: PanelPartition, i: int) -> Floats:
    """What breaking slopes save in squares, with the date after regime i anywhere in its reach."""
    dates = fit.edges[1:-1]
    moved = [[*dates[:i], t, *dates[i + 1 :]] for t in range(fit.edges[i] + 1, fit.edges[i + 2])]
    return _gains(fit.model, moved)


def _gains(model: PanelModel, partitions: list[list[int]]) -> Floats:
    tied, free = (
        each.fit(partitions, core.Execution(1))[0]
        for each in (model.common_products, model.products)
    )
    return tied - free


def add_slope_break(model: PanelModel, dates: list[int], places: range) -> list[int]:
    """The dates, and that one of `places` at which a change of the slopes gains most."""
    partitions = [sorted([*dates, t]) for t in places]
    return partitions[int(_gains(model, partitions).argmax())]


def _local_squares(local: list[Floats], grid: Floats, spans: list[tuple[int, int]]) -> Floats:
    products = core.PanelProducts([*local, grid], len(local), 0, 0, 0)
    return products.by_unit(spans).reshape(len(spans), -1)[:, : len(grid)]


def _intercepts(fit: PanelPartition) -> Floats:
    """Each unit's stable intercept, beside its loadings in each regime."""
    model = fit.model
    pair = np.stack([model.roots, model.residuals])
    for j, (a, b) in enumerate(pairwise(fit.edges)):
        pair[1, :, a:b] -= np.tensordot(fit.changes[fit.places(j)], model.x[:, :, a:b], 1)
        project_out([each[:, a:b] for each in model.local], pair[:, :, a:b])
    squares = row_dots(pair[0], pair[0])
    return row_dots(*pair) / np.where(squares > COLLINEAR**2, squares, np.inf)


def coefficient_changes(fit: PanelPartition, i: int) -> tuple[Floats, Floats, Floats]:
    """After regime i: each breaking coefficient's change, its standard error, and its p-value with
    Holm's (1979) correction for their number. They take the dates as known."""
    p = fit.model.panel.n_breaking
    old, new, covariance = fit.places(i)[:p], fit.places(i + 1)[:p], fit.covariance
    change = fit.changes[new] - fit.changes[old]
    error = np.sqrt(np.abs(covariance[new, new] + covariance[old, old] - 2 * covariance[new, old]))
    ratios = np.abs(change) / np.maximum(error, COLLINEAR * np.abs(change).max() + 1e-300)
    pvalues = 2 * special.stdtr(fit.freedom, -ratios)
    order = np.argsort(pvalues)
    pvalues[order] = np.minimum(np.maximum.accumulate(pvalues[order] * np.arange(p, 0, -1)), 1)
    return change, error, pvalues
