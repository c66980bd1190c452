"""Error processes that the models share."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError
from breaktest._base.types import Floats

_BURN_IN = 100

# Each has mean 0 and variance 1, except Cauchy, which has neither, and the standard Laplace.
DISTRIBUTIONS: dict[str, Callable[[np.random.Generator, Any], Floats]] = {
    "normal": lambda rng, shape: rng.standard_normal(shape),
    "t3": lambda rng, shape: rng.standard_t(3, shape) / math.sqrt(3),
    "t5": lambda rng, shape: rng.standard_t(5, shape) * math.sqrt(3 / 5),
    "skewed": lambda rng, shape: rng.exponential(1, shape) - 1,
    "counts": lambda rng, shape: rng.poisson(1, shape) - 1.0,
    "laplace": lambda rng, shape: rng.laplace(0, 1, shape),
    "cauchy": lambda rng, shape: rng.standard_cauchy(shape),
}


def innovations(rng: np.random.Generator, name: str, rows: int, length: int) -> Floats:
    """Independent values, with a run-in that `colour` removes."""
    name = checks.choice("errors", name, DISTRIBUTIONS)
    return DISTRIBUTIONS[name](rng, (rows, length + _BURN_IN))


def colour(
    shocks: Floats,
    ar: float | Floats = 0.0,
    ma: float = 0.0,
    garch: tuple[float, float, float] | None = None,
    variance_break: float = 1.0,
) -> Floats:
    """ARMA(1, 1) errors whose innovations may be GARCH(1, 1), or change in size halfway."""
    if not np.all(np.abs(ar) <= 1):
        raise InputError(f"ar must lie between -1 and 1, not {ar!r}.")
    series = shocks.T.copy()
    if garch is not None:
        constant, news, memory = garch
        if constant <= 0 or min(news, memory) < 0 or news + memory >= 1:
            raise InputError("garch needs (a0 > 0, a1 >= 0, b1 >= 0) with a1 + b1 below 1.")
        variance = constant / (1 - news - memory)
        for row in series:
            row *= np.sqrt(variance)
            variance = constant + news * row**2 + memory * variance
    series[(len(series) + _BURN_IN) // 2 :] *= checks.number("variance_break", variance_break, 0)
    series[1:] += checks.number("ma", ma) * series[:-1]
    if np.any(ar):
        for t in range(1, len(series)):
            series[t] += ar * series[t - 1]
    return np.ascontiguousarray(series[_BURN_IN:].T)
