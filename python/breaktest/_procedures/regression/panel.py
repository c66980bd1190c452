"""regression_test for a panel."""

from dataclasses import replace
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError, count_of
from breaktest._data.stacked import Stacked, read_stacked
from breaktest._data.timeline import find_period
from breaktest._numerics.inference import Inference
from breaktest._numerics.linear.trimming import LeastLengths, check_trim
from breaktest._numerics.panel_regression.checks import (
    assumption_notes,
    is_clustered,
    shares_shocks,
)
from breaktest._numerics.panel_regression.model import fit_panel, regime_lengths
from breaktest._numerics.panel_regression.regimes import fit_regimes
from breaktest._numerics.panel_regression.run import PanelTest, periods_needed, run_panel_test
from breaktest._results import panel_regression_view as shown
from breaktest._results.result import Result, make_result

_TRIM, _MAX_BREAKS = 0.15, 5  # Bai and Perron (2003)
_GIVEN_DATE = (
    "The date was given, so it has no interval. The p-value holds only if it was chosen without "
    "looking at the data."
)


def panel_regression_test(given: dict[str, Any]) -> Result:
    shared = ("n_resamples", "alpha", "rng", "workers", "progress")
    inference = Inference(*(given[name] for name in shared))
    clustered = is_clustered(given, "ddof", "scores", "phi", "subsamples", "window")
    statistic, method, counts = _choose(given, clustered)
    trim = check_trim(_TRIM if given["trim"] is None else given["trim"])
    model = fit_panel(panel := read_stacked(given))
    needed, is_chow = periods_needed(model, clustered), statistic == "chow"
    least = _around(panel, given["at"], needed) if is_chow else regime_lengths(panel, trim, needed)
    room = 1 + (least.n - least.first - least.last) // least.inner
    counts = [k for k in counts if k <= room] or counts
    if counts[-1] > 1 and least.first != least.last and method == "asymptotic":
        raise InputError("The limits for several breaks need one trim for both ends, not a pair.")
    run = run_panel_test(model, PanelTest(statistic, counts, least, clustered, method), inference)

    fit, reject = fit_regimes(model, run.dates, clustered), run.decision.reject
    candidates = shown.panel_breaks(fit, not is_chow)
    notes = [*panel.notes, *run.notes, *[_GIVEN_DATE] * is_chow]
    if reject and not is_chow:
        peak = int(panel.index(run.path_dates[run.path.argmax()]))
        notes += shown.peak_notes(candidates, peak, panel.periods)
    notes += assumption_notes(fit, clustered)
    if shocks := not panel.factors and shares_shocks(fit):
        notes.append(shown.SHARED_SHOCKS)
    accepted = fit if reject else fit_regimes(model, [], clustered)
    is_double = statistic in ("udmax", "wdmax")
    settings = {
        "statistic": statistic,
        "method": method,
        "trim": None if is_chow else trim,
        "min_length": None if is_chow else least.inner,
        "n_breaks": counts[0] if statistic == "sup_f" else None,
        "max_breaks": run.most if is_double else None,
        "at": given["at"],
    }
    result = make_result(
        "regression",
        run.decision,
        candidates=candidates,
        path=run.path,
        path_index=panel.index(run.path_dates),
        segments=shown.panel_segments(accepted),
        settings=settings | shown.panel_settings(model, clustered, given["missing"]),
        details=run.details | (shown.panel_changes(fit) if reject else {}),
        notes=notes,
        view=shown.panel_view(accepted),
    )
    is_default = clustered and (statistic, given["method"], counts) == ("sup_f", "auto", [1])
    if shocks and reject and is_default:
        return replace(result, verdict="unclear", _doubt=shown.shocks_text(candidates))
    return result


def _choose(given: dict[str, Any], clustered: bool) -> tuple[str, str, list[int]]:
    """The statistic, the method, and the numbers of breaks in the alternative."""
    statistics = ("sup_f", "udmax", "wdmax", "chow")
    statistic = checks.choice("In a panel, statistic", given["statistic"], statistics)
    method = checks.choice("In a panel, method", given["method"], ("auto", "wild", "asymptotic"))
    if method == "wild" and not clustered:
        raise InputError('In a panel, method="wild" needs the default variance. Remove one.')
    if method == "auto":
        method = "wild" if clustered else "asymptotic"
    is_double, most, count = statistic.endswith("max"), given["max_breaks"], given["n_breaks"]
    checks.only_with(statistic == "sup_f", 'statistic="sup_f"', n_breaks=count)
    checks.only_with(is_double, 'statistic="udmax" or "wdmax"', max_breaks=most)
    checks.only_with(statistic == "chow", 'statistic="chow"', at=given["at"])
    checks.only_with(statistic != "chow", "a search over dates", trim=given["trim"])
    if statistic == "chow" and given["at"] is None:
        raise InputError('statistic="chow" needs at=, the last period before the break.')
    if is_double:
        most = checks.whole("max_breaks", _MAX_BREAKS if most is None else most, 1, 1000)
        return statistic, method, list(range(1, most + 1))
    return statistic, method, [checks.whole("n_breaks", 1 if count is None else count, 1, 1000)]


def _around(panel: Stacked, at: Any, needed: int) -> LeastLengths:
    n = len(panel.positions)
    date = int(np.searchsorted(panel.positions, find_period(panel.periods, at, "at"), "right"))
    if min(date, n - date) < needed:
        raise InputError(
            f"at={at!r} leaves {count_of(min(date, n - date), 'period')} on one side, and a regime "
            f"needs {needed}. Choose a date further from the end."
        )
    return LeastLengths(date, n - date, n)
