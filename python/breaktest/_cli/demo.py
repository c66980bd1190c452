"""A tour of the tests on the bundled data."""

from typing import Any

from breaktest._procedures.regression.test import regression_test
from breaktest._procedures.short_panel.test import short_panel_test
from breaktest.datasets import commercial_auto, nile


def run_demo() -> None:
    claims = commercial_auto()
    columns: dict[str, Any] = {"unit": "company", "time": "year", "value": "paid", "rng": 1}
    print(f"Commercial auto claims paid by US insurers.\nSource: {claims.credit}\n")
    print(short_panel_test(claims, **columns))
    published = short_panel_test(claims, statistic="ratio_max", **columns)
    print(
        f"\nThe published ratio test (Peštová and Pešta 2015) on the same data: "
        f"R = {published.statistic:.2f}, p = {published.pvalue:.2f}."
    )
    river = nile()
    print(f"\n\nThe yearly flow of the Nile.\nSource: {river.credit}\n")
    print(regression_test("flow", data=river, time="year", rng=1))
    print("\nTo test a file of your own, see `breaktest --help`.")
