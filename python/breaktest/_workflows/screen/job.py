"""The rows of a batch of named inputs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from breaktest._base.errors import InputError
from breaktest._data.labels import label_text
from breaktest._numerics.inference import AtMost
from breaktest._procedures import load_procedure
from breaktest._procedures.detection.batch import detect_in_each
from breaktest._procedures.regression.batch import Glance, glance_at_each
from breaktest._results.detection import Detection
from breaktest._results.screening import ScreeningRow
from breaktest._workflows.many.procedure import Input, Procedure, derive_seed

# Series in one call of the core: each takes some ten milliseconds. A small screen is cut finer, so
# that every thread has work.
_BATCH_SIZES, _LEAST_BATCHES = {"regression_test": 64, "detect": 8}, 16


@dataclass(frozen=True)
class Job:
    procedure: Procedure
    alpha: float
    seed: int
    limit: int
    in_batches: bool = True

    def batch_size(self, count: int) -> int:
        return max(min(_BATCH_SIZES.get(self._batched(), 1), count // _LEAST_BATCHES), 1)

    def __call__(self, items: Sequence[tuple[Any, Input]]) -> list[ScreeningRow]:
        seeds = [derive_seed(self.seed, label_text(name)) for name, _ in items]
        answers = self._together([given for _, given in items], seeds)
        return [
            self._row(*item, seed, answer)
            for item, seed, answer in zip(items, seeds, answers, strict=True)
        ]

    def _batched(self) -> str:
        name = self.procedure.name
        is_ours = name in _BATCH_SIZES and self.procedure.function is load_procedure(name)
        return name if is_ours and self.in_batches else ""

    def _together(self, inputs: list[Input], seeds: list[int]) -> Sequence[Any]:
        """None for each input that has to run alone."""
        name, alone = self._batched(), [None] * len(inputs)
        if not name or len(inputs) == 1 or any(given.error for given in inputs):
            return alone
        calls = [
            (given.arguments, {**self.procedure.options, **given.options}, seed)
            for given, seed in zip(inputs, seeds, strict=True)
        ]
        shared = {"n_resamples": AtMost(self.limit), "alpha": self.alpha, "workers": 1}
        try:
            if name == "detect":
                return detect_in_each(
                    [{"y": data[0], "rng": seed, **shared, **own} for data, own, seed in calls]
                )
            return glance_at_each(calls, self.limit)
        except Exception:  # run alone, the odd series shows its error and spares the others
            return alone

    def _row(self, name: Any, given: Input, seed: int, result: Any) -> ScreeningRow:
        try:
            if result is None:
                most = AtMost(self.limit)
                result = self.procedure.run(given, n_resamples=most, alpha=self.alpha, rng=seed)
        except InputError as error:
            return ScreeningRow(name, error=str(error))
        except Exception as error:  # one odd series must not cost the others their answers
            return ScreeningRow(name, error=f"{type(error).__name__}: {error}")
        if isinstance(result, Glance):
            return ScreeningRow(name, **result._asdict(), seed=seed)
        if isinstance(result, Detection):
            spent = result.settings["n_resamples"]
        elif hasattr(result, "null_distribution"):
            spent = 0 if result.null_distribution is None else len(result.null_distribution)
        else:
            raise InputError(f"{self.procedure.name} gives no single p-value. Screen with a test.")
        return ScreeningRow(
            name,
            result.statistic,
            result.pvalue,
            breaks=result.breaks,
            n_resamples=spent,
            seed=seed,
            notes=result.notes,
            _test_verdict=getattr(result, "verdict", "break"),
            _is_suspect=isinstance(result, Detection) and result.verdict != "none",
        )
