"""find_breaks."""

from dataclasses import replace
from typing import Any

from breaktest._base import checks
from breaktest._base.progress import Progress
from breaktest._base.types import Seed
from breaktest._data.series import read_series
from breaktest._data.stacked import is_panel_call
from breaktest._numerics import core
from breaktest._numerics.inference import Stepwise
from breaktest._numerics.linear.criteria import beyond_doubt, bic, lwz
from breaktest._numerics.linear.dummies import dilution_notes
from breaktest._numerics.linear.model import fit_model
from breaktest._numerics.linear.notes import persistence_notes
from breaktest._numerics.linear.overlooked import masked_steps, overlooked_breaks
from breaktest._numerics.linear.partitions import best_dates
from breaktest._numerics.linear.regimes import fit_partition
from breaktest._numerics.linear.trimming import check_trim, least_lengths
from breaktest._numerics.regression.options import default_bandwidth, resolve
from breaktest._numerics.rivals import Doubt, doubt_about
from breaktest._results.segmentation import Segmentation
from breaktest._results.series_view import describe, model_settings
from breaktest._results.verdicts import doubt_text, hidden_text, verdict_of

from .limits import binding_notes, hidden_note, limits_that_hide, remedy
from .panel_regression import find_panel_regression_breaks
from .sequential import SequentialTests


def find_breaks(
    y: Any,
    x: Any = None,
    *,
    data: Any = None,
    time: Any = None,
    fixed: Any = None,
    weights: Any = None,
    unit: Any = None,
    effects: str | None = None,
    factors: Any = None,
    n_breaks: int | None = None,
    max_breaks: int = 5,
    trim: float | tuple[float, float] = 0.15,
    criterion: str = "auto",
    intercept: bool | None = None,
    variance: str = "ar",
    bandwidth: float | None = None,
    order: int | None = None,
    n_resamples: int | None = None,
    alpha: float = 0.05,
    rng: Seed = None,
    workers: int | None = None,
    missing: str = "raise",
    progress: bool | None = None,
) -> Segmentation:
    """Date several breaks in a mean or a regression by exact least squares (Bai and Perron).

    Args:
        y: As for `regression_test`, like `x`, `data`, `time`, `intercept`, `fixed`, `weights`,
            `unit`, `effects` and `factors`.
        n_breaks: The number of breaks, if it is known.
        max_breaks: The most breaks to consider otherwise.
        trim: The shortest regime, as a share or a count. A pair is for the first and the last
            regime; those between take the smaller.
        criterion: How to choose their number. "sequential" tests l against l + 1 breaks from
            l = 0; "auto" starts from the breaks that are beyond doubt; "bic" and the stricter "lwz"
            presume independent errors.
        variance: "ar", "iid" or "bartlett": what tests, intervals and standard errors allow for,
            with `bandwidth` and `order` as for `regression_test`.
        n_resamples: The most replicates in one test; by default enough for its level.
        alpha: The level of each sequential test.
        rng: As for `short_panel_test`, like `workers` and `progress`.
        missing: "raise", or "drop" to leave out incomplete rows. "available" takes an unbalanced
            panel.
    """
    given = dict(locals())
    if is_panel_call(y, x, data, unit, effects, factors, time):
        return find_panel_regression_breaks(given)
    inference = Stepwise(n_resamples, alpha, rng, workers, progress)
    criterion = checks.choice("criterion", criterion, ("auto", "sequential", "bic", "lwz"))
    max_breaks = checks.whole("max_breaks", max_breaks, 0)
    if n_breaks is not None:
        max_breaks = n_breaks = checks.whole("n_breaks", n_breaks, 0)
        checks.only_with(False, "n_breaks unset", criterion=criterion != "auto")
    errors = {"variance": variance, "bandwidth": bandwidth, "order": order}
    checks.choice("variance", variance, ("ar", "iid", "bartlett"))
    options = resolve(method="asymptotic", variance=variance, bandwidth=bandwidth, order=order)
    ends = check_trim(trim)
    series = read_series(y, x, data, time, intercept, missing, weights=weights, fixed=fixed)
    least = least_lengths(series, ends)
    min_length = least.inner
    model = fit_model(series)
    with Progress(inference.progress, "Dating") as report:
        execution = core.Execution(inference.workers, report)
        dates, skipped = best_dates(model, least, n_breaks, max_breaks, execution)
    partitions = [fit_partition(model, each) for each in dates]
    criteria = [bic(each) for each in partitions]
    tests = SequentialTests(least, errors, inference)
    notes = [*series.notes]
    search: dict[str, Any] = {}
    if n_breaks is not None:
        count = n_breaks
    elif criterion == "bic":
        count = criteria.index(min(criteria))
    elif criterion == "lwz":
        count = min(range(len(partitions)), key=lambda m: lwz(partitions[m]))
    else:
        count = beyond_doubt(partitions, min_length) if criterion == "auto" else 0
        search = {
            "beyond_doubt": count,
            "alpha": inference.alpha,
            "seed": inference.seed,
            "n_resamples": n_resamples,
        }
        while tests.finds_more(partitions[count]) and count + 1 < len(partitions):
            count += 1

    chosen = partitions[count]
    if variance == "ar" and order is None:
        options = replace(options, order=chosen.error_order())
    if variance == "bartlett" and bandwidth is None:
        options = replace(options, bandwidth=default_bandwidth(model.n))
    described = describe(chosen, options.error_model)
    corrected = variance != "iid" and criterion not in ("bic", "lwz")
    notes += described.notes
    if skipped:
        notes.append(
            "Skipped the segments that have too low a rank: a regressor is constant or collinear "
            "within them."
        )
    is_default = (n_breaks, criterion, variance) == (None, "auto", "ar") and max_breaks > 0
    doubt = doubt_about(chosen, count > 0, inference) if is_default else None
    words = doubt_text(doubt, described.breaks, series.periods) if doubt else ""
    hidden = []
    if n_breaks is None and not chosen.is_exact:
        hidden = overlooked_breaks(model, dates[count], inference.execution())
        if is_default and model.is_mean and not (count or hidden or doubt):
            hidden = masked_steps(chosen, inference.seed, inference.execution())
    limits = limits_that_hide(hidden, least, max_breaks)
    is_simple = model.d == 1 and series.weights is None
    advice = remedy(hidden, least, max_breaks, model.breaking, is_simple) if limits else ""
    if limits:
        notes.append(hidden_note(hidden, limits, advice))
    else:
        notes += binding_notes(chosen, least, n_breaks is None and 0 < count == len(dates) - 1)
    # One break within the limits is the test's to judge. A rival that was named stays first.
    if count == 0 and (limits or len(hidden) > 1) and not (doubt and doubt.rivals):
        doubt = Doubt((), tuple(int(series.index(date)) for date in hidden))
        words = hidden_text(doubt.shown, series.periods, limits, advice)
    notes += persistence_notes(chosen, corrected, 'Use variance="ar" and criterion="auto".')
    notes += dilution_notes(series, described.details.get("moved", ()))
    settings = {
        "n_breaks": n_breaks,
        "criterion": None if n_breaks is not None else criterion,
        **search,
        **{"max_breaks": len(dates) - 1, "trim": ends[0] if ends[0] == ends[1] else ends},
        "min_length": min_length,
        **{name: getattr(options, name) for name in errors},
    }
    return Segmentation(
        described.breaks,
        described.segments,
        tuple(tests.rows),
        tuple(tuple(int(series.index(date)) for date in each) for each in dates),
        tuple(float(p.residuals @ p.residuals * model.scale**2) for p in partitions),
        tuple(criteria),
        settings | model_settings(model, missing),
        tuple(notes),
        described.view,
        verdict_of(count > 0, doubt),
        words,
        tests.pvalues(chosen) if search else (),
        described.details,
    )
