"""What the models return."""

from dataclasses import dataclass

from .. import _options
from .._types import Floats


@dataclass(frozen=True, eq=False)
class Sample:
    """Simulated `data`, the true `breaks` (each as a `Break.index`), and regressors `x` if any."""

    data: Floats
    breaks: tuple[int, ...]
    x: Floats | None = None


def break_index(at: int | None, length: int) -> int:
    return length // 2 if at is None else _options.whole("at", at, 1, length - 1)
