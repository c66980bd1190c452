"""Tests for one more break."""

from typing import Any

from breaktest._base.errors import InputError
from breaktest._numerics.inference import Decision, Stepwise
from breaktest._numerics.linear.regimes import Partition
from breaktest._numerics.regression.options import resolve
from breaktest._numerics.regression.run import run_test


class SequentialTests:
    """Tests of l against l + 1 breaks (Bai and Perron 1998, section 4.3), with our sieve."""

    def __init__(self, min_length: int, variance: dict[str, Any], inference: Stepwise) -> None:
        self._min_length, self._variance, self._inference = min_length, variance, inference
        self._decisions: dict[tuple[int, int], Decision | None] = {}
        self.rows: list[dict[str, Any]] = []

    def finds_more(self, partition: Partition) -> bool:
        if partition.is_exact:
            return False
        spans = [
            (r.start, r.stop) for r in partition.regimes if r.stop - r.start >= 2 * self._min_length
        ]
        decisions = [v for span in spans if (v := self._test(partition, span, len(spans)))]
        if not decisions:
            return False
        best = min(decisions, key=lambda decision: (decision.pvalue, -decision.statistic))
        pvalue = 1 - (1 - best.pvalue) ** len(decisions)  # the regimes are tested apart
        self.rows.append(
            {"n_breaks": len(partition.regimes) - 1, "statistic": best.statistic, "pvalue": pvalue}
        )
        return pvalue <= self._inference.alpha

    def _test(self, partition: Partition, span: tuple[int, int], n_tests: int) -> Decision | None:
        if span not in self._decisions:
            series = partition.model.series.part(*span)
            options = resolve(trim=self._min_length, **self._variance)
            try:
                self._decisions[span] = run_test(
                    series, options, self._inference.step(1 / n_tests)
                ).decision
            except InputError:  # a regime that is constant, fitted exactly or too short to split
                if len(partition.regimes) == 1:
                    raise
                self._decisions[span] = None
        return self._decisions[span]
