"""The autoregression statistics and bootstraps against the paper's formulas."""

import breaktest as bt
import numpy as np
import pytest
from breaktest import _core
from breaktest._procedures.autoregression.bootstraps import weigh_dates
from numpy.testing import assert_allclose
from reference import autoregression as reference
from reference.regression import residuals
from support import assert_same_answer, has_note

STATISTICS = [("trimmed", None), ("max", None), ("weighted", 0.0), ("weighted", 0.3)]
METHODS = ["wild", "residual", "permutation", "residual_modified", "pairs", "pairs_simplified"]


@pytest.mark.parametrize(("name", "beta"), STATISTICS)
@pytest.mark.parametrize(("p", "intercept"), [(1, False), (2, True)])
@pytest.mark.parametrize("method", METHODS)
def test_statistic_and_replicates_equal_the_formulas(
    isa, rng, monkeypatch, name, beta, p, intercept, method
):
    y = bt.simulate.autoregression(65, before=-0.6, after=0.8, rng=rng).data
    options = {
        "order": p,
        "intercept": intercept,
        "statistic": name,
        "beta": beta,
        "method": method,
    }
    if (name, method) == ("max", "residual_modified"):
        with pytest.raises(bt.InputError, match="not defined"):
            bt.autoregression_test(y, **options)
        return
    z, x = reference.design(y, p, intercept)
    rows = len(z)
    draws = (
        rng.choice([-1, 1], (9, rows)) if method == "wild" else rng.integers(rows, size=(9, rows))
    )
    if method == "permutation":
        draws = np.argsort(rng.random((9, rows)))
    explicit = _core.Resampling(9, draws=draws * 1.0)
    test = bt.autoregression_test  # loads its modules before the core is patched
    monkeypatch.setattr(_core, "Resampling", lambda *_: explicit)
    result = test(y, **options, ddof=0, n_resamples=9)

    def studentized(values):
        return reference.functional(x, values, p, name, beta) / np.sqrt(
            np.mean(residuals(values, x) ** 2)
        )

    assert result.statistic == pytest.approx(studentized(z), rel=1e-9)
    if method == "wild":
        expected = [studentized(residuals(z, x) * signs) for signs in draws]
    else:
        date, unit_x = result.candidates[0].index - p, np.linalg.qr(x)[0] * np.sqrt(rows)
        expected = [
            reference.replicate(z, unit_x, p, name, beta, method, date, each) for each in draws
        ]
    assert_allclose(result.null_distribution, expected, rtol=1e-7)


@pytest.mark.parametrize(("name", "beta"), STATISTICS)
@pytest.mark.parametrize(("p", "intercept"), [(1, False), (1, True), (3, True)])
def test_the_sieve_equals_the_statistic_of_a_rebuilt_series(isa, rng, name, beta, p, intercept):
    n, ar = 70, [0.5, -0.2, 0.3][:p]
    start, shocks, signs = rng.normal(size=p), rng.normal(size=n), rng.choice([-1.0, 1.0], (9, n))
    expected = []
    for row in signs:
        y = list(start)
        for shock in row * shocks:
            y.append(np.dot(ar, y[: -p - 1 : -1]) + shock)
        z, x = reference.design(np.array(y), p, intercept)
        spread = np.sqrt(np.sum(residuals(z, x) ** 2) / (n - 2))
        expected.append(reference.functional(x, z, p, name, beta) / spread)
    weights = np.isin(np.arange(n + 1) + p, reference.dates(name, n + p, p, p + intercept)) * 1.0
    if beta is not None:
        weights = weigh_dates(n, p, beta)
    draws = _core.Resampling(9, draws=signs)
    found = _core.resample_recursion(
        ar, start, shocks, weights, intercept, beta is not None, 2, draws
    )
    assert_allclose(found, expected, rtol=1e-7)


@pytest.mark.parametrize(("before", "method"), [(0.2, "wild"), (0.9, "sieve")])
def test_auto_rebuilds_a_persistent_series(rng, before, method):
    y = bt.simulate.autoregression(before=before, rng=rng).data
    assert bt.autoregression_test(y, n_resamples=19).settings["method"] == method


def test_auto_narrows_by_what_the_lags_miss_of_a_negative_moving_average(rng):
    y = bt.simulate.autoregression(2000, ma=-0.5, rng=rng).data
    auto, wild = (
        bt.autoregression_test(y, order=1, method=each, n_resamples=99, rng=1)
        for each in ("auto", "wild")
    )
    z, x = reference.design(y, 1, True)
    scores = np.linalg.qr(x)[0] * residuals(z, x)[:, None]
    correlations = [np.sum(scores[k:] * scores[:-k]) / np.sum(scores**2) for k in (1, 2, 3)]
    factor = np.sqrt(1 + 0.7 * 2 * (sum(correlations) + 3 / len(z)))
    assert factor < 0.95
    assert_allclose(auto.null_distribution, factor * wild.null_distribution)


def test_a_loud_stretch_does_not_inflate_the_order(rng):
    series = (bt.simulate.autoregression(100, variance_break=5, rng=rng).data for _ in range(300))
    results = (bt.autoregression_test(y, method="asymptotic") for y in series)
    assert np.mean([result.settings["order"] == 1 for result in results]) >= 0.87


def test_a_huge_step_is_found_in_a_short_series(rng):
    for _ in range(30):
        y = rng.standard_normal(20) + 50 * (np.arange(20) >= 10)
        assert bt.autoregression_test(y, n_resamples=199, rng=rng).reject


@pytest.mark.parametrize(("n", "ratio", "noted"), [(80, 6, True), (80, 1, False), (400, 6, False)])
def test_changing_noise_is_noted_in_a_short_series(rng, n, ratio, noted):
    y = bt.simulate.autoregression(n, variance_break=ratio, rng=rng).data
    assert has_note(bt.autoregression_test(y, n_resamples=19), "noise is much larger") == noted


def test_both_estimators_equal_their_formulas(rng):
    y = bt.simulate.autoregression(80, after=0.5, rng=rng).data
    z, x = reference.design(y, 1, False)
    sums, squares = (x[:, 0] * residuals(z, x)).cumsum()[:-1], (x[:, 0] ** 2).cumsum()
    criteria = {"max": sums**2 / (squares[:-1] * (squares[-1] - squares[:-1])), "weighted": sums**2}
    for estimator, values in criteria.items():
        result = bt.autoregression_test(
            y, order=1, intercept=False, statistic="max", estimator=estimator, n_resamples=1
        )
        assert result.candidates[0].index == values.argmax() + 2


@pytest.mark.parametrize(
    ("name", "point"), [("max", 3.659), ("trimmed", 3.07), ("weighted", 1.358)]
)
def test_published_critical_values(rng, name, point):
    result = bt.autoregression_test(
        rng.normal(size=200), order=1, intercept=False, statistic=name, method="asymptotic"
    )
    assert result.critical_value == pytest.approx(point, abs=0.02 if name == "trimmed" else 5e-4)


@pytest.mark.parametrize(
    ("model", "order"),
    [({}, 1), ({"before": (0.4, 0, -0.4)}, 3), ({"before": -0.6, "after": 0.8}, 1)],
)
def test_the_order_is_chosen_allowing_for_a_break(rng, model, order):
    samples = [bt.simulate.autoregression(400, **model, rng=rng).data for _ in range(50)]
    orders = [bt.autoregression_test(y, method="asymptotic").settings["order"] for y in samples]
    assert orders.count(order) >= 45


def test_a_unit_root_gets_a_note(rng):
    steps = rng.normal(size=300)
    assert has_note(bt.autoregression_test(steps.cumsum(), n_resamples=19), "unit root")
    assert not has_note(bt.autoregression_test(steps, n_resamples=19), "unit root")


@pytest.mark.parametrize("method", [*METHODS, "sieve"])
def test_units_and_origin_change_nothing(rng, method):
    y = bt.simulate.autoregression(rng=rng).data
    expected = bt.autoregression_test(y, method=method, n_resamples=299, rng=1)
    for moved in y * 1e-100, y * 1e100, y + 1e9:
        assert_same_answer(
            bt.autoregression_test(moved, method=method, n_resamples=299, rng=1), expected, 1e-5
        )
