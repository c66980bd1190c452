"""Dating, the classical tests and monitoring, against strucchange."""

import breaktest as bt
import numpy as np
import pytest
from numpy.testing import assert_allclose

CLASSICAL = {"variance": "iid", "method": "asymptotic"}


def test_dates_rss_and_bic(r, regression):
    found = bt.find_breaks(*regression, criterion="bic")
    table = r("full <- breakpoints(y ~ X - 1); summary(full)$RSS").reshape(-1, 2)[:6]
    assert_allclose(found.rss, table[:, 0], rtol=1e-8)
    assert_allclose(found.bic, table[:, 1], rtol=1e-8)
    for count, dates in enumerate(found.partitions[1:], 1):
        assert list(dates) == list(r(f"breakpoints(full, breaks = {count})$breakpoints"))
    assert [each.index for each in found.breaks] == list(r("na.omit(full$breakpoints)"))


@pytest.mark.parametrize(
    ("name", "dates"), [("RealInt", [47, 79]), ("Nile", [28])], ids=["RealInt", "Nile"]
)
def test_published_dates_and_their_intervals(r, name, dates):
    found = bt.find_breaks(r(name), trim=15, criterion="bic", variance="iid")
    assert [each.index for each in found.breaks] == dates
    bounds = r(f"t(confint(breakpoints({name} ~ 1, h = 15))$confint[, -2])").reshape(-1, 2)
    assert [list(each.interval) for each in found.breaks] == bounds.tolist()


def test_intervals_in_a_regression(r, rng):
    x, after = rng.normal(1, 1, 200), np.arange(200) >= 120
    y = x * (1 + after) + rng.normal(size=200) * (1 + after)
    found = bt.find_breaks(y, x, n_breaks=1, variance="iid")
    bounds = r("confint(breakpoints(y ~ x), breaks = 1)$confint[, -2]", y=y, x=x)
    assert list(found.breaks[0].interval) == list(bounds)


@pytest.mark.parametrize(
    ("statistic", "code", "tolerance", "reach"),
    [
        ("recursive_cusum", "sctest(efp(y ~ X - 1, type = 'Rec-CUSUM'))", 0.005, 0.95),
        ("mosum", "sctest(efp(y ~ X - 1, type = 'OLS-MOSUM'))", 0.02, 0.1),
        ("nyblom_hansen", "sctest(y ~ X - 1, type = 'Nyblom-Hansen')", 0.02, 0.1),
        ("chow", "sctest(y ~ X - 1, type = 'Chow', point = 40)", 1e-8, 1),
    ],
)
def test_classical_tests(r, regression, statistic, code, tolerance, reach):
    at = {"at": 40} if statistic == "chow" else {}
    result = bt.regression_test(*regression, statistic=statistic, **at, **CLASSICAL)
    expected, pvalue = r(f"unlist({code}[c('statistic', 'p.value')])")
    assert result.statistic == pytest.approx(expected, rel=1e-7)
    if pvalue <= reach:
        assert result.pvalue == pytest.approx(pvalue, abs=tolerance)
    else:  # past its table or formula, strucchange draws a straight line up to 1
        assert result.pvalue > reach - tolerance


@pytest.mark.parametrize("statistic", ["cusum", "mosum"])
def test_alarm_times(r, regression, statistic):
    y, x = regression
    n = len(y) // 2
    watch = f"""start <- data.frame(y, I(X)); names(start) <- c("y", "X")
    watch <- mefp(y ~ X - 1, data = start[1:{n}, ], type = "OLS-{statistic.upper()}", h = 0.5)
    capture.output(watch <- monitor(watch, data = start)); c(watch$critval, watch$breakpoint)"""
    critical, index = r(watch)
    window = {"window": 0.5} if statistic == "mosum" else {}
    monitor = bt.Monitor(
        y[:n], x[:n], statistic=statistic, variance="iid", critical_value=critical, **window
    )
    alarm = monitor.update(y[n:], x[n:])
    assert_allclose(alarm.index if alarm else np.nan, index)
    assert_allclose([row[2] for row in monitor.to_dict()["recent"]], r("watch$process"), atol=1e-8)
