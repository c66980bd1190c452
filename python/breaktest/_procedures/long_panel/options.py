"""The options of a long-panel test, checked and resolved."""

from dataclasses import dataclass
from typing import Any

from breaktest._base import checks
from breaktest._numerics import core
from breaktest._numerics.choice import choose
from breaktest._numerics.statistics import BLOCK_METHODS, LONG_PANEL, LongPanel

from . import blocks


@dataclass(frozen=True)
class Options:
    """None marks what does not apply, or what the data have yet to decide."""

    statistic: str
    method: str
    block_length: Any
    bandwidth: Any
    order: int | None

    @property
    def row(self) -> LongPanel:
        return LONG_PANEL.rows[self.statistic]


def resolve(statistic: str, method: str, block_length: Any, bandwidth: Any, order: Any) -> Options:
    row, chosen = choose(
        LONG_PANEL, {"statistic": statistic, "method": method, "bandwidth": bandwidth}
    )
    method, bandwidth = "sieve" if method == "auto" else chosen["method"], chosen["bandwidth"]
    checks.only_with(method in BLOCK_METHODS, "a block bootstrap", block_length=block_length)
    checks.only_with(
        method == "sieve" or row.whitens, "a whitened statistic or the sieve", order=order
    )
    if method in BLOCK_METHODS and block_length is None:
        block_length = blocks.RULES[0]
    if isinstance(block_length, str):
        checks.choice("block_length", block_length, blocks.RULES)
    elif block_length is not None:
        block_length = checks.whole("block_length", block_length, 1)
    if bandwidth is not None:
        bandwidth = checks.number("bandwidth", bandwidth, 1 - 1e-9)
    if order is not None:
        order = checks.whole("order", order, 0, core.MAX_ORDER)
    return Options(row.name, method, block_length, bandwidth, order)
