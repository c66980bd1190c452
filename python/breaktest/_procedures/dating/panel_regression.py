"""find_breaks for a panel regression."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError
from breaktest._base.progress import Progress
from breaktest._base.types import Floats
from breaktest._data.stacked import read_stacked
from breaktest._numerics import core
from breaktest._numerics.inference import Decision, Stepwise
from breaktest._numerics.linear.trimming import LeastLengths, check_trim
from breaktest._numerics.panel_regression.checks import (
    assumption_notes,
    is_clustered,
    shares_shocks,
)
from breaktest._numerics.panel_regression.model import PanelModel, fit_panel, regime_lengths
from breaktest._numerics.panel_regression.regimes import (
    EXACT_SHARE,
    add_slope_break,
    best_partitions,
    fit_regimes,
)
from breaktest._numerics.panel_regression.run import PanelTest, periods_needed, run_panel_test
from breaktest._results import panel_regression_view as shown
from breaktest._results.segmentation import Segmentation

_LWZ_FACTOR, _LWZ_POWER = 0.299, 2.1  # Liu, Wu and Zidek (1997)


def find_panel_regression_breaks(given: dict[str, Any]) -> Segmentation:
    shared = ("n_resamples", "alpha", "rng", "workers", "progress")
    inference, clustered = Stepwise(*(given[name] for name in shared)), is_clustered(given)
    criterion = checks.choice("criterion", given["criterion"], ("auto", "sequential", "bic", "lwz"))
    most, n_breaks = checks.whole("max_breaks", given["max_breaks"], 0), given["n_breaks"]
    if n_breaks is not None:
        most = n_breaks = checks.whole("n_breaks", n_breaks, 0)
        checks.only_with(False, "n_breaks unset", criterion=criterion != "auto")
    is_tested = n_breaks is None and criterion in ("auto", "sequential")
    trim = check_trim(given["trim"])
    model = fit_panel(panel := read_stacked(given))
    least = regime_lengths(panel, trim, periods_needed(model, clustered and is_tested))
    with Progress(inference.progress, "Dating") as report:
        execution = core.Execution(inference.workers, report)
        needed = min(most, 1) if n_breaks is None else n_breaks
        dates, exact = best_partitions(model, least, most, needed, execution)
        squares, ranks = model.products.fit(dates, execution)
    criteria = _criteria(model, squares, ranks)
    tests = _SequentialTests(model, least, clustered, inference)
    count, search = 0, {}
    if is_tested:
        search = {"alpha": inference.alpha, "seed": inference.seed}
        search["n_resamples"] = given["n_resamples"]
        count = tests.count_breaks(dates, squares)
    else:
        count = int(criteria[criterion].argmin()) if n_breaks is None else n_breaks

    fit = fit_regimes(model, dates[count], clustered)
    breaks = shown.panel_breaks(fit)
    notes = [*panel.notes, *tests.notes]
    if not exact[count]:
        notes.append(
            "There were too many partitions to try each. These dates are the best that a descent "
            "from several starts reached."
        )
    if n_breaks is None and 0 < count == len(dates) - 1:
        notes.append(
            "No more breaks were allowed. To look for more, raise max_breaks= and lower trim=."
        )
    elif count and least.inner > 1 and least.slack(dates[count]) == 0:
        notes.append(
            "A regime has just the least length allowed, so a break may lie nearer to the edge or "
            "to another break. Try a smaller trim."
        )
    if n_breaks is None and not is_tested:
        price = (
            " It also prices each unit's coefficients in each regime, so it misses small breaks."
        )
        notes.append(
            f'criterion="{criterion}" presumes independent errors.{price * bool(model.local)}'
        )
    notes += assumption_notes(fit, clustered)
    if shocks := not panel.factors and shares_shocks(fit):
        notes.append(shown.SHARED_SHOCKS)
    is_unclear = shocks and count > 0 and is_tested and clustered
    settings = {
        "n_breaks": n_breaks,
        "criterion": "sequential" if is_tested else criterion if n_breaks is None else None,
        **search,
        "max_breaks": len(dates) - 1,
        "trim": trim[0] if trim[0] == trim[1] else trim,
        "min_length": least.inner,
    }
    return Segmentation(
        breaks,
        shown.panel_segments(fit),
        tuple(tests.rows),
        tuple(tuple(int(panel.index(date)) for date in each) for each in dates),
        tuple(each * model.scale * model.scale * model.weight_scale for each in squares.tolist()),
        tuple(criteria["bic"].tolist()),
        settings | shown.panel_settings(model, clustered, given["missing"]),
        tuple(notes),
        shown.panel_view(fit),
        "unclear" if is_unclear else "",
        shown.shocks_text(breaks) if is_unclear else "",
        tests.pvalues(dates[count]) if is_tested else (),
        shown.panel_changes(fit),
    )


def _criteria(model: PanelModel, squares: Floats, ranks: Floats) -> dict[str, Floats]:
    """Every coefficient is paid for, the units' own included, and so is each date."""
    n, paid = model.n_rows, ranks + np.arange(len(ranks))
    misfit = np.log(np.maximum(squares, EXACT_SHARE)) + 2 * math.log(model.scale)
    if model.panel.is_weighted:  # the likelihood does not depend on the weights' scale
        misfit -= 2 * np.log(model.roots[model.roots > 0]).mean()
    penalty = _LWZ_FACTOR * math.log(n) ** _LWZ_POWER / n
    return {
        "bic": n * (math.log(2 * math.pi / n) + misfit + 1) + (paid + 1) * math.log(n),
        "lwz": misfit - np.log(np.maximum(n - paid, 1)) + paid * penalty,
    }


class _SequentialTests:
    """Tests of l against l + 1 breaks, in each regime apart (Bai and Perron 1998, section 4.3)."""

    def __init__(
        self, model: PanelModel, least: LeastLengths, clustered: bool, inference: Stepwise
    ) -> None:
        self._model, self._least = model, least
        self._clustered, self._inference = clustered, inference
        self._decisions: dict[tuple[int, int], Decision | None] = {}
        self.rows: list[dict[str, Any]] = []
        self.notes: list[str] = []

    def count_breaks(self, best: list[list[int]], squares: Floats) -> int:
        """`best` has the least-squares dates for each number of breaks."""
        dates: list[int] = []
        while squares[len(dates)] > EXACT_SHARE and (span := self._broken_regime(dates)):
            if len(dates) + 1 == len(best):
                break
            if self._model.local:
                # Units' own coefficients pull the least-squares dates away from the slopes'
                # breaks, and what a regime then keeps of its neighbour would count as one more.
                first, last = self._least.within(*span)
                places = range(span[0] + first, span[1] - last + 1)
                dates = add_slope_break(self._model, dates, places)
            else:
                dates = best[len(dates) + 1]
        return len(dates)

    def _broken_regime(self, dates: list[int]) -> tuple[int, int] | None:
        spans = pairwise([0, *dates, self._least.n])
        roomy = [(a, b) for a, b in spans if b - a >= sum(self._least.within(a, b))]
        decisions = [(span, found) for span in roomy if (found := self._test(span, len(roomy)))]
        if not decisions:
            return None
        span, best = min(decisions, key=lambda pair: (pair[1].pvalue, -pair[1].statistic))
        pvalue = 1 - (1 - best.pvalue) ** len(decisions)
        self.rows.append({"n_breaks": len(dates), "statistic": best.statistic, "pvalue": pvalue})
        return span if pvalue <= self._inference.alpha else None

    def pvalues(self, dates: list[int]) -> tuple[float | None, ...]:
        """For each break, that of a test on the two regimes that it parts."""
        edges = [0, *dates, self._least.n]
        decisions = [self._test(span, 1) for span in zip(edges, edges[2:], strict=False)]
        return tuple(each.pvalue if each else None for each in decisions)

    def _test(self, span: tuple[int, int], n_tests: int) -> Decision | None:
        if span not in self._decisions:
            panel, is_whole = self._model.panel, span == (0, self._least.n)
            least = LeastLengths(*self._least.within(*span), span[1] - span[0])
            method = "wild" if self._clustered else "asymptotic"
            test = PanelTest("sup_f", [1], least, self._clustered, method)
            inference = self._inference.step(1 / n_tests)
            try:
                model = self._model if is_whole else fit_panel(panel.part(*span))
                self._decisions[span] = run_panel_test(model, test, inference).decision
            except InputError as error:
                if is_whole:
                    raise
                self._decisions[span] = None
                first, last = map(panel.periods.text, panel.positions[[span[0], span[1] - 1]])
                cause = str(error).split(". ")[0]
                self.notes.append(f"No break was looked for from {first} to {last}. {cause}.")
        return self._decisions[span]
