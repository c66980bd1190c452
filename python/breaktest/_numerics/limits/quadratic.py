"""Limits that are weighted sums or ratios of chi-squared variables."""

import cmath
import math
from functools import lru_cache

import numpy as np
from scipy import special

from breaktest._base.types import Floats

from .law import Law, find_root

# Chosen for accuracy: the nodes of Nyström's method, and the weights not replaced by their mean.
_NODES, _KEPT_WEIGHTS = 300, 60


def fisher(numerator: int, denominator: int) -> Law:
    return Law(lambda f: float(special.fdtrc(numerator, denominator, f)))


def weighted_chi_squares(weights: Floats, dimension: int, constant: float = 0.0) -> Law:
    """The law of constant + sum of weight * chi2(dimension).

    The moment generating function is inverted along a ray from its saddle point, where nothing
    cancels, so the far tail keeps its relative accuracy.
    """
    pole = 0.5 / float(weights.max())
    nodes = np.arange(-3.6, 3.6, 0.05)  # the exp-sinh rule
    lengths = np.exp(np.sinh(nodes) * 2)
    steps = lengths * np.cosh(nodes) * 2 * 0.05
    direction = cmath.exp(1.2j)

    def tail(statistic: float) -> float:
        x = statistic - constant
        if x <= 1e-9:
            return 1.0
        if x * pole > 5000:
            return 0.0

        def slope(s: float) -> float:
            return dimension * float((weights / (1 - 2 * s * weights)).sum()) - x - 1 / s

        saddle = find_root(slope, 1e-12, pole * (1 - 1e-9))
        curvature = 2 * dimension * ((weights / (1 - 2 * saddle * weights)) ** 2).sum() + saddle**-2
        step = direction / math.sqrt(curvature)
        s = saddle + step * lengths
        exponent = -dimension / 2 * np.log(1 - 2 * s[:, None] * weights).sum(axis=1) - s * x
        return float((np.exp(exponent) / s @ steps * step).imag / math.pi)

    return Law(tail)


@lru_cache(maxsize=64)
def ave_f(dimension: int, start: float, stop: float) -> Law:
    """The weights are the standardized bridge's eigenvalues, by Nyström's method."""
    t = start + (stop - start) * (np.arange(_NODES) + 0.5) / _NODES
    logit = np.log(t / (1 - t))
    weights = np.linalg.eigvalsh(np.exp(-np.abs(logit[:, None] - logit) / 2) / len(t))
    small, kept = np.split(weights, [-_KEPT_WEIGHTS])
    return weighted_chi_squares(kept, dimension, dimension * float(small.sum()))


@lru_cache(maxsize=64)
def mean_squared_bridge(dimension: int) -> Law:
    """The Cramér-von Mises law, whose weights 1 / (pi k)^2 add up to 1/6."""
    weights = (math.pi * np.arange(1.0, 101)) ** -2
    return weighted_chi_squares(weights, dimension, dimension * (1 / 6 - float(weights.sum())))
