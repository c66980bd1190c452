"""The regression statistics and their replicates against their references."""

import breaktest as bt
import numpy as np
import pytest
import scipy.signal
from breaktest import _core
from breaktest._numerics.linear import autoregressive
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from reference import regression as reference
from scipy.signal import lfilter
from support import assert_same_answer, has_note

KINDS = _core.SeriesStatistic.__members__
NAMES = ["sup_f", "ave_f", "exp_f", "cusum", "standardized_cusum", "at_most_m"]
CASES = [(name, False) for name in NAMES] + [(name, True) for name in NAMES[3:]]
VARIANCES = [
    {"variance": "iid"},
    {"variance": "ar", "order": 2},
    {"variance": "bartlett", "bandwidth": 3.5},
]


def sample(rng, n, d):
    x = np.column_stack([np.ones(n), rng.normal(1, 1, (n, d - 1))])
    return lfilter([1], [1, -0.4], rng.normal(size=n)) + (np.arange(n) > n // 3), x


@pytest.mark.parametrize(("name", "scores"), CASES)
@pytest.mark.parametrize("options", VARIANCES, ids=lambda options: options["variance"])
@pytest.mark.parametrize("d", [1, 2, 3, 5])
def test_statistic_equals_the_formula(isa, rng, name, scores, options, d):
    y, x = sample(rng, 41, d)
    margin = 6 if name.endswith("_f") else d + (d > 1)
    expected = reference.statistic(y, x, name, range(margin, 42 - margin), scores=scores, **options)
    ddof = {"ddof": d} if options["variance"] == "iid" else {}
    result = bt.regression_test(
        y, x, statistic=name, scores=scores, n_resamples=1, **options, **ddof
    )
    assert result.statistic == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("m", [1, 2, 3, 4])
@pytest.mark.parametrize("scores", [False, True])
def test_m_and_its_dates_equal_a_search_over_all_tuples(rng, m, scores):
    y, x = sample(rng, 16, 2)
    result = bt.regression_test(
        y,
        x,
        statistic="at_most_m",
        max_breaks=m,
        scores=scores,
        variance="iid",
        ddof=2,
        n_resamples=1,
    )
    expected = reference.statistic(y, x, "at_most_m", None, scores=scores, max_breaks=m)
    assert result.statistic == pytest.approx(expected, rel=1e-9)
    dates = [candidate.index for candidate in result.candidates]
    assert dates == sorted(set(dates))
    sums = reference.process(y, x, None, "iid", 0, 1, scores)
    assert reference.m_value(sums, dates + dates[-1:] * (m - len(dates))) == pytest.approx(expected)


@pytest.mark.parametrize(("name", "scores"), CASES)
@pytest.mark.parametrize("scheme", ["wild", "residual", "permutation", "gaussian"])
def test_replicates_equal_the_formula_on_the_same_draws(isa, rng, name, scores, scheme):
    n = 30 if name == "at_most_m" else 70
    innovations, x = sample(rng, n, 2)
    draws = {
        "wild": rng.choice([-1, 1], (9, n)),
        "residual": rng.integers(n, size=(9, n)),
        "permutation": np.argsort(rng.random((9, n))),
        "gaussian": rng.normal(size=(9, n)),
    }[scheme]
    shocks = (
        draws
        if scheme == "gaussian"
        else draws * innovations
        if scheme == "wild"
        else innovations[draws]
    )
    options = {"variance": "ar", "order": 2, "scores": scores}
    test = _core.SeriesTest(x, KINDS[name], _core.Execution(), first=5, last=n - 5, **options)
    actual = test.resample(
        scheme, innovations, [0.5, -0.2], False, _core.Resampling(9, draws=draws * 1.0)
    )
    errors = lfilter([1], [1, -0.5, 0.2], shocks)
    assert_allclose(
        actual,
        [reference.statistic(e, x, name, range(5, n - 4), **options) for e in errors],
        rtol=1e-9,
    )


@pytest.mark.parametrize("scheme", ["wild", "residual", "permutation"])
def test_generated_draws_are_uniform_over_their_outcomes(rng, scheme):
    from itertools import permutations, product

    from scipy import stats

    innovations, x = sample(rng, 4, 2)
    outcomes = {
        "wild": product([-1, 1], repeat=4),
        "residual": product(range(4), repeat=4),
        "permutation": permutations(range(4)),
    }[scheme]
    draws = np.array(list(outcomes), dtype=float)
    test = _core.SeriesTest(x[:, 1:], KINDS["ave_f"], _core.Execution())

    def tally(resampling):
        return np.unique(
            test.resample(scheme, innovations, [], False, resampling).round(7), return_counts=True
        )

    values, ways = tally(_core.Resampling(len(draws), draws=draws))
    seen, counts = tally(_core.Resampling(100_000, seed=1))
    assert_array_equal(seen, values)
    assert stats.chisquare(counts, ways / len(draws) * 100_000).pvalue > 0.001


def test_published_numbers(isa):
    options = {
        "data": bt.datasets.nile(),
        "time": "year",
        "variance": "iid",
        "method": "asymptotic",
    }
    cusum = bt.regression_test("flow", statistic="cusum", **options)
    assert (cusum.statistic, cusum.pvalue) == pytest.approx((2.9517661, 5.408553e-08), rel=1e-6)
    result = bt.regression_test("flow", **options)
    assert result.statistic == pytest.approx(75.92976943, abs=1e-8)
    assert result.breaks == (bt.Break(28, 1898, 1899, (25, 32), (1895, 1902)),)


def test_a_year_and_its_square_lose_no_accuracy(rng):
    year = np.arange(1950.0, 2020)
    y, t = rng.normal(size=70), (year - 1985) / 35
    result = bt.regression_test(y, np.column_stack([year, year**2]), variance="iid", rng=1)
    expected = reference.statistic(y, np.vander(t, 3), "sup_f", range(10, 61))
    assert result.statistic == pytest.approx(expected, rel=1e-8)
    assert result.pvalue == bt.regression_test(y, np.vander(t, 3), variance="iid", rng=1).pvalue


def test_garch_variance_agrees_with_the_arch_package(rng):
    from arch import arch_model

    y = bt.simulate.regression(4000, regressor=False, garch=(0.25, 0.25, 0.5), rng=rng).data
    omega, alpha, beta = arch_model(y - y.mean(), mean="Zero").fit(disp="off").params
    result = bt.regression_test(y, statistic="cusum", variance="garch", method="asymptotic")
    expected = np.abs((y - y.mean()).cumsum()).max() / np.sqrt(4000 * omega / (1 - alpha - beta))
    assert result.statistic == pytest.approx(expected, rel=2e-3)
    assert result.details["garch"]["memory"] == pytest.approx(beta, abs=0.01)


@pytest.mark.parametrize("phi", [[0.5], [0.5, -0.3], [0.4, -0.2, 0.3], [0.3, 0.1, -0.2, 0.25]])
def test_the_sieve_is_least_squares_without_its_bias(rng, phi):
    p, rows = len(phi), lfilter([1], [1, *-np.array(phi)], rng.normal(size=(20_000, 150)))[:, 50:]
    rows -= rows.mean(1, keepdims=True)
    fitted = autoregressive.least_squares(autoregressive.lag_moments(rows, p), p)
    lags = np.column_stack([rows[0, p - lag : -lag] for lag in range(1, p + 1)])
    assert_allclose(fitted[0], np.linalg.lstsq(lags, rows[0, p:], rcond=None)[0], rtol=1e-9)
    assert np.abs(fitted.mean(0) - phi).max() > 0.01
    assert_allclose(autoregressive.correct_bias(fitted, 100, 1).mean(0), phi, atol=0.003)


def test_subsamples_confirm_two_breaks(rng):
    y = bt.simulate.regression(300, shift=(3, 0), at=(100, 200), regressor=False, rng=rng).data
    result = bt.regression_test(y, statistic="at_most_m", variance="iid", method="asymptotic")
    assert [found.index for found in result.breaks] == pytest.approx([100, 200], abs=3)
    assert [row["pvalue"] < 0.01 for row in result.details["subsamples"]] == [False] * 3 + [
        True
    ] * 2
    assert "Sub-samples" in str(result)
    assert has_note(
        bt.regression_test(y, statistic="at_most_m", max_breaks=3, method="asymptotic"),
        "max_breaks=2",
    )


@given(
    seed=st.integers(0, 2**32),
    powers=st.tuples(*[st.integers(-100, 100)] * 2),
    case=st.sampled_from(CASES),
)
def test_units_origin_column_order_and_threads_change_nothing(seed, powers, case):
    y, x = sample(np.random.default_rng(seed), 60, 3)
    x = x[:, 1:]

    def run(y, x, workers=1):
        return bt.regression_test(
            y, x, statistic=case[0], scores=case[1], n_resamples=299, rng=seed, workers=workers
        )

    expected = run(y, x)
    scaled = run(y * 10.0 ** powers[0], x * 10.0 ** powers[1])
    assert_same_answer(scaled, expected)
    assert scaled.candidates == expected.candidates
    assert_same_answer(run(y + 1e9, x[:, ::-1] - 1e6), expected, rel=1e-5)
    assert_array_equal(run(y, x, workers=2).null_distribution, expected.null_distribution)


@pytest.mark.parametrize(
    "options",
    [
        {"scores": True},
        {"max_breaks": 2},
        {"bandwidth": 3},
        {"ddof": 0},
        {"phi": 0},
        {"statistic": "cusum", "trim": 0.1},
        {"variance": "iid", "method": "wild", "order": 1},
        {"statistic": "at_most_m", "method": "asymptotic", "scores": True},
        {"trim": 0.6},
        {"trim": 0},
        {"missing": "available"},
    ],
)
def test_bad_and_idle_options_are_errors(rng, options):
    with pytest.raises(bt.InputError, match=list(options)[-1]):
        bt.regression_test(rng.normal(size=50), **options)


@pytest.mark.parametrize(
    ("n", "d", "lags"), [(30_001, 2, [0.5, -0.3]), (70_000, 0, []), (20_481, 5, [0.6])]
)
def test_a_streamed_series_gets_the_numbers_of_a_factored_one(n, d, lags):
    rng = np.random.default_rng(n)
    x = rng.normal(size=(n, d)) if d else None
    y = scipy.signal.lfilter([1], [1, *np.negative(lags)], rng.normal(size=n))
    streamed = bt.regression_test(y, x, n_resamples=139, rng=1)
    factored = bt.regression_test(y, x, n_resamples=139, rng=1, order=streamed.settings["order"])
    assert streamed.candidates == factored.candidates
    assert_allclose(streamed.path, factored.path, rtol=1e-7, atol=1e-9)
    assert_allclose(streamed.null_distribution, factored.null_distribution, rtol=1e-8)


def test_standard_errors_do_not_depend_on_the_blocks(monkeypatch):
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(300, 2)), rng.normal(size=300).cumsum()

    def errors():
        return bt.regression_test(y, x, order=3, n_resamples=19, rng=1).segments[0].standard_errors

    whole = errors()
    monkeypatch.setattr("breaktest._numerics.linear.intervals.BLOCK", 7)
    assert errors() == pytest.approx(whole, rel=1e-9)
