"""Extreme-value limits of standardized partial sums."""

import math

from scipy import special

from breaktest._base.errors import InputError

from .law import Law


def norming(n: int, dimension: int, phi: float) -> tuple[float, float]:
    """a and b of Horváth, Pouliot and Wang (2017, eq. 2.7 and 2.8), and for phi = 0 of Hušková
    et al. (2008, eq. 2.5)."""
    log_length = math.log(n) + phi * math.log(math.log(n))
    if log_length <= 1.05:
        raise InputError(f"phi={phi:g} is too small for {n:,} observations. Use phi=1.")
    y = math.log(log_length)
    return math.sqrt(2 * y), 2 * y + dimension / 2 * math.log(y) - math.lgamma(dimension / 2)


def larger_of_two_gumbels(a: float, b: float) -> Law:
    return Law(lambda x: -math.expm1(-2 * math.exp(min(b - a * x, 50))))


def darling_erdos(n: int, dimension: int) -> Law:
    return larger_of_two_gumbels(*norming(n, dimension, 0))


def sum_of_two_gumbels(a: float, b: float) -> Law:
    def tail(x: float) -> float:
        normed = max(a * x - 2 * b, -50)
        if normed > 20:  # 1 - z K1(z) cancels; this is its leading term
            return math.exp(-normed) * (normed + 1 - 2 * 0.5772156649015329)
        z = 2 * math.exp(-normed / 2)
        return 1 - z * special.k1(z)

    return Law(tail)
