"""Block lengths, and a smaller panel that has the same J."""

import math

import numpy as np

from breaktest._base.types import Floats
from breaktest._data.numbers import centred, row_blocks
from breaktest._numerics.linear.autoregressive import lagged_products

RULES = ("rice_shang", "wegner_wendler", "cube_root")
# Chosen for speed: the least units in a product, and units per period that repay compressing.
_LEAST_ROWS, _UNITS_PER_PERIOD = 256, 4


def cube_root(n: int) -> int:
    return math.ceil(n ** (1 / 3) - 1e-9)


def choose_length(values: Floats, rule: str) -> tuple[int, list[str]]:
    n = values.shape[1]
    if rule == "cube_root":
        return cube_root(n), []
    if rule == "rice_shang":
        exact = _rice_shang(values)
    elif (radicand := wegner_wendler_radicand(values)) >= 0:
        exact = radicand**0.2
    else:
        return 1, [
            "The Wegner-Wendler rule takes the root of a negative number on these data, as it "
            "often does on independent ones. Blocks of length 1 were used, which reject far too "
            'often under serial correlation. Prefer method="auto".'
        ]
    if exact > n // 2:
        return n // 2, [f"The {rule} rule gave blocks longer than half the series; they were cut."]
    return max(math.ceil(exact), 1), []


def wegner_wendler_radicand(values: Floats) -> float:
    """Section 2 of the paper, on centred data and with V_1 at lag 0.

    The sum of a covariance matrix's entries is the covariance of the total over units.
    """
    n = values.shape[1]
    lags = np.arange(math.ceil(math.sqrt(n) - 1e-9))
    weights = (1 - lags / math.sqrt(n)) * (1 + (lags > 0)) / n
    total, diagonal = np.zeros((1, n)), []
    for rows in row_blocks(values):
        block = centred(values[rows])
        total += block.sum(0)
        diagonal.append(lagged_products(block, len(lags) - 1) @ weights)
    covariances = weights * lagged_products(total, len(lags) - 1)[0]
    variances = np.concatenate(diagonal)
    size = variances.max()  # taken out, since the squares of variances could overflow
    radicand = (3 * n * (lags @ covariances) / size) / (
        covariances.sum() / size + size * ((variances / size) ** 2).sum()
    )
    return float(radicand)


def _rice_shang(values: Floats) -> float:
    """(3 T |C1|^2 / (|C0|^2 + (tr C0)^2))^(1/3), with a flat-top pilot of width T^(1/5)."""
    n = values.shape[1]
    lags = np.arange(math.ceil(n**0.2))
    flat_top = np.minimum(1, 2 - 2 * lags / n**0.2)
    # Each C is X W X' for a banded W. Its norm is a sum over tiles, in the smaller dimension.
    size = float((values.max(1) - values.min(1)).max())
    if len(values) > n:
        gram = gram_of_periods(values, size)
        level, slope = (_smooth(gram, weights) for weights in (flat_top, lags * flat_top))
        trace, norms = np.trace(level), [np.einsum("st,ts->", m, m) for m in (level, slope)]
    else:
        x, trace, norms = centred(values), 0.0, [0.0, 0.0]
        x /= size
        for rows in row_blocks(x):
            level, slope = (_smooth(x[rows], weights) for weights in (flat_top, lags * flat_top))
            trace += np.einsum("it,it->", level, x[rows])
            norms = [
                old + ((m @ x.T) ** 2).sum() for old, m in zip(norms, (level, slope), strict=True)
            ]
    return float((3 * n * norms[1] / (norms[0] + trace**2)) ** (1 / 3))


def _smooth(rows: Floats, weights: Floats) -> Floats:
    smoothed = rows * weights[0]
    for lag in range(1, len(weights)):
        smoothed[:, lag:] += weights[lag] * rows[:, :-lag]
        smoothed[:, :-lag] += weights[lag] * rows[:, lag:]
    return smoothed


def gram_of_periods(values: Floats, size: float) -> Floats:
    """The inner products of the centred periods, in units of `size`."""
    n = values.shape[1]
    gram = np.zeros((n, n))
    for start in range(0, len(values), step := max(n // 2, _LEAST_ROWS)):
        block = centred(values[start : start + step]) / size
        gram += block.T @ block
    return gram


def compress(values: Floats, n_resamples: int) -> Floats:
    """J depends on the periods' Gram matrix alone, so T made-up units can stand in for many."""
    n_units, n = values.shape
    if n_units < _UNITS_PER_PERIOD * n or n > n_resamples:
        return values
    size = float((values.max(1) - values.min(1)).max())
    eigenvalues, vectors = np.linalg.eigh(gram_of_periods(values, size))
    return (vectors * (size * np.sqrt(np.maximum(eigenvalues, 0)))).T
