"""Andrews' end-of-sample test."""

import json

import breaktest as bt
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import end_of_sample as reference

from studies.fitted_models import end_rejects

RNG = np.random.default_rng(14)
X = RNG.normal(3, 2, (80, 2))
Y = X.sum(axis=1) + RNG.normal(size=80)
DESIGN, WEIGHTS = sm.add_constant(X), RNG.uniform(0.2, 3, 80)


def run(*data, **options):
    return bt.regression_test(*data, statistic="end_of_sample", **options)


@settings(max_examples=30, deadline=None)
@given(st.integers(1, 12), st.booleans(), st.sampled_from([[], [1], [0, 1], ["intercept"]]))
def test_it_follows_the_paper(m, weighted, fixed):
    roots = np.sqrt(WEIGHTS) if weighted else np.ones(80)
    held = [0 if each == "intercept" else each + 1 for each in fixed]
    breaking = [j for j in range(3) if j not in held]
    statistic, earlier = reference.statistics(Y * roots, DESIGN * roots[:, None], 80 - m, breaking)
    result = run(Y, X, at=80 - m, weights=WEIGHTS if weighted else None, fixed=fixed)
    assert result.statistic == pytest.approx(statistic, rel=1e-8)
    assert result.pvalue == pytest.approx((1 + (earlier >= statistic).sum()) / (1 + len(earlier)))
    assert result.reject == (result.statistic > result.critical_value)


@pytest.mark.parametrize("x", [None, X])
def test_a_last_value_far_out_is_found(x):
    y = Y - (x is None) * X.sum(axis=1) + 8 * (np.arange(80) == 79)
    months = pd.period_range("2001-01", periods=80, freq="M")
    result = run(y, x, time=months, at="2007-07")
    assert (result.verdict, result.pvalue, result.breaks[0].index) == ("break", 1 / 80, 79)
    assert "2007-08" in str(result)
    assert json.dumps(result.to_dict(), allow_nan=False)
    assert result.plot().axes


@pytest.mark.parametrize("fixed", [None, [1]])
def test_units_and_origin_do_not_matter(fixed):
    expected = run(Y, X, at=72, fixed=fixed).statistic
    moved = run(1e-80 * (Y + 1e6), 1e50 * (X + 1e6), at=72, fixed=fixed)
    assert moved.statistic == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"at": None}, "needs at="),
        ({"at": 80}, "no observation after"),
        ({"at": 50}, "chow"),
        ({"alpha": 0.001}, "needs 1,003"),
        ({"trim": 0.1}, "trim="),
        ({"method": "wild"}, "method="),
        ({"variance": "iid"}, "variance="),
        ({"n_breaks": 1}, "n_breaks="),
        ({"x": 1.0 * (np.arange(80) > 76)}, "constant or collinear"),
    ],
)
def test_what_does_not_apply_is_refused(options, message):
    with pytest.raises(bt.InputError, match=message):
        run(Y, **{"at": 75} | options)


@pytest.mark.long
@pytest.mark.parametrize("errors", ["Normal", "AR(0.5)", "t(3)"])
@pytest.mark.parametrize("m", [1, 5])
def test_size(errors, m):
    assert 0.03 <= np.mean([end_rejects(errors, 100, m, 0, seed) for seed in range(2000)]) <= 0.07
