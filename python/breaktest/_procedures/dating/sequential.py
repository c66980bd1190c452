"""Tests for one more break, and of each break that was found."""

from itertools import pairwise
from typing import Any

from breaktest._base.errors import InputError
from breaktest._numerics.inference import Decision, Stepwise
from breaktest._numerics.linear.regimes import Partition
from breaktest._numerics.linear.stretch import stretch_of
from breaktest._numerics.linear.trimming import LeastLengths
from breaktest._numerics.regression.options import resolve
from breaktest._numerics.regression.run import run_test


class SequentialTests:
    """Tests of l against l + 1 breaks (Bai and Perron 1998, section 4.3), by resampling."""

    def __init__(self, least: LeastLengths, errors: dict[str, Any], inference: Stepwise) -> None:
        self._least, self._inference = least, inference
        # A sieve takes the breaks that remain for persistence. An F that presumes independence is
        # not scaled for that, so its replicates would grow as large as itself.
        self._options = errors | {"method": "wild" if errors["variance"] == "iid" else "sieve"}
        self._decisions: dict[tuple[int, int], Decision | None] = {}
        self.rows: list[dict[str, Any]] = []

    def finds_more(self, partition: Partition) -> bool:
        if partition.is_exact:
            return False
        spans = [(r.start, r.stop) for r in partition.regimes]
        spans = [(a, b) for a, b in spans if b - a >= sum(self._least.within(a, b))]
        decisions = [v for span in spans if (v := self._test(partition, span, len(spans)))]
        if not decisions:
            return False
        best = min(decisions, key=lambda decision: (decision.pvalue, -decision.statistic))
        pvalue = 1 - (1 - best.pvalue) ** len(decisions)  # the regimes are tested apart
        self.rows.append(
            {"n_breaks": len(partition.regimes) - 1, "statistic": best.statistic, "pvalue": pvalue}
        )
        return pvalue <= self._inference.alpha

    def pvalues(self, partition: Partition) -> tuple[float | None, ...]:
        """For each break, that of a test on the two regimes that it parts."""
        pairs = pairwise(partition.regimes)
        decisions = [self._test(partition, (old.start, new.stop), 1) for old, new in pairs]
        return tuple(each.pvalue if each else None for each in decisions)

    def _test(self, partition: Partition, span: tuple[int, int], n_tests: int) -> Decision | None:
        if span not in self._decisions:
            series = stretch_of(partition, *span)
            options = resolve(trim=self._least.within(*span), **self._options)
            inference = self._inference.step(1 / n_tests)
            try:
                self._decisions[span] = run_test(series, options, inference).decision
            except InputError:  # a regime that is constant, fitted exactly or too short to split
                if len(partition.regimes) == 1:
                    raise
                self._decisions[span] = None
        return self._decisions[span]
