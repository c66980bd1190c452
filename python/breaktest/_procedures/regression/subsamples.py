"""A check of the breaks that a test found, by further tests within and across their regimes."""

from typing import Any

from breaktest._base.errors import InputError
from breaktest._data.series import Series
from breaktest._numerics.inference import Inference
from breaktest._numerics.regression.options import Options, resolve
from breaktest._numerics.regression.run import run_test


def check_subsamples(
    series: Series, dates: list[int], options: Options, inference: Inference
) -> list[dict[str, Any]]:
    """H in each regime, which should be stable, and across each break, which should not
    (Horváth, Pouliot and Wang 2017, section 4)."""
    bounds = [0, *dates, len(series.y)]
    shared = {name: getattr(options, name) for name in ("variance", "scores", "phi")}
    check, rows = resolve(statistic="standardized_cusum", method="asymptotic", **shared), []
    for span in (1, 2):
        for start, stop in zip(bounds, bounds[span:], strict=False):
            part = series.part(start, stop)
            first, last = (series.periods[part.positions[end]] for end in (0, -1))
            row = {"first": first, "last": last, "spans_break": span == 2}
            try:
                decision = run_test(part, check, inference).decision
                rows.append(
                    row
                    | {"statistic": decision.statistic, "pvalue": decision.pvalue, "error": None}
                )
            except InputError as error:
                rows.append(row | {"statistic": None, "pvalue": None, "error": str(error)})
    return rows
