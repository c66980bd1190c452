"""A C++ program on the installed core gets Python's numbers."""

import subprocess

import breaktest as bt
import numpy as np
import pytest
from support import ROOT, unavailable


def test_the_same_seed_gives_the_same_numbers():
    program = ROOT / "build" / "consumer" / "consumer"
    if not program.exists():
        unavailable("The C++ consumer")
    printed = subprocess.run([program], capture_output=True, check=True, text=True)
    assert printed.stderr == ""
    cells = np.arange(360)
    data = (cells**3 % 1009 + 150 * (cells % 12 >= 7)).reshape(30, 12)
    short = bt.short_panel_test(data, rng=42)
    long = bt.long_panel_test(data, statistic="cusum", method="circular", block_length=3, rng=42)
    mean = bt.regression_test(data.ravel(), trim=1, variance="iid", method="asymptotic")
    fit = bt.regression_test(data.ravel()[12:], data.ravel()[:-12], rng=42)
    stepped = bt.detect(data.ravel()[:90] + np.where(cells[:90] < 50, 0.5, 700), rng=42)
    numbers = list(map(float, printed.stdout.split()))
    found, sup_f = numbers[:6], numbers[6]
    # The consumer is built without AVX, so sums differ by rounding.
    assert numbers[7:] == pytest.approx(
        [
            *(fit.statistic, fit.pvalue, fit.critical_value, fit.candidates[0].index),
            *(stepped.statistic, stepped.pvalue, stepped.candidates[0].index),
        ],
        rel=1e-6,
    )
    assert found == [
        *(short.statistic, short.pvalue, short.critical_value, short.candidates[0].index),
        *(long.statistic, long.pvalue),
    ]
    assert sup_f == pytest.approx(mean.statistic, rel=1e-12)
