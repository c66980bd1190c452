"""screen."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError, count_of
from breaktest._base.progress import Progress
from breaktest._base.types import Floats, Seed
from breaktest._data.containers import reading_notes
from breaktest._numerics import core
from breaktest._numerics.inference import ENOUGH, resolve_seed
from breaktest._procedures.detection.detect import detect
from breaktest._procedures.detection.options import DEFAULT_SEED
from breaktest._results.screening import Screening, ScreeningRow
from breaktest._workflows.many.jobs import Runner
from breaktest._workflows.many.procedure import Procedure

from .inputs import read_inputs
from .job import Job

_FIRST_ROUND = 9999  # the most replicates at first: the default of a single test


def screen(
    data: Any,
    *,
    test: Any,
    by: Any = None,
    executor: Any = None,
    alpha: float = 0.05,
    fdr: str = "bh",
    n_resamples: int | None = None,
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Screening:
    """Run one test on many series or panels, and control the false discovery rate.

    Args:
        data: A mapping from names to inputs, where `(y, x)` is a regression; a frame grouped by
            `by`; or a wide frame with a series in each column.
        test: "detect", "regression", "autoregression", "short_panel" or "long_panel"; or the
            function.
        by: The column, or columns, that tell the groups apart.
        executor: A `concurrent.futures.Executor` or a Dask client; by default local threads.
        alpha: The expected share of false discoveries among all discoveries.
        fdr: "bh" (Benjamini and Hochberg), or "by" (Benjamini and Yekutieli), which is stricter
            and holds under any dependence among the series.
        n_resamples: The most replicates for one series; by default enough for a lone discovery.
        rng: A seed or a `numpy.random.Generator`. Each series' seed follows from it and the name.
            For "detect", the default is a fixed seed.
        workers: Local threads; by default the usable CPUs.
        progress: Whether to show a bar; by default after a second, in a terminal or notebook.
        options: Those of the test. In a frame, `value` or `formula` names a series' response.
    """
    alpha, fdr = checks.number("alpha", alpha, 0, 1), checks.choice("fdr", fdr, ("bh", "by"))
    runner, procedure = Runner(executor, workers), Procedure.of(test, options)
    seed = resolve_seed(DEFAULT_SEED if rng is None and procedure.function is detect else rng)
    named, procedure = read_inputs(data, by, procedure)
    n_resamples = procedure.options.get("n_resamples", n_resamples)
    procedure = procedure.without("n_resamples")
    if executor is not None:
        named = [(name, procedure.portable(given)) for name, given in named]
        procedure = procedure.with_portable_options()
    strictest = alpha / len(named) / (1 + math.log(len(named)) if fdr == "by" else 1)
    if n_resamples is None:
        most = min(max(math.ceil(10 / strictest), _FIRST_ROUND), core.MAX_RESAMPLES)
    else:
        most = checks.whole("n_resamples", n_resamples, 1, core.MAX_RESAMPLES)

    found: dict[int, ScreeningRow] = {}

    def run(positions: list[int], job: Job) -> list[ScreeningRow]:
        size = job.batch_size(len(positions))
        batches = [positions[start : start + size] for start in range(0, len(positions), size)]
        items = [[named[i] for i in batch] for batch in batches]
        with Progress(progress, "Screening") as report:
            for done, (j, part) in enumerate(runner.run(job, items, 1 if size > 1 else 16), 1):
                found.update(zip(batches[j], part, strict=True))
                report(done / len(batches))
        return [found[i] for i in range(len(named))]

    undecided, limit = list(range(len(named))), min(most, _FIRST_ROUND)
    while undecided:
        rows = run(undecided, job := Job(procedure, alpha, seed, limit))
        undecided = _need_more(rows, alpha, fdr) if limit < most else []
        limit = min(10 * limit + 9, most)
    _raise_bad_option(rows, procedure)

    qvalues = _qvalues([row.pvalue for row in rows], fdr).tolist()
    if undated := [i for i, row in enumerate(rows) if qvalues[i] <= alpha and not row.breaks]:
        rows = run(undated, replace(job, in_batches=False))
    rows = [_judged(row, q, alpha) for row, q in zip(rows, qvalues, strict=True)]
    notes = reading_notes(data)
    if (most + 1) * strictest < 1 and any(r.n_resamples == most and not r.reject for r in rows):
        notes.append(
            f"{count_of(most, 'replicate')} limit the discoveries. Leave n_resamples= out."
        )
    settings = {"test": procedure.name, "alpha": alpha, "fdr": fdr, "n_resamples": most}
    plain = {k: v for k, v in procedure.options.items() if isinstance(v, str | int | float)}
    return Screening(tuple(rows), plain | settings | {"seed": seed}, tuple(notes))


def _judged(row: ScreeningRow, qvalue: float, alpha: float) -> ScreeningRow:
    if row.error:
        return row
    # As when unpickling, since `replace` costs a tenth as much as testing a short series does.
    judged, reject = object.__new__(ScreeningRow), qvalue <= alpha
    judged.__setstate__(
        vars(row) | {"qvalue": qvalue, "reject": reject, "breaks": row.breaks if reject else ()}
    )
    return judged


def _qvalues(pvalues: list[float | None], fdr: Any) -> Floats:
    from scipy.stats import false_discovery_control

    values = np.array(pvalues, dtype=float)
    if (known := ~np.isnan(values)).any():
        values[known] = false_discovery_control(values[known], method=fdr)
    return values


def _need_more(rows: list[ScreeningRow], alpha: float, fdr: str) -> list[int]:
    """The series that more replicates could still decide either way.

    A run that was cut short can at worst meet only extreme replicates from there on, which bounds
    its final p-value. Once those bounds are discoveries, the full runs would find the same ones.
    """
    bounds, unfinished = [row.pvalue for row in rows], []
    for i, row in enumerate(rows):
        if row.pvalue is not None and row.n_resamples >= _FIRST_ROUND:
            extreme = round(row.pvalue * (row.n_resamples + 1)) - 1
            if row.pvalue != ENOUGH / row.n_resamples and extreme < ENOUGH:
                bounds[i] = ENOUGH / (row.n_resamples + ENOUGH - extreme)
                unfinished.append(i)
    qvalues = _qvalues(bounds, fdr)
    return [i for i in unfinished if qvalues[i] > alpha]


def _raise_bad_option(rows: list[ScreeningRow], procedure: Procedure) -> None:
    """An option that fails every series in the same way is the caller's mistake."""
    errors = {row.error for row in rows}
    if len(errors) == 1 and (error := errors.pop()):
        if error.replace("=", " ").split()[0] in procedure.parameters - {"data"}:
            if "=" in error.split()[0] or error.split()[0] in procedure.options:
                raise InputError(error)
