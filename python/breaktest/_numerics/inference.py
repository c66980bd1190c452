"""The options that all tests share, and the step from a null distribution to a decision."""

import math
import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError
from breaktest._base.progress import Progress, stop_if_abandoned
from breaktest._base.types import Floats, Seed
from breaktest._numerics import core
from breaktest._numerics.limits.law import Law

# Chosen by judgement: a step has at least these replicates, and expects so many beyond its level.
_STEP_RESAMPLES, _STEP_EXTREMES = 999, 10


@dataclass(frozen=True)
class Decision:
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
    return checks.whole("rng (a seed, or a numpy.random.Generator)", rng, 0, 2**64 - 1)


class AtMost(int):
    """As `n_resamples`, lets a test stop once its p-value is clearly large."""


ENOUGH = core.ENOUGH_EXTREMES


class Inference:
    """Checks the shared options at once, and applies them when the statistic is ready."""

    def __init__(
        self, n_resamples: int, alpha: float, rng: Seed, workers: int | None, progress: bool | None
    ) -> None:
        self.n_resamples = checks.whole("n_resamples", n_resamples, 1, core.MAX_RESAMPLES)
        self._stops_early = isinstance(n_resamples, AtMost)
        self.alpha = checks.number("alpha", alpha, 0, 1)
        self.seed = resolve_seed(rng)
        self.workers = 0 if workers is None else checks.whole("workers", workers, 1, 1024)
        self.progress = None if progress is None else checks.flag("progress", progress)

    def as_options(self) -> dict[str, Any]:
        most = AtMost(self.n_resamples) if self._stops_early else self.n_resamples
        shared = {name: getattr(self, name) for name in ("alpha", "progress")}
        return shared | {"n_resamples": most, "rng": self.seed, "workers": self.workers or None}

    def execution(self) -> core.Execution:
        return core.Execution(self.workers, stop_if_abandoned)

    def compare(self, statistic: float, law: Law) -> Decision:
        return Decision(
            statistic, law.pvalue(statistic), law.critical_value(self.alpha), self.alpha
        )

    def resample(self, statistic: float, draw: Callable[[core.Resampling], Floats]) -> Decision:
        """Compare the statistic with the replicates that the core's loop `draw` returns."""
        with Progress(self.progress, "Resampling") as report:

            def run(count: int, first: int = 0) -> Floats:
                return draw(core.Resampling(count, self.seed, first, self.workers, report))

            most = self.n_resamples
            replicates = core.until_enough(statistic, most, run) if self._stops_early else run(most)
        pvalue, critical = core.decide_so_far(statistic, replicates, most, self.alpha)
        notes = []
        if math.isinf(critical) and len(replicates) == most:
            notes.append(
                f"With {len(replicates):,} replicates the test can never reject at level "
                f"{self.alpha:g}. Use n_resamples={math.ceil(1 / self.alpha) - 1} or more."
            )
        settings = {"n_resamples": len(replicates), "seed": self.seed}
        return Decision(statistic, pvalue, critical, self.alpha, replicates, settings, tuple(notes))


class Stepwise(Inference):
    """The shared options of a search that runs several tests, each at a share of the level."""

    def __init__(
        self,
        n_resamples: int | None,
        alpha: float,
        rng: Seed,
        workers: int | None,
        progress: bool | None,
    ) -> None:
        most = _STEP_RESAMPLES if n_resamples is None else n_resamples
        super().__init__(most, alpha, rng, workers, progress)
        self._is_fixed, self._steps = n_resamples is not None, 0

    def step(self, share: float) -> Inference:
        level, self._steps = self.alpha * share, self._steps + 1
        enough = 0 if self._is_fixed else min(math.ceil(_STEP_EXTREMES / level), core.MAX_RESAMPLES)
        if level * (max(self.n_resamples, enough) + 1) < 1 and share > 0.5:
            raise InputError(
                f"With n_resamples={self.n_resamples}, no test could reject at level "
                f"{self.alpha:g}. Leave it unset."
            )
        seed = (self.seed + self._steps) % 2**64
        return Inference(
            AtMost(max(self.n_resamples, enough)), level, seed, self.workers or None, self.progress
        )
