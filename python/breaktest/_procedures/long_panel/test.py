"""The long-panel test."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from breaktest._base.errors import InputError
from breaktest._base.types import Floats, Seed
from breaktest._data.panel import Panel, read_panel
from breaktest._numerics import core
from breaktest._numerics.inference import Decision, Inference
from breaktest._numerics.panel_rivals import doubt_about_panel
from breaktest._numerics.shapes import require_long_panel
from breaktest._results.panel_view import regime_means, view_panel
from breaktest._results.parts import UnitShifts, make_break
from breaktest._results.result import Result, make_result

from . import blocks, factors, moving_average
from .diagnostics import panel_notes
from .gaps import without_short_units
from .interval import date_interval
from .options import Options, resolve
from .sieve import Sieve, choose_order, fit_sieve
from .steps import Steps, fit_steps

# Chosen by judgement: steps overwhelm if on average they explain more than this share, and the
# lags' coefficients add up to less than the second.
_OVERWHELMING_SHARE, _OVERWHELMING_MEMORY = 0.8, 0.5


def long_panel_test(
    data: Any,
    *,
    unit: Any = None,
    time: Any = None,
    value: Any = None,
    time_axis: int | None = None,
    statistic: str = "whitened_cusum",
    method: str = "auto",
    block_length: int | str | None = None,
    bandwidth: float | None = None,
    order: int | None = None,
    n_resamples: int = 9999,
    alpha: float = 0.05,
    rng: Seed = None,
    workers: int | None = None,
    missing: str = "raise",
    progress: bool | None = None,
) -> Result:
    """Test long series, dependent in time and on each other, for a common shift in their means.

    Args:
        data: An array with a row per unit, a wide frame, or a long frame.
        unit: As for `short_panel_test`, like `time`, `value` and `time_axis`.
        statistic: "whitened_cusum", or the published "standardized_cusum" (H) or "cusum" (J).
        method: "sieve" (what "auto" means); the block bootstraps "circular", "stationary" and
            "non_overlapping"; or, for H with independent units, "asymptotic".
        block_length: A whole number, "rice_shang" (the default), "wegner_wendler" or "cube_root".
        bandwidth: The Bartlett window of H; by default the cube root of T, rounded up.
        order: The order of the units' autoregressions; by default chosen from the data.
        n_resamples: As for `short_panel_test`, like `alpha`, `rng`, `workers` and `progress`.
        missing: "raise", "drop" (incomplete units) or "available" (keep them, with their gaps;
            for the default statistic and method).
    """
    inference = Inference(n_resamples, alpha, rng, workers, progress)
    options = resolve(statistic, method, block_length, bandwidth, order)
    panel = read_panel(
        data,
        unit=unit,
        time=time,
        value=value,
        time_axis=time_axis,
        missing=missing,
        allow_gaps=True,
    )
    is_default = (options.statistic, options.method) == ("whitened_cusum", "sieve")
    if panel.has_gaps and not is_default:
        raise InputError(
            f'The panel has gaps, which statistic="{options.statistic}" with '
            f'method="{options.method}" cannot take. Leave both at their defaults, or pass '
            'missing="drop" to leave out incomplete units.'
        )
    return _result(panel, options, inference, missing, checks_rivals=is_default)


def long_window_test(window: Panel, inference: Inference) -> Result:
    """The default test as one step of a search, which checks the rivals once for all its steps."""
    options = resolve("whitened_cusum", "auto", None, None, None)
    return _result(window, options, inference, "raise", checks_rivals=False)


def _result(
    panel: Panel, options: Options, inference: Inference, missing: str, *, checks_rivals: bool
) -> Result:
    panel = without_short_units(panel)
    require_long_panel(panel)
    run = run_test(panel.values, options, inference)
    steps, decision = run.steps, run.decision
    dates = [steps.index] if decision.reject else []

    evidence = steps.explained / (1 + 1e-12 - steps.explained) / run.sieve.long_run
    evidence *= steps.counts / len(panel.periods)
    shift = np.where(steps.weight > 0, steps.shift, np.nan)  # unknown with values on one side only
    shifts = UnitShifts(panel.units, regime_means(panel, [steps.index]), shift, evidence)
    size = {"missing": missing, "units": len(panel.units), "periods": len(panel.periods)}
    return make_result(
        "long_panel",
        decision,
        candidates=[make_break(panel.periods, steps.index, date_interval(steps, run.sieve))],
        path=run.observed.path,
        path_index=run.observed.dates,
        segments=shifts,
        settings=run.settings | size,
        notes=[*panel.notes, *run.notes, *panel_notes(panel, steps, run.sieve, decision.reject)],
        view=view_panel(panel, shifts, dates),
        doubt=doubt_about_panel(panel, dates, inference) if checks_rivals else None,
    )


@dataclass(frozen=True)
class Run:
    observed: core.Observed
    decision: Decision
    steps: Steps
    sieve: Sieve
    settings: dict[str, Any]
    notes: list[str]


def run_test(values: Floats, options: Options, inference: Inference) -> Run:
    row, method, n = options.row, options.method, values.shape[1]
    for name, most in ("block_length", n // 2), ("bandwidth", n), ("order", n // 4):
        if isinstance(given := getattr(options, name), int | float) and given > most:
            raise InputError(
                f"{name}={given:g} is too long for {n:,} periods. Use {most:,} or less."
            )
    steps = fit_steps(values, core.long_panel_date(values))
    if options.order and steps.has_gaps and options.order > (most := int(steps.counts.min()) // 4):
        raise InputError(
            f"order={options.order} is too long for the unit with the fewest values. "
            f"Use {most:,} or less."
        )
    has_order = method == "sieve" or row.whitens
    order = options.order
    if order is None:  # where the test itself needs none, one lag serves the interval and notes
        order = choose_order(steps) if has_order else 1
    sieve = fit_sieve(steps, order)
    own_steps, own_sieve = steps, sieve  # of the user's units, whatever is tested in their place
    notes: list[str] = []
    found: dict[str, Any] = {}
    if row.whitens and method == "sieve" and options.order is None:
        found["moving_average"] = coefficient = moving_average.shared_coefficient(steps, sieve)
        if coefficient:
            values = moving_average.undo(values, coefficient)
            steps = fit_steps(values, steps.index)
            order = choose_order(steps)
            sieve = fit_sieve(steps, order)
        values, found["factors"], added, notes = factors.take_apart(steps, sieve)
        if added:
            steps = fit_steps(values, core.long_panel_date(values))
            order = choose_order(steps)
            sieve = fit_sieve(steps, order, added)
            own_steps = fit_steps(own_steps.values, steps.index)
    whitening = 0 if options.order is None and _is_overwhelming(steps, sieve) else order
    if has_order:
        options = replace(options, order=order)
    if row.whitens:
        found["whitening_order"] = whitening
    if "bandwidth" in row.options:
        options = replace(options, bandwidth=options.bandwidth or blocks.cube_root(n))
    spec = core.LongPanelOptions(row.kernel or row.name, options.bandwidth or 0, whitening)
    observed = core.long_panel_observe(values, spec)

    if method == "asymptotic":
        decision = inference.compare(observed.statistic, row.law(n=n, options=options))
        notes.append(
            "This limit needs many units that are independent of each other, and T far above N. "
            'Otherwise it rejects too often; use method="auto".'
        )
    elif method == "sieve":
        found["innovations"] = "random signs" if sieve.keeps_periods else "permuted"
        # J is not studentized, so it would feel the variance that removing a break takes away.
        removed = 0 if row.is_norm else steps.index
        scheme = sieve.ar, removed, sieve.burn_in, sieve.keeps_periods
        draw = partial(core.long_panel_sieve, values, spec, *scheme)
        decision = inference.resample(observed.statistic, draw)
    else:
        if isinstance(rule := options.block_length, str):
            length, notes = blocks.choose_length(values, rule)
            options, found["block_rule"] = replace(options, block_length=length), rule
        if method == "non_overlapping" and (left_over := n % options.block_length):
            notes.append(
                f"The last {left_over} of the periods form a partial block, which is never drawn. "
                "Each replicate fills its length with the start of a full block."
            )
        units = blocks.compress(values, inference.n_resamples) if row.is_norm else values
        draw = partial(core.long_panel_blocks, units, spec, method, options.block_length)
        decision = inference.resample(observed.statistic, draw)
    return Run(observed, decision, own_steps, own_sieve, vars(options) | found, notes)


def _is_overwhelming(steps: Steps, sieve: Sieve) -> bool:
    """A huge step looks like a unit root to an autoregression, which then whitens it away."""
    varying = steps.spread > 0
    share, memory = steps.explained[varying].mean(), sieve.ar[varying].sum(1).mean()
    return bool(share > _OVERWHELMING_SHARE and memory < _OVERWHELMING_MEMORY)
