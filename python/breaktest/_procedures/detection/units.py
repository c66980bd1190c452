"""The core's figures, which may be of logarithms, in the user's units."""

import math
from dataclasses import dataclass

_LARGEST_LOG = 709.0  # beyond it, math.exp raises


def known(number: float) -> float | None:
    return number if math.isfinite(number) else None


def known_pair(low: float, high: float) -> tuple[float, float] | None:
    return None if math.isnan(low) or math.isnan(high) else (low, high)


def _exp(log: float) -> float:
    return math.inf if log > _LARGEST_LOG else math.exp(log)


def growth(log: float) -> float:
    """A difference of logarithms as a share."""
    return math.inf if log > _LARGEST_LOG else math.expm1(log)


@dataclass(frozen=True)
class Units:
    logs: bool
    lowest: float
    highest: float
    """The levels that the series can have. A fitted line may stray past them."""
    per_year: float
    """Periods in a year; 1 without dates."""

    def level(self, level: float) -> float:
        level = _exp(level) if self.logs else level
        if level < self.lowest:
            return self.lowest
        return self.highest if level > self.highest else level

    def scale(self, level: float) -> float:
        """What a small change of the analysed series is worth at this level."""
        return _exp(level) if self.logs else 1.0

    def change(self, kind: str, amount: float, level: float) -> float:
        """A step, slope or spread. Those of logarithms are shares of the level."""
        if not self.logs:
            return amount
        return _exp(level) * (amount if kind == "spread" else growth(amount))

    def yearly_percent(self, slope: float) -> float:
        return 100 * growth(slope * self.per_year)
