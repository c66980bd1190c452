"""Size and power of the single-series tests, by simulation."""

import breaktest as bt
import pytest
from breaktest.simulate import autoregression, regression
from support import long, rejection_rate

SHARED = [{"variance_break": 3}, *long({}, {"garch": (0.25, 0.25, 0.5)})]


@pytest.mark.parametrize(
    "model", [*SHARED, {"ar": 0.8}, *long({"ma": 0.5}, {"heteroskedastic": True})], ids=str
)
def test_size_of_the_regression_default(model):
    assert (
        0.03
        <= rejection_rate(bt.regression_test, lambda rng: regression(**model, rng=rng), 1500)
        <= 0.07
    )


@pytest.mark.parametrize("model", [*SHARED, {"before": 0.9}], ids=str)
def test_size_of_the_autoregression_default(model):
    rate = rejection_rate(
        bt.autoregression_test, lambda rng: autoregression(**model, rng=rng), 1500
    )
    assert 0.03 <= rate <= 0.07


@pytest.mark.parametrize(
    "model", long({"ma": -0.5}, {"before": -0.3}, {"variance_break": 3, "n": 50}), ids=str
)
def test_size_of_the_autoregression_default_where_the_order_is_hard_to_choose(model):
    rate = rejection_rate(
        bt.autoregression_test, lambda rng: autoregression(**model, rng=rng), 6000
    )
    assert 0.03 <= rate <= 0.07


def test_size_of_the_default_in_a_short_autoregression():
    rate = rejection_rate(bt.autoregression_test, lambda rng: autoregression(30, rng=rng), 3000)
    assert 0.03 <= rate <= 0.07


@pytest.mark.parametrize(("shift", "runs", "least"), [(1, 600, 0.93), (3, 100, 1), (100, 100, 1)])
def test_power_of_the_regression_default_does_not_fall(shift, runs, least):
    assert (
        rejection_rate(bt.regression_test, lambda rng: regression(shift=shift, rng=rng), runs)
        >= least
    )


def test_power_of_the_autoregression_default():
    rate = rejection_rate(
        bt.autoregression_test,
        lambda rng: autoregression(after=0.8, rng=rng),
        2000,
        n_resamples=499,
        order=1,
        intercept=False,
    )
    assert rate >= 0.93
