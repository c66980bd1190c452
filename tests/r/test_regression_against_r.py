"""The single-series statistics against strucchange and sandwich."""

import breaktest as bt
import numpy as np
import pytest
from breaktest._numerics.limits import bridges
from numpy.testing import assert_allclose

CLASSICAL = {"variance": "iid", "method": "asymptotic"}


def test_ols_cusum(r, regression):
    result = bt.regression_test(*regression, statistic="cusum", **CLASSICAL)
    path = r("process <- efp(y ~ X - 1, type = 'OLS-CUSUM'); process$process")
    assert_allclose(result.path, abs(path[1:-1]), rtol=1e-8, atol=1e-10)
    statistic, pvalue = r("unlist(sctest(process)[c('statistic', 'p.value')])")
    assert result.statistic == pytest.approx(statistic, rel=1e-8)
    assert result.pvalue == pytest.approx(pvalue, rel=1e-6, abs=1e-14)


@pytest.mark.parametrize("statistic", ["sup_f", "ave_f", "exp_f"])
def test_f_statistics(r, regression, statistic):
    result = bt.regression_test(*regression, statistic=statistic, **CLASSICAL)
    assert_allclose(result.path, r("f <- Fstats(y ~ X - 1); f$Fstats"), rtol=1e-8)
    assert result.candidates[0].index == r("f$breakpoint")[0]
    expected, pvalue = r(f"unlist(sctest(f, type = '{statistic[:3]}F')[c('statistic', 'p.value')])")
    assert result.statistic == pytest.approx(expected, rel=1e-8)
    ours = result.pvalue
    if statistic == "sup_f":
        # Hansen (1997) fitted strucchange's p-values to paths of 1,000 steps, which fall short of
        # a supremum by a known amount. tests/python/test_limits.py checks the limit itself.
        y, x = regression
        t = result.path_index / len(y)
        law = bridges.sup_f(x.shape[1] + 1, t[0], t[-1])
        assert ours == law.pvalue(result.statistic)
        shortfall = bridges.OVERSHOOT * np.mean((1000 * t * (1 - t)) ** -0.5)
        ours = law.pvalue((np.sqrt(result.statistic) + shortfall) ** 2)
    assert ours == pytest.approx(pvalue, rel=0.12, abs=0.005)


def test_score_cusum(r, regression):
    result = bt.regression_test(*regression, statistic="cusum", scores=True, **CLASSICAL)
    norms = r("sqrt(rowSums(as.matrix(gefp(y ~ X - 1, fit = lm)$process)^2))")
    assert_allclose(result.path, norms[1:-1], rtol=1e-8, atol=1e-10)


@pytest.mark.parametrize("scores", [False, True])
def test_bartlett_variance(r, regression, scores):
    options = {"variance": "bartlett", "bandwidth": 5, "method": "asymptotic", "scores": scores}
    result = bt.regression_test(*regression, statistic="cusum", **options)
    expected = r(f"""
        fit <- lm(y ~ X - 1)
        if (!{int(scores)}) fit <- lm(residuals(fit) ~ 1)
        long_run <- meatHAC(fit, weights = 1 - 0:4 / 5, prewhite = FALSE, adjust = FALSE)
        sums <- apply(estfun(fit), 2, cumsum)
        sqrt(max(rowSums(sums %*% solve(long_run) * sums)) / length(y))
    """)
    assert result.statistic == pytest.approx(expected[0], rel=1e-8)


@pytest.mark.parametrize(
    ("options", "covariance"),
    [
        ({"variance": "iid"}, "vcov(fit)"),
        ({"variance": "ar", "order": 0}, "vcovHC(fit, type = 'HC1')"),
        (
            {"variance": "bartlett", "bandwidth": 4},
            "NeweyWest(fit, 3, prewhite = FALSE, adjust = TRUE)",
        ),
    ],
)
def test_segments(r, regression, options, covariance):
    result = bt.regression_test(*regression, method="asymptotic", alpha=0.999, **options)
    assert len(result.segments) == 2
    for segment in result.segments:
        rows = f"{segment.start + 1}:{segment.stop}"
        assert_allclose(
            list(segment.coefficients.values()),
            r(f"fit <- lm(y ~ X - 1, subset = {rows}); coef(fit)"),
            rtol=1e-8,
        )
        assert_allclose(
            list(segment.standard_errors.values()), r(f"sqrt(diag({covariance}))"), rtol=1e-8
        )


@pytest.mark.parametrize(("order", "intercept"), [(1, False), (1, True), (3, True)])
def test_autoregression_through_fstats(r, regression, order, intercept):
    y = regression[0]
    result = bt.autoregression_test(
        y, order=order, intercept=intercept, ddof=0, method="asymptotic"
    )
    first, last = result.path_index[[0, -1]] - order
    f = r(f"""
        lags <- embed(y, {order + 1})
        Fstats(lags[, 1] ~ lags[, -1] + {int(intercept)}, from = {first}, to = {last})$Fstats
    """)
    rows = len(y) - order
    # R subtracts two sums of squares, so its values near zero have only an absolute accuracy.
    expected = np.sqrt(rows * f / (f + rows - 2 * (order + intercept)))
    assert_allclose(result.path, expected, rtol=1e-8, atol=1e-10)
