"""Tests for one more break."""

from typing import Any

from breaktest._base.errors import InputError
from breaktest._numerics.inference import Stepwise, Verdict
from breaktest._numerics.linear.regimes import Partition
from breaktest._procedures.regression.options import Options
from breaktest._procedures.regression.test import run_test


class SequentialTests:
    """Tests of l against l + 1 breaks (Bai and Perron 1998, section 4.3), with our sieve."""

    def __init__(self, min_length: int, variance: dict[str, Any], inference: Stepwise) -> None:
        self._min_length, self._variance, self._inference = min_length, variance, inference
        self._verdicts: dict[tuple[int, int], Verdict | None] = {}
        self.rows: list[dict[str, Any]] = []

    def finds_more(self, partition: Partition) -> bool:
        if partition.is_exact:
            return False
        spans = [
            (r.start, r.stop) for r in partition.regimes if r.stop - r.start >= 2 * self._min_length
        ]
        verdicts = [v for span in spans if (v := self._test(partition, span, len(spans)))]
        if not verdicts:
            return False
        best = min(verdicts, key=lambda verdict: (verdict.pvalue, -verdict.statistic))
        pvalue = 1 - (1 - best.pvalue) ** len(verdicts)  # the regimes are tested apart
        self.rows.append(
            {"n_breaks": len(partition.regimes) - 1, "statistic": best.statistic, "pvalue": pvalue}
        )
        return pvalue <= self._inference.alpha

    def _test(self, partition: Partition, span: tuple[int, int], n_tests: int) -> Verdict | None:
        if span not in self._verdicts:
            series = partition.model.series.part(*span)
            options = Options(trim=self._min_length, **self._variance)
            try:
                self._verdicts[span] = run_test(
                    series, options, self._inference.step(1 / n_tests)
                ).verdict
            except InputError:  # a regime that is constant, fitted exactly or too short to split
                if len(partition.regimes) == 1:
                    raise
                self._verdicts[span] = None
        return self._verdicts[span]
