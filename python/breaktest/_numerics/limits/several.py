"""The limits of sup-F against several breaks, UDmax and WDmax (Bai and Perron 1998, section 4).

Each statistic is divided by its number of breaks, but not by the `q` breaking coefficients.
`trim` is the shortest regime as a share.
"""

import math
from functools import lru_cache

import numpy as np

from breaktest._numerics import core

from .bridges import sup_f
from .law import Law, from_draws

# A fixed seed makes each limit one fixed function, with an error of 0.0015 at 5%.
_PATHS = core.Resampling(20_000, seed=0)
# Chosen to trade error against time: the steps of the coarse grid, and the most in a fine one.
_COARSE_STEPS, _REFINEMENT, _MOST_STEPS = 40, 4, 400


def sup_f_of(q: int, trim: float, n_breaks: int) -> Law:
    if n_breaks == 1:
        return sup_f(q, trim, 1 - trim)
    return _largest(q, trim, (0.0,) * (n_breaks - 1) + (1.0,))


def udmax(q: int, trim: float, max_breaks: int) -> Law:
    return _largest(q, trim, (1.0,) * max_breaks)


def wdmax(q: int, trim: float, max_breaks: int, alpha: float) -> Law:
    return _largest(q, trim, wdmax_weights(q, trim, max_breaks, alpha))


def wdmax_weights(q: int, trim: float, max_breaks: int, alpha: float) -> tuple[float, ...]:
    """For 1, 2, ... breaks: the weights that give each sup-F the first one's critical value."""
    values = [sup_f_of(q, trim, k).critical_value(alpha) for k in range(1, max_breaks + 1)]
    return tuple(values[0] / each for each in values)


@lru_cache(maxsize=256)
def _largest(q: int, trim: float, weights: tuple[float, ...]) -> Law:
    """The largest of weights[k - 1] sup-F(k)."""
    counts = np.arange(1, len(weights) + 1)
    least = math.ceil(trim * _COARSE_STEPS - 1e-9)
    steps = max(min(round(least / trim), _MOST_STEPS // _REFINEMENT), least * (len(weights) + 1))
    per_gain = np.array(weights) / counts
    fine, coarse = (
        np.sqrt(
            core.simulate_partitions(
                q, steps * _REFINEMENT, least * _REFINEMENT, stride, per_gain, _PATHS
            )
        )
        for stride in (1, _REFINEMENT)
    )
    # What a grid misses of the root grows as the root of its step (Siegmund 1985). So the fine
    # one misses as much as it gains on one four times as coarse, here taken in the upper tail.
    upper = slice(-len(fine) // 5, None)
    missed = np.sort(fine)[upper].mean() - np.sort(coarse)[upper].mean()
    k = int(per_gain.argmax()) + 1  # the term with the heaviest tail
    rate = 1 / (2 * per_gain[k - 1])
    return from_draws(
        (fine + missed) ** 2, lambda x: (k * (q + 2) / 2 - 1) * math.log(x) - rate * x
    )
