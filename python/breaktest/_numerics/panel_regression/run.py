"""The tests of a panel regression, from a fitted model to a decision."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from breaktest._base.errors import InputError, count_of
from breaktest._base.types import Floats, Integers
from breaktest._numerics import core
from breaktest._numerics.inference import Decision, Inference
from breaktest._numerics.limits import bridges, quadratic, several
from breaktest._numerics.limits.law import Law
from breaktest._numerics.linear.trimming import LeastLengths

from .model import PanelModel, shortest_regime
from .regimes import EXACT_SHARE, best_partitions, collinear_regimes
from .scores import span_scores, split_units

# Chosen for speed: the scores of all spans between several breaks, and the dates kept regardless.
_MOST_SCORES, _LEAST_DATES = 400_000, 20
_SPARE_CLUSTERS = 5  # beyond the coefficients; 6 signs are the fewest that can reject at 5%


@dataclass(frozen=True)
class PanelTest:
    statistic: str
    counts: list[int]
    """The numbers of breaks in the alternative."""
    least: LeastLengths
    """For "chow", they admit one date."""
    clustered: bool
    method: str


@dataclass(frozen=True)
class PanelRun:
    decision: Decision
    dates: list[int]
    path: Floats
    path_dates: Integers
    most: int
    """The most breaks that were tried."""
    details: dict[str, Any]
    notes: list[str]


def periods_needed(model: PanelModel, clustered: bool) -> int:
    panel = model.panel
    return shortest_regime(panel, not model.is_stable or (clustered and bool(panel.factors)))


def run_panel_test(model: PanelModel, test: PanelTest, inference: Inference) -> PanelRun:
    least, p, execution = test.least, model.panel.n_breaking, inference.execution()
    fitted, _ = best_partitions(model, least, test.counts[-1], test.counts[0], execution)
    counts = [k for k in test.counts if k < len(fitted)]
    notes: list[str] = []
    if test.clustered:
        table = _ScoreTable(model, least, counts[-1])
        best = table.best_partitions(counts[-1])
        counts = [k for k in counts if best[k]]
        measure: Callable[[list[list[int]]], Floats] = table.values
        notes += table.notes
    else:
        best, measure = fitted, _classical_f(model, execution)
    if not counts:
        raise InputError("So many regimes do not fit on the grid of dates. Use a smaller trim.")
    sup_f = [float(_profile(best[1], least, measure)[1].max())]
    sup_f += [float(measure([dates])[0]) for dates in best[2 : counts[-1] + 1]]
    weights = np.zeros(counts[-1])
    weights[np.array(counts) - 1] = 1 / p if test.statistic == "chow" else 1
    share = least.inner / least.n
    if test.statistic == "wdmax":
        weights *= several.wdmax_weights(p, share, counts[-1], inference.alpha)
    count = max(counts, key=lambda k: weights[k - 1] * sup_f[k - 1])
    statistic = float(weights[count - 1] * sup_f[count - 1])
    if test.method == "wild":
        per_break = weights / np.arange(1, len(weights) + 1)
        decision = inference.resample(statistic, lambda plan: table.replicates(per_break, plan))
    else:
        decision = inference.compare(statistic, _limit(model, test, counts[-1], inference.alpha))
    dates, path = _profile(best[count], least, measure)
    details = {"sup_f": sup_f} if counts[-1] > 1 or test.statistic.endswith("max") else {}
    if test.statistic == "wdmax":
        details["weights"] = weights.tolist()
    return PanelRun(
        decision, fitted[count], path * weights[count - 1], dates, counts[-1], details, notes
    )


def _limit(model: PanelModel, test: PanelTest, most: int, alpha: float) -> Law:
    p, least = model.panel.n_breaking, test.least
    if test.statistic == "chow":
        rank = int(model.products.fit([[least.first]], core.Execution(1))[1][0])
        return quadratic.fisher(p, len(model.roots) - 1 if test.clustered else model.n_rows - rank)
    if most == 1:
        return bridges.sup_f(p, least.first / least.n, 1 - least.last / least.n)
    if test.statistic == "wdmax":
        return several.wdmax(p, least.inner / least.n, most, alpha)
    law = several.udmax if test.statistic == "udmax" else several.sup_f_of
    return law(p, least.inner / least.n, most)


def _classical_f(
    model: PanelModel, execution: core.Execution
) -> Callable[[list[list[int]]], Floats]:
    """F for equal slopes. What belongs to each unit and regime is free on both sides."""
    common = model.common_products

    def measure(partitions: list[list[int]]) -> Floats:
        squares, rank = model.products.fit(partitions, execution)
        gain = np.maximum(common.fit(partitions, execution)[0] - squares, 0)
        if (freedom := model.n_rows - rank).min() < 1:
            raise InputError("The regimes have a coefficient for every row. Use fewer breaks.")
        values = gain * freedom / np.maximum(squares, EXACT_SHARE) / len(partitions[0])
        exact = np.where(gain > EXACT_SHARE, core.UNBOUNDED, 0)
        return np.where(squares > EXACT_SHARE, values, exact)

    return measure


def _profile(
    dates: list[int], least: LeastLengths, measure: Callable[[list[list[int]]], Floats]
) -> tuple[Integers, Floats]:
    """At each date, the statistic when one of `dates` is moved there."""
    path = np.full(least.n, -np.inf)
    edges = [least.first - least.inner, *dates, least.n - least.last + least.inner]
    for j in range(len(dates)):
        places = range(edges[j] + least.inner, edges[j + 2] - least.inner + 1)
        values = measure([[*dates[:j], t, *dates[j + 1 :]] for t in places])
        path[places] = np.maximum(path[places], values)
    searched = np.flatnonzero(path > -np.inf)
    return searched, path[searched]


class _ScoreTable:
    """The scores of every span that can be a regime."""

    def __init__(self, model: PanelModel, least: LeastLengths, most: int) -> None:
        clusters, p, n = split_units(model), model.panel.n_breaking, least.n
        count = len(clusters.roots)
        if count < p + _SPARE_CLUSTERS:
            raise InputError(
                f"{count_of(len(model.roots), 'unit')} over {count_of(n, 'period')} are too few to "
                f"allow for serial correlation in {count_of(p, 'breaking coefficient')}. Give more "
                'data, name some in fixed=, or pass variance="iid".'
            )
        dates = range(least.first, n - least.last + 1)
        affordable = max(math.isqrt(2 * _MOST_SCORES // (count * p)), _LEAST_DATES)
        step = math.ceil(len(dates) / affordable) if most > 1 else 1
        self.notes = [
            f"In a panel this large, the statistic tries only dates {step} periods apart for "
            "several breaks. The dates reported come from all periods."
        ] * (step > 1)
        spans = {(0, t) for t in dates} | {(t, n) for t in dates}
        if most > 1:
            grid = dates[::step]
            spans |= {(a, b) for a in grid for b in grid if b - a >= least.inner}
        self._spans, self._n = sorted(spans), n
        self._scores = span_scores(clusters, self._spans)
        if not self._scores.any():
            raise collinear_regimes()
        terms = (self._scores.sum(axis=2) ** 2).sum(axis=1)
        self._terms = dict(zip(self._spans, terms.tolist(), strict=True))

    def values(self, partitions: list[list[int]]) -> Floats:
        totals = [
            sum(self._terms.get(span, -math.inf) for span in pairwise([0, *dates, self._n]))
            for dates in partitions
        ]
        return np.array(totals) / len(partitions[0])

    def best_partitions(self, most: int) -> list[list[int]]:
        """By dynamic programming, as in the replicates. An entry is empty if none fits."""
        reached: dict[int, tuple[float, list[int]]] = {0: (0.0, [])}
        found = []
        for _ in range(most + 1):
            before, reached = reached, {}
            for (a, b), term in self._terms.items():
                if a in before and (b not in reached or before[a][0] + term > reached[b][0]):
                    reached[b] = before[a][0] + term, [*before[a][1], b]
            found.append(reached[self._n][1][:-1] if self._n in reached else [])
        return found

    def replicates(self, weights: Floats, plan: core.Resampling) -> Floats:
        rows = self._scores.reshape(-1, self._scores.shape[2])
        return core.flip_panel_scores(rows, self._spans, weights, plan)
