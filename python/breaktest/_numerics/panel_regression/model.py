"""The panel regression without a break, on which every search and test builds."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from breaktest._base.errors import InputError, count_of
from breaktest._base.types import Floats
from breaktest._data.stacked import Stacked
from breaktest._numerics import core
from breaktest._numerics.linear.trimming import LeastLengths

# Chosen by judgement: the shares of a column's length, before and after its level is taken off,
# that rounding can leave; and the share of its squares below which it is collinear.
_LEVEL_ROUNDING, _ROUNDING, COLLINEAR = 1e-14, 1e-9, 1e-11
# Chosen by simulation: with fewer units, each is cut into stretches of time to make more clusters.
FEW_UNITS, _WANTED_CLUSTERS, _SHORTEST_STRETCH = 12, 24, 8


@dataclass(frozen=True)
class PanelModel:
    """Every grid is scaled, and multiplied by the roots of the weights."""

    panel: Stacked
    roots: Floats
    loaded: list[Floats]
    """The averages that each unit loads on, less their first value."""
    x: Floats
    """The regressors, less each unit's level where that cannot matter."""
    within: Floats
    """The regressors, less what the effects and the averages explain."""
    residuals: Floats
    coefficients: Floats
    x_scales: Floats
    scale: float
    """That of the residuals, unweighted."""
    weight_scale: float

    @property
    def n_periods(self) -> int:
        return self.roots.shape[1]

    @property
    def is_stable(self) -> bool:
        return self.panel.effects == "stable"

    @cached_property
    def local(self) -> list[Floats]:
        """The columns with a coefficient for each unit and regime."""
        if not self.is_stable:
            return [self.roots, *self.loaded]
        return [self.roots * (row / np.abs(row).max()) for row in self.panel.averages if row.any()]

    def products_with(self, n_breaking: int) -> core.PanelProducts:
        columns = [*self.local, *[self.roots] * self.is_stable, *self.x, self.residuals]
        counts = len(self.local), int(self.is_stable), n_breaking, len(self.x) - n_breaking
        return core.PanelProducts(columns, *counts)

    @cached_property
    def products(self) -> core.PanelProducts:
        return self.products_with(self.panel.n_breaking)

    @cached_property
    def common_products(self) -> core.PanelProducts:
        """Those of the model in which no slope breaks."""
        return self.products_with(0)

    @cached_property
    def n_rows(self) -> int:
        return int(np.count_nonzero(self.roots))

    @cached_property
    def stretches(self) -> list[int]:
        """The edges in time of each unit's clusters."""
        units, n = self.roots.shape
        wanted = math.ceil(_WANTED_CLUSTERS / units) if units < FEW_UNITS else 1
        count = max(min(wanted, n // (_SHORTEST_STRETCH + len(self.loaded))), 1)
        return [n * j // count for j in range(count + 1)]


def row_dots(a: Floats, b: Floats) -> Floats:
    return np.einsum("...t,...t->...", a, b)


def project_out(basis: list[Floats], grids: Floats) -> None:
    """Takes from `grids`, in place, what `basis` explains within each unit (Gram and Schmidt)."""
    done: list[Floats] = []
    for column in basis:
        before = row_dots(column, column)
        for other in done * 2:
            column = column - other * row_dots(other, column)[:, None]
        squares = row_dots(column, column)
        lengths = np.sqrt(np.where(squares > _ROUNDING**2 * before, squares, np.inf))
        done.append(direction := column / lengths[:, None])
        for grid in grids:
            grid -= direction * row_dots(direction, grid)[:, None]


def fit_panel(panel: Stacked) -> PanelModel:
    weight_scale = float(panel.weights.max())
    roots = np.sqrt(panel.weights / weight_scale)
    grids = np.concatenate([panel.x, panel.y[None]])
    levels = np.maximum(grids.max(axis=(1, 2)), -grids.min(axis=(1, 2)))
    grids -= grids[:, np.arange(len(roots)), (roots > 0).argmax(axis=1), None]
    grids *= roots
    scales = np.maximum(grids.max(axis=(1, 2)), -grids.min(axis=(1, 2)))
    scales[scales == 0] = 1
    grids /= scales[:, None, None]
    x, flat = grids[:-1].copy(), grids.reshape(len(grids), -1)
    if panel.effects == "stable":  # a slope that breaks moves the unit's level too
        for j in range(panel.n_breaking):
            x[j] = panel.x[j] * roots / scales[j]
    floors = _ROUNDING * np.sqrt(row_dots(flat, flat))
    floors += _LEVEL_ROUNDING * levels / scales * math.sqrt(row_dots(roots, roots).sum())
    moves = [row - row[0] for row in panel.averages]
    loaded = [
        roots * (move / np.abs(move).max())
        for move, row in zip(moves, panel.averages, strict=True)
        if np.abs(move).max() > _LEVEL_ROUNDING * np.abs(row).max()
    ]
    project_out([roots, *loaded], grids)
    gram = flat[:-1] @ flat[:-1].T
    _require_rank(panel, gram, floors[:-1])
    coefficients = np.zeros(len(gram))
    for _ in range(2):  # the second pass mends the rounding of the normal equations
        step = np.linalg.solve(gram, flat[:-1] @ flat[-1])
        flat[-1] -= step @ flat[:-1]
        coefficients += step
    if (length := math.sqrt(flat[-1] @ flat[-1])) <= floors[-1]:
        raise InputError(
            f"The effects and regressors fit {panel.name!r} exactly, so there is nothing to test. "
            "Check the model, or give more periods."
        )
    flat[-1] /= length
    scale = float(length * scales[-1])
    return PanelModel(
        panel,
        roots,
        loaded,
        x,
        grids[:-1],
        grids[-1],
        coefficients / length,
        scales[:-1],
        scale,
        weight_scale,
    )


def _require_rank(panel: Stacked, gram: Floats, floors: Floats) -> None:
    rest = gram.copy()
    for j, name in enumerate(panel.names):
        if gram[j, j] <= floors[j] ** 2:
            by, why = "The units' effects", "it does not vary within any unit"
            if panel.factors:
                by, why = f"{by} and the averages", f"{why}, or moves alike in all"
            raise InputError(f"{by} absorb the regressor {name!r}: {why}. Remove it.")
        if rest[j, j] <= COLLINEAR * gram[j, j]:
            raise InputError(
                f"The effects and the other regressors absorb {name!r}: within units, it is "
                "collinear with them. Remove it."
            )
        rest -= np.outer(rest[j], rest[j]) / rest[j, j]


def shortest_regime(panel: Stacked, own_intercept: bool) -> int:
    """The periods in which each unit has a value to spare, and all units enough for the slopes."""
    return len(panel.factors) + own_intercept + 1 + panel.n_breaking // len(panel.y)


def regime_lengths(panel: Stacked, trim: tuple[float, float], needed: int) -> LeastLengths:
    """A share is raised to the periods that a regime needs; a count is not."""
    n = len(panel.positions)
    first, last = (int(s) if s >= 1 else max(math.floor(s * n + 1e-9), needed) for s in trim)
    if min(first, last) < needed:
        raise InputError(
            f"trim={min(first, last)} is too short: with these effects and factors, a regime needs "
            f"{count_of(needed, 'period')}. Raise it."
        )
    if first + last > n:
        raise InputError(
            f"Regimes of {first} and {last} periods do not fit in {count_of(n, 'period')}. "
            "Use a smaller trim or fewer factors, or give more periods."
        )
    return LeastLengths(first, last, n)
