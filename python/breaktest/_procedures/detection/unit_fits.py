"""One regression for each unit, on shared regressors, with AR(1) errors and gaps."""

from dataclasses import dataclass

import numpy as np

from breaktest._base.types import Floats

_BLOCK = 1_000_000  # numbers in the designs of one batch
# On columns of length 1. A coefficient that only the ridge holds has a variance near its inverse.
_RIDGE, _UNKNOWN = 1e-10, 1e7
_SAMPLED_CELLS, _SAMPLED_UNITS, _SAMPLED_PERIODS = 30_000, 12, 10_000
# In deviance. A unit with the pooled memory gains this much from its own about once in 600.
_OWN_MEMORY = 10


@dataclass(frozen=True)
class UnitFits:
    """Each array has a row per unit."""

    coefficients: Floats
    variances: Floats
    """Of the coefficients, per unit of the noise's. Infinite where the values cannot tell."""
    squares: Floats
    freedom: Floats
    deviance: Floats
    """Of the restricted likelihood (Patterson and Thompson 1971), which short units need."""


def fit_units(values: Floats, design: Floats, memories: Floats | float) -> UnitFits:
    """`design` has a row per period, and the level as its first column."""
    n, (n_periods, width) = len(values), design.shape
    parts = [np.empty((n, width)), np.empty((n, width)), np.empty(n), np.empty(n), np.empty(n)]
    has_gaps, memories = np.isnan(values).any(axis=1), np.broadcast_to(memories, n)
    for memory in np.unique(memories):
        for gaps in False, True:
            rows = np.flatnonzero((memories == memory) & (has_gaps == gaps))
            step = max(_BLOCK // (n_periods * (width if gaps else 1)), 1)
            for start in range(0, len(rows), step):
                batch = rows[start : start + step]
                found = _fit_batch(values[batch], design, memory, gaps)
                for part, each in zip(parts, found, strict=True):
                    part[batch] = each
    return UnitFits(*parts)


def _fit_batch(values: Floats, design: Floats, memory: float, has_gaps: bool) -> list[Floats]:
    """Prais and Winsten (1954), across gaps. Complete units share one whitened design."""
    present = ~np.isnan(values if has_gaps else values[:1])
    place = np.arange(len(design))
    last = np.full(present.shape, -1)
    last[:, 1:] = np.maximum.accumulate(np.where(present, place, -1), axis=1)[:, :-1]
    carried = np.where(last < 0, 0, (memory**place)[np.minimum(place - last, place[-1])])
    weights = present * np.sqrt((1 - memory**2) / (1 - carried**2))
    filled = np.nan_to_num(values)
    y = weights * (filled - carried * np.take_along_axis(filled, last, axis=1))
    lengths = np.linalg.norm(design[1:] - memory * design[:-1], axis=0) + 1e-3
    scaled = design / lengths
    x = weights[..., None] * (scaled - carried[..., None] * scaled[last])
    gram = x.transpose(0, 2, 1) @ x
    # The level is nearly free, so it takes whatever the other columns cannot be told from.
    ridge = _RIDGE * np.append(1e-4, np.ones(len(lengths) - 1))
    gram += np.diag(ridge)
    inverse = np.linalg.inv(gram)
    if has_gaps:
        coefficients = np.linalg.solve(gram, x.transpose(0, 2, 1) @ y[..., None])[..., 0]
        y -= (x @ coefficients[..., None])[..., 0]
    else:
        coefficients = np.linalg.solve(gram[0], (y @ x[0]).T).T
        y -= coefficients @ x[0].T
    diagonal = np.diagonal(inverse, axis1=1, axis2=2)
    freedom = np.maximum(np.round(present.sum(1) - len(ridge) + diagonal @ ridge), 0)
    squares = (y * y).sum(1) + 1e-12 * freedom
    volume = np.linalg.slogdet(gram)[1] + 2 * (diagonal * -ridge + 1) @ np.log(lengths)
    volume -= 2 * np.log(np.where(present, weights, 1)).sum(1)
    deviance = np.where(freedom > 1, freedom * np.log(squares + 1e-12) + volume, 0)
    variances = np.where(diagonal < _UNKNOWN, diagonal / lengths**2, np.inf)
    return [coefficients / lengths, variances, squares, freedom, deviance]


def sample_rows(values: Floats, cells: int = _SAMPLED_CELLS) -> slice:
    wanted = max(cells // values.shape[1], _SAMPLED_UNITS)
    return slice(None, None, -(-len(values) // wanted))


def find_memories(values: Floats, design: Floats) -> Floats:
    """The pooled AR(1) coefficient; in a small panel, a unit that plainly differs has its own."""
    sample = values[sample_rows(values), :_SAMPLED_PERIODS]
    deviances: dict[float, Floats] = {}

    def best(*angles: float) -> float:
        for angle in angles:
            deviances[angle] = fit_units(sample, design[:_SAMPLED_PERIODS], np.tanh(angle)).deviance
        # Akaike's price, so that independent noise is mostly taken as such.
        return min(deviances, key=lambda angle: deviances[angle].sum() + 2 * (angle != 0))

    pooled = best(0, -0.6, 0.6, 1.2, 1.8, 2.6, 3.6)
    for step in 0.3, 0.15, 0.075:
        pooled = best(pooled - step, pooled + step)
    angles = np.full(len(values), float(pooled))
    if len(sample) == len(values):
        table = np.array(list(deviances.values()))
        differs = deviances[pooled] - table.min(0) > _OWN_MEMORY
        angles[differs] = np.array(list(deviances))[table.argmin(0)[differs]]
    return np.tanh(angles)


def moderated_noise(fits: UnitFits, scales: Floats) -> tuple[Floats, Floats]:
    """Each unit's variance, drawn towards the others' (Smyth 2004), and its degrees of freedom."""
    from scipy.special import digamma, polygamma

    known, offsets = fits.freedom > 0, 2 * np.log(scales)
    if known.sum() < 2:
        return (fits.squares + 1) / (fits.freedom + 1), fits.freedom + 1
    half = fits.freedom[known] / 2
    logs = np.log(fits.squares[known] / 2) - digamma(half) + offsets[known]
    distinct, counts = np.unique(half, return_counts=True)
    excess = logs.var(ddof=1) - np.average(polygamma(1, distinct), weights=counts)
    if excess > 1:  # units of very different sizes are alike only on their own scales
        logs, offsets = logs - offsets[known], np.zeros(len(scales))
        excess = max(logs.var(ddof=1) - np.average(polygamma(1, distinct), weights=counts), 0.5)
    # The inverse of the trigamma function, nearly; a few units lend only what they have.
    prior = min(2 / max(excess, 1e-3) + 1, half.sum())
    usual = np.exp(logs.mean() + digamma(prior / 2) - np.log(prior / 2) - offsets)
    return (fits.squares + prior * usual) / (fits.freedom + prior), fits.freedom + prior
