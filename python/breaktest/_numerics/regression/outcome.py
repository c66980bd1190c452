"""What one test of a regression yields."""

from dataclasses import dataclass
from typing import Any

from breaktest._base.types import Floats, Integers
from breaktest._numerics import core
from breaktest._numerics.inference import Decision
from breaktest._numerics.linear.regimes import Partition

from .options import Options


@dataclass(frozen=True)
class Observed:
    """As the core's, for a statistic that is put together here."""

    statistic: float
    dates: Integers
    path: Floats
    candidates: list[int]


@dataclass(frozen=True)
class Run:
    options: Options
    """With all that the data decide."""
    observed: core.Observed | Observed
    decision: Decision
    partition: Partition
    """Around the best least-squares dates."""
    first: int
    last: int
    details: dict[str, Any]
