from collections.abc import Callable
from typing import ClassVar

from ._types import Floats, Integers

MAX_RESAMPLES: int
UNBOUNDED: float

class Execution:
    def __init__(
        self, workers: int = 0, progress: Callable[[float], object] | None = None
    ) -> None: ...

class Resampling(Execution):
    def __init__(
        self,
        n_resamples: int,
        seed: int = 0,
        first: int = 0,
        workers: int = 0,
        progress: Callable[[float], object] | None = None,
        draws: Floats | None = None,
    ) -> None: ...

class Observed:
    statistic: float
    dates: Integers
    path: Floats
    candidates: list[int]

def decide(statistic: float, replicates: Floats, alpha: float, /) -> tuple[float, float]: ...
def tie_threshold(statistic: float, /) -> float: ...
def active_isa() -> str: ...
def available_isas() -> list[str]: ...
def available_cpus() -> int: ...

class ShortPanelStatistic:
    __members__: ClassVar[dict[str, ShortPanelStatistic]]

class ShortPanel:
    def __init__(
        self,
        data: Floats,
        statistic: ShortPanelStatistic,
        reverse: bool = False,
        trend: bool = False,
        allow_gaps: bool = False,
        fitted_break: int = 0,
    ) -> None: ...
    def observe(self) -> Observed: ...
    def unit_order(self) -> list[int]: ...
    def bootstrap(self, resampling: Resampling, /) -> Floats: ...
    def simulate(self, factor: Floats, resampling: Resampling, /) -> Floats: ...
