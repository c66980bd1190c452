"""Fixed coefficients, weights and tests against several breaks, against plain least squares."""

from itertools import combinations, pairwise

import breaktest as bt
import numpy as np
import pytest
import statsmodels.api as sm
from breaktest import _core
from breaktest._numerics.limits import several
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

QUICK = {"n_resamples": 199, "rng": 1, "workers": 1}


def split_design(breaking, fixed, dates):
    t = np.arange(len(breaking))[:, None]
    spans = pairwise([0, *dates, len(t)])
    return np.hstack([*(breaking * ((a <= t) & (t < b)) for a, b in spans), fixed])


def squares(y, breaking, fixed, dates, weights=1):
    roots = np.sqrt(weights * np.ones(len(y)))
    design = split_design(breaking, fixed, dates) * roots[:, None]
    rest = y * roots - design @ np.linalg.lstsq(design, y * roots)[0]
    return rest @ rest


def best_of_all(y, breaking, fixed, count, trim, weights=1):
    n = len(y)
    allowed = (d for d in combinations(range(n), count) if np.diff([0, *d, n]).min() >= trim)
    return min((squares(y, breaking, fixed, dates, weights), dates) for dates in allowed)


def sample(seed, n=26):
    """A response; its design, of an intercept, a noisy regressor and a trend; and weights."""
    rng = np.random.default_rng(seed)
    design = np.column_stack([np.ones(n), 2 + rng.normal(size=n), np.arange(n)])
    y = design @ rng.normal(size=3) + rng.normal(size=n) + 2 * (np.arange(n) > n // 3)
    return y, design, rng.uniform(0.2, 5, n)


def monthly(shift, n=144):
    x, noise = np.random.default_rng(0).normal(size=(2, n))
    month = np.arange(n) % 12
    y = 3 * np.sin(month) + x * (1 + shift * (np.arange(n) >= 80)) + noise
    return {"y": y, "x": x, "month": month}


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sets(st.integers(0, 2), max_size=2), st.booleans())
def test_dates_and_statistics_are_those_of_every_partition(seed, held, weighted):
    y, design, weights = sample(seed)
    free, n = [j for j in range(3) if j not in held], len(y)
    options = {"fixed": [["intercept", 0, "x2"][j] for j in held], "trim": 5, "variance": "iid"}
    options["weights"], weights = (weights, weights) if weighted else (None, 1)
    parts = y, design[:, free], design[:, list(held)]
    found = bt.find_breaks(y, design[:, 1:], n_breaks=3, **options)
    whole = squares(*parts, (), weights)
    for k in 1, 2, 3:
        least, dates = best_of_all(*parts, k, 5, weights)
        assert (found.partitions[k], found.rss[k]) == (dates, pytest.approx(least))
        test = bt.regression_test(y, design[:, 1:], n_breaks=k, n_resamples=1, **options)
        f = (whole - least) / least * (n - 3 - k * len(free)) / k
        assert test.statistic == pytest.approx(f) == test.path.max()
        assert tuple(each.index for each in test.candidates) == dates


@pytest.mark.long
@pytest.mark.parametrize("breaking", [1, 2])
def test_the_search_from_many_starts_finds_what_enumeration_finds(breaking):
    for seed in range(25):
        y, design, _ = sample(seed, 50)
        arguments = design, y, breaking, (5, 5, 5), 4, _core.Execution(1)
        searched, enumerated = (_core.best_partial_partitions(*arguments, b) for b in (0, 1e12))
        assert searched == enumerated


@pytest.mark.parametrize("variance", ["iid", "ar", "bartlett"])
def test_both_kernels_agree_on_one_break(variance):
    y, design, weights = sample(3, 90)
    options = {"fixed": "x2", "weights": weights, "variance": variance, **QUICK}
    single = bt.regression_test(y, design[:, 1:], **options)
    up_to_one = bt.regression_test(y, design[:, 1:], statistic="udmax", max_breaks=1, **options)
    assert up_to_one.statistic == pytest.approx(single.statistic)
    assert np.median(up_to_one.null_distribution / single.null_distribution) == pytest.approx(1)
    assert up_to_one.path == pytest.approx(up_to_one.path.clip(0, single.statistic))


def test_estimates_changes_and_the_chow_test_are_those_of_weighted_least_squares():
    y, design, weights = sample(5, 80)
    options = {"fixed": ["intercept", "x2"], "weights": weights}
    found = bt.find_breaks(y, design[:, 1:], n_breaks=1, order=0, **options)
    date = found.breaks[0].index
    split = split_design(design[:, [1]], design[:, [0, 2]], [date])
    fit = sm.WLS(y, split, weights).fit()
    counts = np.repeat([date, 80 - date], [date, 80 - date])
    scores = fit.model.wexog * (fit.wresid * np.sqrt(counts / (counts - 1 - counts / 40)))[:, None]
    covariance = fit.normalized_cov_params @ scores.T @ scores @ fit.normalized_cov_params
    for i, segment in enumerate(found.segments):
        places = [2, i, 3]
        assert list(segment.coefficients.values()) == pytest.approx(fit.params[places])
        errors = np.sqrt(np.diag(covariance)[places])
        assert list(segment.standard_errors.values()) == pytest.approx(errors)
    contrast = np.array([-1, 1, 0, 0])
    expected = contrast @ fit.params, np.sqrt(contrast @ covariance @ contrast)
    assert tuple(found.details["changes"][0]["x1"].values()) == pytest.approx(expected)
    classical = {"statistic": "chow", "variance": "iid", "method": "asymptotic", "at": date}
    chow = bt.regression_test(y, design[:, 1:], **classical, **options)
    assert chow.statistic == pytest.approx(fit.f_test(contrast).fvalue)
    assert chow.pvalue == pytest.approx(stats.f.sf(chow.statistic, 1, 76))


@pytest.mark.parametrize("statistic", ["sup_f", "cusum", "nyblom_hansen", "udmax"])
def test_weights_scale_the_rows_and_a_zero_leaves_one_out(statistic):
    y, design, weights = sample(7, 60)
    weights[10] = 0
    kept, roots = weights > 0, np.sqrt(weights)
    found = bt.regression_test(y, design[:, 1:], weights=weights, statistic=statistic, **QUICK)
    scaled = (y * roots)[kept], (design * roots[:, None])[kept]
    plain = bt.regression_test(*scaled, intercept=False, statistic=statistic, **QUICK)
    assert found.statistic == pytest.approx(plain.statistic)
    assert "Left out 1 row of weight zero: row 11." in found.notes


def test_weights_follow_their_rows_into_time_order():
    y, _, weights = sample(8, 40)
    data = {"y": y[::-1], "w": weights[::-1], "year": np.arange(2039, 1999, -1)}
    found = bt.regression_test("y ~ .", data=data, time="year", weights="w", **QUICK)
    assert found.statistic == pytest.approx(bt.regression_test(y, weights=weights).statistic)


@pytest.mark.parametrize("function", [bt.regression_test, bt.find_breaks])
def test_dummies_are_named_and_then_the_coefficient_that_moved(function):
    model = {"y": "y ~ x + C(month)", "data": monthly(1), "rng": 1}
    assert any('fixed=["C(month)"]' in note for note in function(**model).notes)
    found = function(**model, fixed="month")
    assert found.verdict == "break"
    assert [abs(each.index - 80) < 10 for each in found.breaks] == [True]
    assert found.details["moved"] == [["x"]]
    assert "Moved" in str(found)
    assert not any("dummies" in note for note in found.notes)


def test_a_regime_that_lacks_a_fixed_dummy_is_still_tested():
    t = np.arange(200)
    y = np.random.default_rng(2).normal(size=200) + 3 * (t >= 60) + 1.2 * (t >= 130) + 9 * (t == 20)
    found = bt.find_breaks(y, (t == 20) * 1.0, fixed=0, criterion="sequential", rng=1)
    assert [each.index for each in found.breaks] == pytest.approx([60, 130], abs=8)
    assert None not in found.pvalues


def test_lwz_follows_its_formula():
    for seed in range(10):
        y, design, _ = sample(seed, 100)
        found = bt.find_breaks(y, design[:, 1], fixed=0, criterion="lwz")
        counts = 2 * np.arange(len(found.rss)) + 2
        lwz = np.log(found.rss / (100 - counts)) + counts * 0.00299 * np.log(100) ** 2.1
        assert len(found.breaks) == lwz.argmin()


# Bai and Perron (2003, Econometrics Journal 6), as R's mbreaks ships them. At 5% with a trim of
# 0.15: sup-F of 2 to 5 breaks, UDmax and WDmax, for 1 to 5 coefficients.
PUBLISHED = [
    (7.22, 5.96, 4.99, 3.91, 8.88, 9.91),
    (9.75, 8.36, 7.19, 5.85, 11.70, 12.81),
    (11.99, 10.39, 9.05, 7.46, 14.23, 15.59),
    (13.77, 12.17, 10.79, 9.09, 16.37, 17.83),
    (15.62, 13.93, 12.38, 10.52, 18.42, 19.96),
]


def ratios_to_published(q):
    laws = [several.sup_f_of(q, 0.15, k) for k in range(2, 6)]
    laws += several.udmax(q, 0.15, 5), several.wdmax(q, 0.15, 5, 0.05)
    return np.array([law.critical_value(0.05) for law in laws]) / PUBLISHED[q - 1]


def test_the_limits_are_near_the_published_critical_values():
    """They simulated 1,000 steps, which fall a few percent short of the continuous limit."""
    assert all(1 < ratio < 1.05 for ratio in ratios_to_published(1))


@pytest.mark.long
def test_the_limits_are_near_them_for_more_coefficients():
    """Both sides are simulated, each with an error near 1%, so single values may lie below."""
    ratios = np.array([ratios_to_published(q) for q in range(2, 6)])
    assert abs(ratios - 1).max() < 0.05
    assert (ratios.mean(axis=1) > 1).all()


def test_udmax_and_wdmax_are_the_largest_of_their_parts():
    y = sample(4, 100)[0]
    limit = {"variance": "iid", "method": "asymptotic", "trim": 15}
    parts = [bt.regression_test(y, n_breaks=k, **limit) for k in range(1, 6)]
    weighted = [p.statistic * parts[0].critical_value / p.critical_value for p in parts]
    udmax, wdmax = (bt.regression_test(y, statistic=s, **limit) for s in ("udmax", "wdmax"))
    assert udmax.statistic == pytest.approx(max(p.statistic for p in parts))
    assert wdmax.statistic == pytest.approx(max(weighted))


def test_stairs_do_not_pass_for_persistence_with_an_iid_variance():
    y = 3 * np.repeat(np.arange(6.0), 50) + np.random.default_rng(0).normal(size=300)
    assert bt.regression_test(y, variance="iid", **QUICK).pvalue == 0.005


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixed": "z"}, "'z', which is not in the model"),
        ({"fixed": ["x", "C(month)", "intercept"]}, "nothing is left to break"),
        ({"fixed": 40}, "column 40"),
        ({"fixed": "x", "statistic": "cusum"}, "cusum cannot hold"),
        ({"weights": "x"}, "'x' has .* negative weights"),
        ({"weights": np.ones(3)}, "weights has 3"),
        ({"n_breaks": 9}, "10 regimes"),
        ({"trim": 5}, r'fixed=\["C\(month\)"\]'),
    ],
)
def test_errors_name_their_cause(options, message):
    with pytest.raises(bt.InputError, match=message):
        bt.regression_test("y ~ x + C(month)", data=monthly(0), **options)
