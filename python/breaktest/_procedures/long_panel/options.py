"""The options of a long-panel test, checked and resolved."""

from typing import Any

from breaktest._base import checks
from breaktest._base.errors import InputError
from breaktest._numerics import core

from . import blocks

STATISTICS = ("whitened_cusum", "standardized_cusum", "cusum")
BLOCK_METHODS = ("circular", "stationary", "non_overlapping")


def resolve(
    statistic: str = "whitened_cusum",
    method: str = "auto",
    block_length: int | str | None = None,
    bandwidth: float | None = None,
    order: int | None = None,
) -> dict[str, Any]:
    statistic = checks.choice("statistic", statistic, STATISTICS)
    method = checks.choice("method", method, ("auto", "sieve", *BLOCK_METHODS, "asymptotic"))
    method = "sieve" if method == "auto" else method
    if method == "asymptotic" and statistic != "standardized_cusum":
        raise InputError('Only statistic="standardized_cusum" has a limit law. Use method="auto".')
    has_order = method == "sieve" or statistic == "whitened_cusum"
    checks.only_with(method in BLOCK_METHODS, "a block bootstrap", block_length=block_length)
    checks.only_with(statistic == STATISTICS[1], "standardized_cusum", bandwidth=bandwidth)
    checks.only_with(has_order, "whitened_cusum or the sieve", order=order)
    if method in BLOCK_METHODS and block_length is None:
        block_length = blocks.RULES[0]
    if isinstance(block_length, str):
        checks.choice("block_length", block_length, blocks.RULES)
    elif block_length is not None:
        block_length = checks.whole("block_length", block_length, 1)
    return {
        "statistic": statistic,
        "method": method,
        "block_length": block_length,
        "bandwidth": None if bandwidth is None else checks.number("bandwidth", bandwidth, 1 - 1e-9),
        "order": None if order is None else checks.whole("order", order, 0, core.MAX_ORDER),
    }
