"""Size and power by simulation."""

import hashlib
import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError
from breaktest._base.progress import Progress
from breaktest._base.release import version
from breaktest._base.types import Seed
from breaktest._numerics import core
from breaktest._numerics.inference import AtMost, resolve_seed
from breaktest._workflows.many.jobs import Runner
from breaktest._workflows.many.procedure import Procedure, derive_seed

from ._checkpoint import Checkpoint, identity
from ._rates import Study, summarise_runs
from ._sample import Sample

_RUNS_PER_TASK = 25  # part of the keys in stored checkpoints, so it cannot change


def study(
    test: Any,
    model: Callable[..., Any],
    *,
    vary: Mapping[str, Any] | Iterable[Mapping[str, Any]] | None = None,
    runs: int = 1000,
    n_resamples: int = 999,
    alpha: float = 0.05,
    rng: Seed = None,
    executor: Any = None,
    workers: int | None = None,
    checkpoint: Any = None,
    progress: bool | None = None,
    **options: Any,
) -> Study:
    """Measure how often a test finds a break in data from a model.

    Args:
        test: As for `screen`; or `find_breaks` or `find_panel_breaks`; or a mapping from names to
            tests, which then all see the same data.
        model: A function that takes `rng` and a setting's options, and returns a `Sample` or data.
        vary: The settings: a mapping from the model's options to their values, for every
            combination, or a list with a mapping for each setting.
        runs: The data sets drawn in each setting.
        n_resamples: The most replicates in one run, which stops once its p-value is clearly large.
        alpha: The level.
        rng: A seed or a `numpy.random.Generator`; by default the checkpoint's seed, or a new one.
        executor: As for `screen`, like `workers` and `progress`.
        checkpoint: A file that keeps the finished runs, so that the same call resumes.
        options: Those of the test.
    """
    runs, alpha = checks.whole("runs", runs, 1, 10**7), checks.number("alpha", alpha, 0, 1)
    n_resamples = checks.whole("n_resamples", n_resamples, 1, core.MAX_RESAMPLES)
    if alpha * (n_resamples + 1) < 1:
        raise InputError(f"n_resamples={n_resamples} can never reject at {alpha:g}. Raise it.")
    if not callable(model):
        raise InputError("model must be a function, such as breaktest.simulate.regression.")
    procedures, settings = _procedures(test, options), _settings(vary)
    for setting in settings:
        try:
            inspect.signature(model).bind(**setting, rng=None)
        except TypeError as error:
            raise InputError(
                f"The model cannot take vary= and rng: {error}. Match them."
            ) from error
    runner, seed = Runner(executor, workers), resolve_seed(rng)
    store = Checkpoint(checkpoint, seed)
    seed = store.seed if rng is None else seed

    shared = identity([model, n_resamples, alpha, seed, version()])
    tests = {name: identity([each.function, each.options]) for name, each in procedures.items()}
    spans = [range(i, min(i + _RUNS_PER_TASK, runs)) for i in range(0, runs, _RUNS_PER_TASK)]

    def key(setting: dict[str, Any], name: str, span: range) -> str:
        text = repr([shared, identity(setting), tests[name], span])
        return hashlib.blake2b(text.encode(), digest_size=12).hexdigest()

    tasks = [
        _Task(setting, span, names)
        for span, setting in product(spans, settings)
        if (names := [name for name in procedures if key(setting, name, span) not in store.parts])
    ]
    if executor is not None:
        procedures = {name: each.with_portable_options() for name, each in procedures.items()}
    job = _Job(model, procedures, n_resamples, alpha, seed)
    with Progress(progress, "Simulating") as report:
        for done, (i, outcomes) in enumerate(runner.run(job, tasks, most_per_task=1), 1):
            for name, outcome in outcomes.items():
                store.add(key(tasks[i].setting, name, tasks[i].span), name, outcome)
            report(done / len(tasks))

    rows = [
        summarise_runs(
            setting, name, [run for span in spans for run in store.parts[key(setting, name, span)]]
        )
        for setting, name in product(settings, procedures)
    ]
    if not any(row.runs for row in rows):
        raise InputError(f"The test refused every run. {rows[0].error}")
    notes = [
        f"{row.test} refused {row.failures:,} runs ({row.label}), which are left out. {row.error}"
        for row in rows
        if row.failures
    ]
    resolved = {"runs": runs, "n_resamples": n_resamples, "alpha": alpha, "seed": seed}
    return Study(tuple(rows), resolved, tuple(notes))


def _procedures(test: Any, options: dict[str, Any]) -> dict[str, Procedure]:
    tests = test if isinstance(test, Mapping) else {Procedure.of(test, {}).name: test}
    procedures = {str(name): Procedure.of(each, options) for name, each in tests.items()}
    if not procedures:
        raise InputError("test is empty. Name at least one.")
    for each in procedures.values():
        each.check_options()
    return procedures


def _settings(vary: Any) -> list[dict[str, Any]]:
    if isinstance(vary, Mapping):
        if any(isinstance(v, str) or not isinstance(v, Iterable) for v in vary.values()):
            raise InputError('vary needs a list for each option, as in vary={"shift": [0, 1]}.')
        vary = [dict(zip(vary, values, strict=True)) for values in product(*vary.values())]
    settings = [{}] if vary is None else list(vary)
    if not settings or not all(isinstance(each, Mapping) for each in settings):
        raise InputError("vary must map options to their values, or list one mapping per setting.")
    return [
        {name: v.item() if isinstance(v, np.generic) else v for name, v in each.items()}
        for each in settings
    ]


@dataclass(frozen=True)
class _Task:
    setting: dict[str, Any]
    span: range
    tests: list[str]


@dataclass(frozen=True)
class _Job:
    model: Callable[..., Any]
    procedures: dict[str, Procedure]
    n_resamples: int
    alpha: float
    seed: int

    def __call__(self, task: _Task) -> dict[str, list[list[Any]]]:
        outcomes: dict[str, list[list[Any]]] = {name: [] for name in task.tests}
        setting_seed = derive_seed(self.seed, identity(task.setting))
        for run in task.span:
            sample = self.model(**task.setting, rng=np.random.default_rng([setting_seed, run]))
            for name in task.tests:
                procedure = self.procedures[name]
                outcomes[name].append(
                    self._outcome(procedure, sample, derive_seed(setting_seed, run))
                )
        return outcomes

    def _outcome(self, procedure: Procedure, sample: Any, seed: int) -> list[Any]:
        if isinstance(sample, Sample):
            truth = sample.breaks
            given = procedure.as_input(sample.data)
            if sample.x is not None:
                if not procedure.takes("x"):
                    raise InputError(f"{procedure.name} takes no regressors. Use another model.")
                given = replace(given, arguments=(sample.data, sample.x))
        else:
            truth, given = (), procedure.as_input(sample)
        # A search for several breaks chooses its own number of replicates.
        searches = "max_breaks" in procedure.parameters and "statistic" not in procedure.parameters
        most = None if searches else AtMost(self.n_resamples)
        try:
            result = procedure.run(given, n_resamples=most, alpha=self.alpha, rng=seed)
        except InputError as error:
            return [str(error)]
        covered = None
        if truth and len(result.breaks) == len(truth) and all(b.interval for b in result.breaks):
            pairs = zip(result.breaks, truth, strict=True)
            covered = sum(b.interval[0] <= at <= b.interval[1] for b, at in pairs) / len(truth)
        figures = [getattr(result, name, None) for name in ("statistic", "pvalue")]
        return [int(bool(result.breaks)), int(bool(result.notes)), covered, *figures]
