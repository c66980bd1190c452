"""The options that all tests share, and the step from a null distribution to a verdict."""

import math
import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import _core, _options
from ._limits.law import Law
from ._progress import Progress
from ._types import Floats, Seed


@dataclass(frozen=True)
class Verdict:
    statistic: float
    pvalue: float
    critical_value: float
    alpha: float
    replicates: Floats | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @property
    def reject(self) -> bool:
        return self.pvalue <= self.alpha


def resolve_seed(rng: Seed) -> int:
    # New seeds stay below 2**53, so that JSON readers and R keep every digit.
    if rng is None:
        return secrets.randbits(48)
    if isinstance(rng, np.random.Generator):
        return int(rng.integers(2**48))
    return _options.whole("rng (a seed, or a numpy.random.Generator)", rng, 0, 2**64 - 1)


class Inference:
    """Checks the shared options at once, and applies them when the statistic is ready."""

    def __init__(
        self, n_resamples: int, alpha: float, rng: Seed, workers: int | None, progress: bool | None
    ) -> None:
        self.n_resamples = _options.whole("n_resamples", n_resamples, 1, _core.MAX_RESAMPLES)
        self.alpha = _options.number("alpha", alpha, 0, 1)
        self.seed = resolve_seed(rng)
        self.workers = 0 if workers is None else _options.whole("workers", workers, 1, 1024)
        self.progress = None if progress is None else _options.flag("progress", progress)

    def execution(self) -> _core.Execution:
        return _core.Execution(self.workers)

    def compare(self, statistic: float, law: Law) -> Verdict:
        return Verdict(statistic, law.pvalue(statistic), law.critical_value(self.alpha), self.alpha)

    def resample(self, statistic: float, draw: Callable[[_core.Resampling], Floats]) -> Verdict:
        """Compare the statistic with the replicates that the core's loop `draw` returns."""
        with Progress(self.progress, "Resampling") as report:
            replicates = draw(
                _core.Resampling(self.n_resamples, self.seed, 0, self.workers, report)
            )
        pvalue, critical = _core.decide(statistic, replicates, self.alpha)
        notes = []
        if math.isinf(critical):
            notes.append(
                f"With {len(replicates):,} replicates the test can never reject at level "
                f"{self.alpha:g}. Use n_resamples={math.ceil(1 / self.alpha) - 1} or more."
            )
        settings = {"n_resamples": len(replicates), "seed": self.seed}
        return Verdict(statistic, pvalue, critical, self.alpha, replicates, settings, tuple(notes))
