"""What the models return."""

from dataclasses import dataclass

from breaktest._base import checks
from breaktest._base.types import Floats


@dataclass(frozen=True, eq=False)
class Sample:
    """Simulated `data`, the true `breaks` (each as a `Break.index`), and regressors `x` if any."""

    data: Floats
    breaks: tuple[int, ...]
    x: Floats | None = None


def break_index(at: int | None, length: int) -> int:
    return length // 2 if at is None else checks.whole("at", at, 1, length - 1)
