"""A tour of the bundled data."""

from typing import Any

from breaktest._procedures.detection.detect import detect
from breaktest._procedures.short_panel.test import short_panel_test
from breaktest.datasets import commercial_auto, nile


def run_demo() -> None:
    river = nile()
    print(f"The yearly flow of the Nile.\nSource: {river.credit}\n")
    print(detect("flow", data=river, time="year"))
    claims = commercial_auto()
    columns: dict[str, Any] = {"unit": "company", "time": "year", "value": "paid", "rng": 1}
    print(f"\n\nCommercial auto claims paid by US insurers.\nSource: {claims.credit}\n")
    print(short_panel_test(claims, **columns))
    published = short_panel_test(claims, statistic="ratio_max", **columns)
    print(
        f"\nThe published ratio test (Peštová and Pešta 2015) on the same data: "
        f"R = {published.statistic:.2f}, p = {published.pvalue:.2f}."
    )
    print("\nFor a file of your own, run `breaktest detect FILE`, or see `breaktest --help`.")
