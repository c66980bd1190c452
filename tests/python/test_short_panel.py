"""The short-panel statistics, estimators and replicates against their references."""

import breaktest as bt
import numpy as np
import pytest
from breaktest import _core
from breaktest._data.panel import read_panel
from breaktest._procedures.short_panel import covariance, estimators
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from reference import generator
from reference import short_panel as reference
from support import CLAIMS, assert_same_answer, has_note

STATISTICS = list(reference.PATHS)
KINDS = _core.ShortPanelStatistic.__members__


@pytest.mark.parametrize("statistic", STATISTICS)
@pytest.mark.parametrize("shape", [(2, 4), (13, 10), (40, 31)])
def test_path_equals_the_formula(isa, rng, statistic, shape):
    y = rng.normal(5, 2, shape)
    result = bt.short_panel_test(y, statistic=statistic, n_resamples=19)
    assert_allclose(result.path, reference.PATHS[statistic](y), rtol=1e-9)
    assert result.statistic == pytest.approx(result.path.max(), rel=1e-12)


def test_reverse_and_trend_equal_the_formula(isa, rng):
    y = rng.normal(size=(20, 9)) + np.arange(9)
    for statistic in "ratio_max", "ratio_sum":
        result = bt.short_panel_test(y, statistic=statistic, reverse=True, n_resamples=19)
        assert_allclose(result.path[::-1], reference.PATHS[statistic](y[:, ::-1]), rtol=1e-9)
    result = bt.short_panel_test(y, trend=True, n_resamples=19)
    assert_allclose(result.path, reference.sup_f(y, trend=True), rtol=1e-9)
    design = np.column_stack([np.ones(9), np.arange(9), np.arange(9) >= result.candidates[0].index])
    assert_allclose(result.segments.shift, np.linalg.lstsq(design, y.T, rcond=None)[0][2])


@pytest.mark.parametrize("statistic", STATISTICS)
@pytest.mark.parametrize(("shape", "tau"), [((17, 10), 0), ((300, 29), 4)])
def test_replicates_equal_the_formula_on_the_same_draws(isa, rng, statistic, shape, tau):
    y = rng.normal(size=shape)
    panel = _core.ShortPanel(y, KINDS[statistic], fitted_break=tau)
    draws = rng.integers(len(y), size=(11, len(y)))
    e = reference.residuals(y, tau)[panel.unit_order()]
    expected = [max(reference.PATHS[statistic](e[rows] - e.mean(0))) for rows in draws]
    assert_allclose(panel.bootstrap(_core.Resampling(11, draws=draws * 1.0)), expected, rtol=1e-9)


@pytest.mark.parametrize("n_periods", range(4, 22))
@pytest.mark.parametrize("n_units", [41, 14_000])
def test_every_layout_of_the_rows_adds_up(isa, rng, n_units, n_periods):
    y = rng.normal(size=(n_units, n_periods))
    panel = _core.ShortPanel(y, KINDS["sup_f"])
    draws = rng.integers(n_units, size=(17, n_units))
    draws[[3, 15], :16] = 5  # too often for the four bits that count a large panel's draws
    e = reference.residuals(y)[panel.unit_order()]
    expected = [max(reference.sup_f((e[rows] - e.mean(0)).sum(0)[None])) for rows in draws]
    assert_allclose(panel.bootstrap(_core.Resampling(17, draws=draws * 1.0)), expected, rtol=1e-8)


def test_the_reference_generators_give_their_published_outputs():
    assert next(generator.split_mix(1234567)) == 6457827717110365317
    outputs = generator.xoshiro(1, 2, 3, 4)
    assert [next(outputs) for _ in range(3)] == [41943041, 58720359, 3588806011781223]


@pytest.mark.parametrize("n_units", [7, 1000, 1500, 50_000])  # the last is added by counts
def test_seeded_replicates_follow_the_published_generator(isa, rng, n_units):
    y = rng.normal(size=(n_units, 10))
    panel = _core.ShortPanel(y, KINDS["sup_f"])
    e = reference.residuals(y)[panel.unit_order()]
    count = 40 if n_units == 1000 else 3  # enough for some draws to be rejected
    draws = [generator.indices(5, 2 + b, n_units, n_units) for b in range(count)]
    expected = [max(reference.sup_f(e[rows] - e.mean(0))) for rows in draws]
    assert_allclose(panel.bootstrap(_core.Resampling(count, seed=5, first=2)), expected, rtol=1e-9)


def test_gaussian_replicates_equal_the_formula(isa, rng):
    factor, z = rng.normal(size=(8, 8)), rng.normal(size=(9, 8))
    panel = _core.ShortPanel(rng.normal(size=(5, 8)), KINDS["ratio_max"])
    expected = [max(reference.ratio_max((factor @ row)[None])) for row in z]
    assert_allclose(panel.simulate(factor, _core.Resampling(9, draws=z)), expected, rtol=1e-9)


def test_generated_normals_are_normal(rng):
    from scipy import stats

    panel = _core.ShortPanel(rng.normal(size=(4, 4)), KINDS["cusum"])
    factor = np.zeros((4, 4))
    factor[:2, 0] = 2, -2  # the statistic is then |z|
    sizes = panel.simulate(factor, _core.Resampling(2_000_000, seed=1))
    assert stats.kstest(sizes, stats.halfnorm.cdf).pvalue > 0.001
    assert (
        stats.binomtest(int((sizes > 3.7).sum()), len(sizes), stats.halfnorm.sf(3.7)).pvalue > 1e-3
    )


@pytest.mark.parametrize("kind", ["kernel", "stationary"])
def test_covariances_equal_the_papers(rng, kind):
    y = bt.simulate.short_panel(12, 7, ar=0.5, spread=1, rng=rng).data
    increments = covariance.estimate_covariance(read_panel(y), kind, 3.5, 3, False)
    expected = reference.partial_sum_covariance(reference.residuals(y, 3), kind, 3.5)
    assert_allclose(increments.cumsum(0).cumsum(1) / increments[0, 0], expected, atol=1e-9)


def test_empirical_covariance_is_that_of_the_bootstrap(rng):
    y = rng.normal(size=(12, 7))
    matrix = covariance.estimate_covariance(read_panel(y), "empirical", 0, 0, False)
    assert_allclose(matrix, 12 * np.cov(reference.residuals(y).T, ddof=0), atol=1e-9)
    assert_allclose(np.linalg.matrix_power(covariance.matrix_root(matrix), 2), matrix, atol=1e-9)


@pytest.mark.parametrize("estimator", estimators.ESTIMATORS)
@pytest.mark.parametrize("shift", [0, 1, 8])
def test_estimators_equal_the_formula(rng, estimator, shift):
    y = bt.simulate.short_panel(30, 9, shift=shift, at=3, rng=rng).data
    expected = reference.criterion(y, estimator)
    values = estimators.criterion(read_panel(y), estimator)
    assert_allclose(values[list(expected)], list(expected.values()), rtol=1e-9)
    found = bt.estimate_panel_break(y, estimator=estimator)
    assert (found.index if found else 9) == min(expected, key=expected.get)


def test_the_left_estimator_takes_the_users_weights(rng):
    y = rng.normal(size=(30, 9))
    expected = reference.criterion(y, "left", lambda t: t**0.5)
    found = bt.estimate_panel_break(y, estimator="left", date_weights=lambda t: t**0.5)
    assert found.index == min(expected, key=expected.get)
    assert bt.estimate_panel_break(y, estimator="left") is None


def test_published_numbers(isa):
    claims = bt.datasets.commercial_auto()

    def run(**options):
        return bt.short_panel_test(claims, **CLAIMS, rng=1, n_resamples=99_999, **options)

    ratio, default = run(statistic="ratio_max"), run()
    assert ratio.statistic == pytest.approx(39.8920735642, abs=1e-9)
    assert ratio.critical_value == pytest.approx(192, rel=0.05)
    kernel = run(statistic="ratio_max", method="asymptotic", covariance="kernel")
    assert kernel.critical_value == pytest.approx(49, rel=0.05)
    assert run(statistic="ratio_sum").statistic == pytest.approx(5672.5830492, abs=1e-6)
    assert default.statistic == pytest.approx(51.9847524631, abs=1e-9)
    assert default.candidates[0].last_before == 1993
    assert default.pvalue == pytest.approx(0.12, abs=0.01)
    assert has_note(default, "68%")
    for estimator, index in {"left": 4, "two_sided": 9, "least_squares": 6}.items():
        assert bt.estimate_panel_break(claims, **CLAIMS, estimator=estimator).index == index


@given(
    seed=st.integers(0, 2**32),
    n_units=st.integers(3, 40),
    n_periods=st.integers(5, 20),
    power=st.integers(-100, 100),
    statistic=st.sampled_from(["sup_f", "ratio_max", "ratio_sum"]),
    method=st.sampled_from(["panel", "asymptotic"]),
)
def test_units_origin_order_and_threads_change_nothing(
    seed, n_units, n_periods, power, statistic, method
):
    rng = np.random.default_rng(seed)
    y = rng.normal(size=(n_units, n_periods))

    def run(data, workers=1):
        return bt.short_panel_test(
            data, statistic=statistic, method=method, n_resamples=1999, rng=seed, workers=workers
        )

    expected = run(y)
    assert_same_answer(run(y * 10.0**power), expected)
    assert_same_answer(run(y + 100 * rng.normal(size=(n_units, 1))), expected, rel=1e-7)
    assert_same_answer(run(rng.permutation(y)), expected)
    assert_array_equal(run(y, workers=2).null_distribution, expected.null_distribution)


def test_a_level_far_above_the_spread_changes_nothing(rng):
    y = rng.normal(size=(40, 10))
    assert_same_answer(bt.short_panel_test(y + 1e9, rng=1), bt.short_panel_test(y, rng=1), 1e-5)


@pytest.mark.parametrize("statistic", ["ratio_max", "ratio_sum"])
def test_exact_zeros_in_a_ratio_survive_rescaling(rng, statistic):
    counts = rng.poisson(0.4, (8, 6))
    whole = bt.short_panel_test(counts, statistic=statistic, rng=1)
    assert (whole.null_distribution == _core.UNBOUNDED).any()
    assert_same_answer(bt.short_panel_test(0.1 * counts + 7, statistic=statistic, rng=1), whole)


def test_a_step_without_noise_is_found(rng):
    y = np.outer(rng.uniform(1, 3, 30), np.arange(10) >= 4)
    result = bt.short_panel_test(y, rng=1)
    assert (result.pvalue, result.breaks[0].index, result.breaks[0].interval) == (1e-4, 4, (4, 4))
    for estimator in estimators.ESTIMATORS:
        assert bt.estimate_panel_break(y, estimator=estimator).index == 4


def test_a_constant_total_is_no_evidence(rng):
    y = rng.dirichlet(np.ones(20), 8).T
    assert bt.short_panel_test(y, rng=1).pvalue == 1


@pytest.mark.parametrize(
    "options",
    [
        {"reverse": True},
        {"covariance": "kernel"},
        {"bandwidth": 3},
        {"method": "asymptotic", "bandwidth": 3},
        {"trend": True, "fit_break": "left"},
        {"statistic": "supf"},
        {"alpha": 5},
        {"n_resamples": 0},
        {"n_resamples": 10**12},
        {"rng": -1},
        {"workers": 0},
        {"missing": "skip"},
    ],
)
def test_bad_and_idle_options_are_errors(rng, options):
    with pytest.raises(bt.InputError, match=list(options)[-1]):
        bt.short_panel_test(rng.normal(size=(9, 9)), **options)
