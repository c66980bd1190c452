"""Chances that a fluctuation process crosses its boundary."""

import math
from functools import lru_cache, partial

import numpy as np
from scipy import special

from breaktest._base.types import Floats
from breaktest._numerics import core

from .bridges import OVERSHOOT, gaussian_far_tail
from .law import Law, from_draws

# These paths are long, so there are fewer of them; the error is 0.001 at 5%.
_PATHS = core.Resampling(40_000, seed=0)
# Steps per unit of time, and the least in a window: chosen to trade error against time.
_STEPS, _LEAST_LAG, _MONITOR_STEPS, _MONITOR_LEAST_LAG = 400, 8, 40, 6


@lru_cache(maxsize=1)
def recursive_cusum() -> Law:
    """A Brownian motion leaves the band x (1 + 2t) before time 1; by the method of images."""
    k = np.arange(1, 200)

    def tail(x: float) -> float:
        if x < 0.05:
            return 1.0
        inside = special.ndtr((3 - 2 * k) * x) - special.ndtr((-3 - 2 * k) * x)
        return 2 * float(special.ndtr(-3 * x) - ((-1) ** k * np.exp(-4 * (k * x) ** 2)) @ inside)

    return Law(tail)


def _increments(t: Floats, lag: int, weight: Floats) -> Floats:
    """Weighted increments of W(t) - t W(1): a bridge up to time 1, and Markov after it too."""
    s, now = t[:-1], t[1:]
    bridge = now < 1 + 1e-9
    carry = np.where(bridge, (1 - now) / np.maximum(1 - s, 1e-12), now / np.maximum(s, 1))
    variance = np.append(t[0] * (1 - t[0]), (now - s) * carry)
    offset = weight * OVERSHOOT * math.sqrt(2 * (t[1] - t[0]))
    path = np.append(0, carry), np.sqrt(np.abs(variance)), weight, offset
    return core.simulate_paths("largest_increment", 1, lag, *path, _PATHS)


@lru_cache(maxsize=64)
def mosum(share: float) -> Law:
    lag = max(round(_STEPS * share), _LEAST_LAG)
    t = np.arange(math.floor(lag / share + 1e-9) + 1) * (share / lag)
    draws = _increments(t, lag, np.ones(len(t)))
    return from_draws(draws, partial(gaussian_far_tail, 2, share * (1 - share)))


@lru_cache(maxsize=1)
def monitored_cusum() -> Law:
    """Chu, Stinchcombe and White (1996, eq. 8)."""
    return Law(lambda a: 2 * (special.ndtr(-a) + a * math.exp(-a * a / 2) / math.sqrt(2 * math.pi)))


@lru_cache(maxsize=64)
def monitored_mosum(share: float) -> Law:
    """Leisch, Hornik and Kuan (2000). The boundary grows, and is all but never first crossed
    after eight times the history's length."""
    lag = max(round(_MONITOR_STEPS * share), _MONITOR_LEAST_LAG)
    t = 1 + np.arange(-lag, math.ceil(7 * lag / share)) * (share / lag)
    draws = _increments(t, lag, 1 / np.sqrt(2 * np.log(np.maximum(t, math.e))))
    return from_draws(draws, partial(gaussian_far_tail, 2, share * (1 + share) / 2))
