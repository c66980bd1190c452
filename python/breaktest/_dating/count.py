"""How many breaks a series has."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._errors import InputError
from .._inference import Stepwise, Verdict
from .._linear.autoregressive import choose_order, lag_moments, least_squares
from .._linear.regimes import Partition
from .._regression.options import Options
from .._regression.test import run_test


def _unexplained(partition: Partition) -> float:
    """Rounding error counts as one fixed amount, so that it decides nothing."""
    whole = partition.model.residuals
    return max(float(partition.residuals @ partition.residuals), 1e-13 * float(whole @ whole))


def bic(partition: Partition) -> float:
    """Each regime pays for its coefficients and for one date or, the first, the variance."""
    model = partition.model
    log_variance = math.log(_unexplained(partition) / model.n) + 2 * math.log(model.scale)
    penalty = (model.d + 1) * len(partition.regimes) * math.log(model.n)
    return model.n * (math.log(2 * math.pi) + log_variance + 1) + penalty


def beyond_doubt(partitions: Sequence[Partition], min_length: int) -> int:
    """The breaks that pay a heavy penalty even when autoregressive errors may stand in for them.

    Tests from zero can stall, since several large breaks mask each other as persistent errors.
    """
    n, d = partitions[0].model.n, partitions[0].model.d
    order = choose_order(partitions[0].residuals)
    misfits = np.log([_innovation_squares(each, order) for each in partitions])
    count = np.arange(len(partitions))
    # Freedom is counted after the fit, which can otherwise explain a short series entirely.
    gains = (misfits[0] - misfits) * np.maximum(n - (count + 1) * (d + 1) - order, 1)
    log_n = math.log(max(n, 100))
    # Without a break, under 1% of simulated series pass this. One break alone is left to the test.
    bar = 12 + count * (2 * d + 3.5 + 2 * math.log(max(0.15 * n / min_length, 1)))
    bar[1:2] = (d + 4) * log_n
    scores, found = gains - count * (d + 3) * log_n, 0
    while (gains[found:] - gains[found] > bar[: len(bar) - found]).any():
        found += 1 + int(scores[found + 1 :].argmax())
    return found


def _innovation_squares(partition: Partition, order: int) -> float:
    if partition.is_exact or partition.model.n < 20:
        return _unexplained(partition)
    moments = lag_moments(partition.residuals[None], order)
    kept = 1 - least_squares(moments, order)[0] @ moments[0, 0, 1:] / moments[0, 0, 0]
    return _unexplained(partition) * max(kept, 1e-13)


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
