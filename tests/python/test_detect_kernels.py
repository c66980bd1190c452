"""The filter, smoother and partition behind `detect`, against dense algebra."""

from dataclasses import asdict
from functools import cache

import numpy as np
import pytest
from breaktest import _core
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from reference.detect import KINDS, Background, Fit, optimal_partition
from scipy.special import logsumexp, softmax

# In order of their ARMA order. The first eight share the kernel for order 1.
BACKGROUNDS = (
    Background(noise=1),
    Background(noise=1, trend="slight", prior=0.5),
    Background(noise=1, trend="free"),
    Background(walk=1),
    Background(noise=1, walk=0.1, trend="free", prior=2),
    Background(noise=1, bend=0.01, trend="free"),
    Background(noise=0.5, shock=1, ar=(0.9,), trend="slight"),
    Background(shock=1, ar=(0.6,), integrates=True, trend="free"),
    Background(shock=1, ar=(1.2, -0.5), ma=(1, 0), trend="slight"),
    Background(noise=0.1, shock=2, ar=(0.3, 0, 0), ma=(1, 0.5, -0.4), trend="free"),
    Background(shock=1, ar=(0.2, 0, 0.4), ma=(1, 0, 0), integrates=True),
    Background(noise=0.2, walk=0.05, shock=1, ar=(*[0] * 11, 0.6), ma=(1, *[0] * 11)),
)
MARKS = ((12, "level"), (20, "outlier"), (21, "level"), (33, "slope"), (45, "outlier"))
# The length, the marks, and what is irregular. A checkpoint block has 256 positions.
CASES = {
    "plain": (60, (), ""),
    "marks": (60, MARKS, ""),
    "steps alone": (60, MARKS[:3], ""),
    "gaps": (60, MARKS, "gaps"),
    "uneven spacing": (60, MARKS, "spacing"),
    "unequal variances": (60, MARKS, "variances"),
    "three blocks": (530, (*MARKS, (255, "outlier"), (256, "level")), "gaps spacing variances"),
}


@pytest.fixture(params=CASES)
def case(request):
    return request.param


@cache
def data(case):
    n, marks, irregular = CASES[case]
    rng = np.random.default_rng(1)
    y = rng.normal(size=n) + 0.2 * rng.normal(size=n).cumsum() + 4 * (np.arange(n) >= 40)
    y[27] += 4
    if "gaps" in irregular:
        y[[0, 2, 3, 11, 25, 26, 32, 50, n - 1]] = np.nan
    times = rng.uniform(0.3, 2.5, n).cumsum() if "spacing" in irregular else np.arange(float(n))
    variances = rng.choice([0.25, 1, 3], n) if "variances" in irregular else np.ones(n)
    return y, times, variances, marks


@cache
def dense(case, background):
    y, times, variances, marks = data(case)
    return Fit(y, times, variances, background, marks)


def examine(case, backgrounds):
    y, times, variances, marks = data(case)
    irregular = CASES[case][2]
    return _core.examine_detect_model(
        y,
        times if "spacing" in irregular else [],
        variances if "variances" in irregular else [],
        list(map(asdict, backgrounds)),
        marks,
    )


def searched(found, kind):
    """The dates at which a term may be added, which must be a fair share of them."""
    allowed = np.array(found["averaged_gains"][KINDS.index(kind)]) > 0
    assert allowed.mean() > 0.4
    return allowed


def test_determinants_and_squares(case, isa):
    found, fits = examine(case, BACKGROUNDS), [dense(case, each) for each in BACKGROUNDS]
    assert_allclose(found["log_determinants"], [fit.log_determinant for fit in fits], atol=1e-6)
    assert_allclose(found["squares"], [fit.squares for fit in fits], rtol=1e-6)


def test_the_gain_of_a_further_term_at_every_date(case, isa):
    for background in BACKGROUNDS:
        found, fit = examine(case, [background]), dense(case, background)
        freedom = len(fit.y) - 1
        for i, kind in enumerate(KINDS):
            allowed = searched(found, kind)
            share = fit.reductions[kind][allowed] / fit.squares
            linear, exact = (
                np.array(found[key][i])[allowed] for key in ("averaged_gains", "gains")
            )
            expected = -freedom * np.log1p(-share)
            close = {"rtol": 1e-4, "atol": 1e-5, "err_msg": f"{kind} under {background}"}
            assert_allclose(linear, freedom * share, **close)
            # Gains under 1 are not worked out.
            assert_allclose(exact, np.where(expected > 1, expected, 0), **close)


def test_the_sizes_and_gains_of_existing_terms(case, isa):
    for background in BACKGROUNDS:
        fit = dense(case, background)
        sizes, variances, gains = np.reshape(examine(case, [background])["terms"], (-1, 3)).T
        freedom = len(fit.y) - 1
        close = {"rtol": 1e-5, "atol": 1e-7, "err_msg": str(background)}
        assert_allclose(sizes, fit.sizes, **close)
        assert_allclose(variances, fit.size_variances * fit.squares / freedom, **close)
        added = fit.sizes**2 / fit.size_variances
        assert_allclose(gains, freedom * np.log1p(added / fit.squares), **close)


@pytest.mark.parametrize("case", ["plain", "steps alone"])
def test_gains_are_mixed_over_the_backgrounds(case, isa):
    found = examine(case, BACKGROUNDS)
    fits = [dense(case, each) for each in BACKGROUNDS]
    weights = softmax(np.array(found["scores"]) / 2)
    for i, kind in enumerate(KINDS):
        shares = np.array([fit.reductions[kind] / fit.squares for fit in fits])
        counted = weights * [kind != "slope" or each.trend != "flat" for each in BACKGROUNDS]
        ratios = -(len(fits[0].y) - 1) / 2 * np.log1p(-shares)
        expected = np.exp(logsumexp(ratios, 0, counted[:, None]))[searched(found, kind)]
        actual = np.exp(np.array(found["gains"][i]) / 2)[searched(found, kind)]
        # A background is left out where its gain is under 1, which is a ratio of e^0.5.
        assert_allclose(actual, expected, rtol=1e-4, atol=len(fits) * np.exp(0.5))
        assert kind != "level" or expected.max() > 1000


def test_the_best_gains_of_a_replicate(case, isa):
    found, fits = examine(case, BACKGROUNDS), [dense(case, each) for each in BACKGROUNDS]
    assert_allclose(found["replicate_squares"], [fit.squares for fit in fits], rtol=1e-6)
    for kind in "level", "slope":
        allowed = searched(examine(case, BACKGROUNDS[:1]), kind)
        expected = [fit.reductions[kind][allowed].max() for fit in fits]
        assert_allclose(found[f"best_{kind}"], expected, rtol=1e-5)


@settings(max_examples=40, deadline=None)
@given(st.integers(0, 2**32), st.integers(1, 40), st.floats(0.05, 30), st.sampled_from([0, 0.3]))
def test_steps_are_those_of_optimal_partitioning(seed, n, penalty, gaps):
    rng = np.random.default_rng(seed)
    y = rng.normal(size=n) + (rng.normal(0, 4, n) * (rng.random(n) < 0.15)).cumsum()
    y[rng.permutation(n)[: int(gaps * n)]] = np.nan
    starts, squares = _core.best_steps(y, penalty)
    expected_starts, expected_squares = optimal_partition(y, penalty)
    assert starts == expected_starts
    assert squares == pytest.approx(expected_squares, abs=1e-8)


def test_steps_among_tied_values_cost_the_least(rng):
    for penalty in 0.25, 0.5, 1, 2:
        y = rng.integers(0, 3, 40).astype(float)
        starts, squares = _core.best_steps(y, penalty)
        assert squares == pytest.approx(sum(len(x) * x.var() for x in np.split(y, starts)))
        best, least = optimal_partition(y, penalty)
        assert squares + penalty * len(starts) == pytest.approx(least + penalty * len(best))
