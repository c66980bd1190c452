"""A limit law, given by its upper tail."""

import math
from collections.abc import Callable

import numpy as np

from breaktest._base.types import Floats

Tail = Callable[[float], float]
_FAR_TAIL_DRAWS = 200  # chosen: the tail that they estimate has a relative error of 7%


def find_root(function: Tail, low: float, high: float, tolerance: float = 1e-13) -> float:
    from scipy.optimize import brentq  # slow to import, and short panels never need it

    return float(brentq(function, low, high, xtol=tolerance, rtol=1e-14))


class Law:
    def __init__(self, tail: Tail) -> None:
        self._tail = tail
        self._critical_values: dict[float, float] = {}

    def pvalue(self, statistic: float) -> float:
        """Never exactly zero, even where the true value is below the range of a float."""
        return min(max(float(self._tail(statistic)), 1e-308), 1.0)

    def critical_value(self, alpha: float) -> float:
        if alpha not in self._critical_values:
            low, high = 0.0, 1.0
            while self._tail(high) > alpha:
                low, high = high, 2 * high
            while self._tail(low) < alpha:
                low, high = 2 * low - 1, low
            self._critical_values[alpha] = find_root(lambda x: self._tail(x) - alpha, low, high)
        return self._critical_values[alpha]


def from_draws(draws: Floats, log_far_tail: Tail) -> Law:
    """Interpolate simulated values. Among the largest, follow the shape of the far tail."""
    values = np.sort(draws)[: 1 - _FAR_TAIL_DRAWS]
    tails = (len(draws) - np.arange(len(values))) / len(draws)
    anchor = math.log(tails[-1]) - log_far_tail(float(values[-1]))

    def tail(x: float) -> float:
        if x <= values[-1]:
            return float(np.interp(x, values, tails))
        return min(math.exp(min(anchor + log_far_tail(x), 0)), tails[-1])

    return Law(tail)
