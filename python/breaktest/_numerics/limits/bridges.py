"""Suprema and exponential averages of Brownian bridges."""

import math
from functools import lru_cache, partial

import numpy as np
from scipy import special

from breaktest._base.types import Floats
from breaktest._numerics import core

from .law import Law, find_root, from_draws

# A fixed seed makes each simulated limit one fixed function, with an error of 0.0007 at 5%.
PATHS = core.Resampling(100_000, seed=0)
# A path seen at steps of spread s misses its maximum by this times s (Siegmund 1985).
OVERSHOOT = 0.5826
# The steps of simulated paths, and the reach of their logits: chosen to trade error against time.
_EXP_F_STEPS, _STEPS, _STEPS_PER_LOGIT, _MOST_REACH = 120, 200, 8, 60


@lru_cache(maxsize=256)
def sup_f(dimension: int, start: float, stop: float) -> Law:
    return Law(lambda x: core.sup_f_pvalue(x, dimension, start, stop))


@lru_cache(maxsize=256)
def root_of_sup_f(dimension: int, start: float, stop: float) -> Law:
    return Law(lambda x: core.sup_f_pvalue(max(x, 0) ** 2, dimension, start, stop))


def gaussian_far_tail(dimension: int, variance: float, x: float) -> float:
    """The logarithm of the tail, up to a constant, of a process whose variance peaks once."""
    return (dimension - 1) * math.log(x) - x * x / (2 * variance)


@lru_cache(maxsize=64)
def sup_norm(dimension: int) -> Law:
    """sup |B(t)|: Kolmogorov's law, and Kiefer's (1959) series for more components."""
    if dimension == 1:
        return Law(special.kolmogorov)
    order = dimension / 2 - 1
    grid = np.arange(max(order, 1), order + 250.0)
    changes = grid[:-1][np.diff(np.sign(special.jv(order, grid))) != 0]
    zeros = np.array([find_root(lambda z: float(special.jv(order, z)), x, x + 1) for x in changes])
    logs = 2 * order * np.log(zeros) - np.log(special.jv(order + 1, zeros) ** 2)
    logs += math.log(4) - math.lgamma(order + 1) - (order + 1) * math.log(2)

    def series(x: float) -> float:
        return 1 - float(np.exp(logs - dimension * math.log(x) - zeros**2 / (2 * x * x)).sum())

    edge = find_root(lambda x: series(x) - 1e-8, 0.5, 4 + math.sqrt(dimension) / 2)
    far = partial(gaussian_far_tail, dimension, 0.25)
    return Law(lambda x: series(max(x, 1e-3)) if x < edge else 1e-8 * math.exp(far(x) - far(edge)))


def _standardized_bridge(logits: Floats) -> tuple[Floats, Floats]:
    """B(t) / sqrt(t (1 - t)) is a stationary autoregression in the logit of t."""
    carry = np.append(0, np.exp(-np.diff(logits) / 2))
    return carry, np.sqrt(1 - carry**2)


@lru_cache(maxsize=64)
def exp_f(dimension: int, start: float, stop: float) -> Law:
    edges = np.linspace(special.logit(start), special.logit(stop) + 1e-9, _EXP_F_STEPS + 1)
    shares = np.diff(special.expit(edges))
    path = _standardized_bridge((edges[1:] + edges[:-1]) / 2)
    draws = core.simulate_paths(
        "log_mean_exp", dimension, 0, *path, shares / shares.sum(), 0 * shares, PATHS
    )
    return from_draws(draws, lambda x: (dimension / 2 - 1) * math.log(x) - x)


@lru_cache(maxsize=64)
def sup_weighted_norm(dimension: int, beta: float) -> Law:
    """sup |B(t)| / (t (1 - t))^beta."""
    if beta == 0:
        return sup_norm(dimension)
    reach = min(2 + 1.5 / (0.5 - beta), _MOST_REACH)  # beyond it the weight is too small to matter
    logits = np.linspace(-reach, reach, 2 * max(_STEPS // 2, int(_STEPS_PER_LOGIT * reach)) + 1)
    weight = (2 * np.cosh(logits / 2)) ** (2 * beta - 1)
    offset = weight * OVERSHOOT * math.sqrt(logits[1] - logits[0])
    draws = core.simulate_paths(
        "largest_norm", dimension, 0, *_standardized_bridge(logits), weight, offset, PATHS
    )
    return from_draws(draws, partial(gaussian_far_tail, dimension, float(weight.max()) ** 2))


@lru_cache(maxsize=1)
def sup_of_centred_squares() -> Law:
    """The limit of H in a panel (Horváth and Hušková 2012): the supremum of a Gaussian process
    with covariance 2 s^2 (1 - t)^2, which is sqrt(2) (1 - t)^2 W(t^2 / (1 - t)^2)."""
    t = np.arange(_STEPS) / _STEPS
    scale = math.sqrt(2) * (1 - t) ** 2
    carry, spread = scale[1:] / scale[:-1], scale[1:] * np.sqrt(np.diff((t / (1 - t)) ** 2))
    draws = core.simulate_paths(
        "largest_value", 1, 0, carry, spread, np.ones(_STEPS - 1), OVERSHOOT * spread, PATHS
    )
    return from_draws(draws, partial(gaussian_far_tail, 1, 1 / 8))
