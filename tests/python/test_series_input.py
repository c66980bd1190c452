"""Every form of a series gives one answer, and awkward series get the right one."""

import breaktest as bt
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from support import assert_same_answer, has_note

SAMPLE = bt.simulate.regression(100, shift=4, at=40, rng=1)
Y, X = SAMPLE.data, SAMPLE.x
MONTHS = pd.period_range("2001-01", periods=100, freq="M")
FRAME = pd.DataFrame({"ret": Y, "mkt": X[:, 0]}, MONTHS)
TEXT = (
    FRAME.assign(month=MONTHS.strftime("%b %Y"))
    .reset_index(drop=True)
    .sample(frac=1, random_state=1)
)
TESTS = [bt.regression_test, bt.autoregression_test]


def run(*data, test=bt.regression_test, **options):
    return test(*data, n_resamples=999, rng=1, **options)


@pytest.mark.parametrize(
    ("data", "options", "first_after"),
    [
        ((Y.tolist(), X.tolist()), {}, 41),
        ((Y[:, None], X[:, 0]), {}, 41),
        ((pl.Series(Y), pl.DataFrame(X)), {}, 41),
        ((pa.array(Y), pa.table({"mkt": X[:, 0]})), {}, 41),
        ((pd.Series(Y), sm.add_constant(X, prepend=False)), {}, 41),
        ((Y, X), {"time": range(1901, 2001)}, 1941),
        ((FRAME["ret"], FRAME["mkt"][::-1]), {}, MONTHS[40]),
        ((FRAME[["ret"]][::-1], FRAME[["mkt"]][::-1]), {}, MONTHS[40]),
        (("ret", ["mkt"]), {"data": FRAME}, MONTHS[40]),
        (("ret ~ mkt",), {"data": FRAME}, MONTHS[40]),
        (("ret ~ I(2 * mkt)",), {"data": TEXT, "time": "month"}, "May 2004"),
        (("ret ~ .",), {"data": pl.from_pandas(TEXT), "time": "month"}, "May 2004"),
        ((sm.OLS(Y, sm.add_constant(X)).fit(),), {}, 41),
        ((smf.ols("ret ~ mkt", FRAME).fit(),), {}, MONTHS[40]),
    ],
)
def test_every_form_gives_the_same_answer(data, options, first_after):
    result = run(*data, **options)
    assert_same_answer(result, run(Y, X))
    assert result.breaks[0].first_after == first_after


def test_formulas_take_factors_and_leave_out_the_intercept():
    frame = FRAME.assign(season=np.resize(["a", "b", "c"], 100))
    dummies = pd.get_dummies(frame, drop_first=True).drop(columns="ret")
    assert_same_answer(run("ret ~ mkt + season", data=frame), run(frame["ret"], dummies))
    assert_same_answer(run("ret ~ mkt - 1", data=frame), run(Y, X, intercept=False))
    assert_same_answer(run(sm.OLS(Y, X).fit()), run(Y, X, intercept=False))


@pytest.mark.parametrize("test", TESTS)
def test_noise_has_no_break(rng, test):
    result = run(rng.normal(size=100), test=test)
    assert result.breaks == ()
    assert len(result.segments) == 1
    assert "No break found" in str(result)


@pytest.mark.parametrize("spread", [0.001, 0.05])
def test_five_low_values_then_five_high(rng, spread):
    result = run(np.repeat([0, 1], 5) + spread * rng.normal(size=10))
    assert result.breaks[0].index == 5
    assert "between 5 and 6" in str(result)


def test_irregular_dates_are_left_untouched(rng):
    dates = pd.Timestamp("2020-01-01 10:31") + pd.to_timedelta(
        rng.uniform(1, 30, 100).cumsum(), "D"
    )
    result = run(pd.Series(Y, dates), X)
    assert (result.breaks[0].last_before, result.breaks[0].first_after) == tuple(dates[39:41])
    assert not has_note(result, "gap")


@pytest.mark.parametrize("test", TESTS)
def test_a_missing_value_is_named_alike_in_every_container(test):
    y = np.where(np.arange(100) == 19, np.nan, Y - X[:, 0])
    listed = [None if np.isnan(value) else value for value in y]
    messages = set()
    for form in y, listed, np.ma.masked_invalid(y), pd.DataFrame({"y": y}), pl.Series("y", listed):
        with pytest.raises(bt.InputError, match=r"1 missing value: row 20.*drop") as error:
            run(form, test=test)
        messages.add(str(error.value))
        result = run(form, test=test, missing="drop")
        assert (result.breaks[0].index, result.breaks[0].first_after) == (40, 41)
        assert has_note(result, "Dropped 1 row")
    assert len(messages) == 1


def test_rows_that_a_formula_or_a_fit_loses_still_count():
    frame = FRAME.assign(mkt=FRAME["mkt"].mask(np.arange(100) < 3))
    with pytest.raises(bt.InputError, match="'mkt' has 3 missing"):
        run("ret ~ mkt", data=frame)
    for result in (
        run("ret ~ mkt", data=frame, missing="drop"),
        run(smf.ols("ret ~ mkt", frame).fit()),
    ):
        assert (result.breaks[0].index, result.breaks[0].first_after) == (40, MONTHS[40])
        assert result.settings["rows_used"] == 97


def test_too_few_rows_after_dropping(rng):
    x = pd.DataFrame(rng.normal(size=(54, 6)), columns=list("abcdef"))
    x.loc[1:4, "c"] = np.nan
    with pytest.raises(bt.InputError, match="'c' has 4 missing values: row 2, row 3"):
        run(rng.normal(size=54), x)
    with pytest.raises(bt.InputError, match=r"50 observations left.*has 7.*needs 8.*trim=0.16"):
        run(rng.normal(size=54), x, missing="drop")


def test_dates_where_a_dummy_is_constant_are_skipped(rng):
    dummy = np.append(np.zeros(30), np.arange(1, 71) % 2)
    one, other = run(Y, np.column_stack([dummy, X])), run(Y, np.column_stack([X, dummy]))
    assert one.settings["dates_searched"] == (31, 85)
    assert has_note(one, "Skipped 16 dates")
    assert_same_answer(one, other)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ((Y, {"a": X[:, 0], "b": X[:, 0]}), {}, "'a' and 'b' are collinear"),
        ((Y, {"a": X[:, 0], "b": 1e9 + 3 * X[:, 0]}), {}, "'a' and 'b' are collinear"),
        ((Y, np.arange(100) > 50), {}, "every date"),
        ((3 * X[:, 0] + 0.1, X), {}, "perfectly"),
        ((np.full(50, 0.1),), {}, "constant"),
        (([1.0, 2, 4],), {}, r"3 observations.*trim.*at least 7"),
        (([1.0, 2, 4],), {"test": bt.autoregression_test}, r"3 observations.*order=1.*at least 9"),
        (([],), {}, "0 observations"),
        ((Y, X[1:]), {}, "100 values, but x1 has 99"),
        ((np.ones((9, 9)),), {}, "one series"),
        (("ret ~ mtk",), {"data": FRAME}, "Did you mean 'mkt'"),
        (("ret ~ (mkt",), {"data": FRAME}, "formula"),
        (("ret ~ mkt",), {}, "data="),
        ((sm.GLS(Y, X).fit(),), {}, "OLS"),
        ((Y,), {"time": np.arange(100) // 2}, "more than once"),
    ],
)
def test_bad_series_name_the_cause(data, options, message):
    with pytest.raises(bt.InputError, match=message):
        run(*data, **options)


@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize("statistic", ["sup_f", "exp_f", "cusum"])
def test_zeros_then_counts_and_steps_without_noise(rng, noisy, statistic):
    y = np.append(np.zeros(30), rng.poisson(100, 30) if noisy else np.full(30, 0.1))
    result = run(y, statistic=statistic)
    assert (result.breaks[0].index, result.pvalue) == (30, 0.001)
    assert np.isfinite([result.statistic, *result.path, *result.null_distribution]).all()


def test_a_late_shift_gets_a_note_and_a_wider_trim_finds_it(rng):
    y = rng.normal(size=250) + 3 * (np.arange(250) >= 243)
    assert has_note(run(y), "edge")
    low, high = run(y, trim=(0.15, 0.02)).breaks[0].interval
    assert 240 <= low <= 243 <= high


def test_the_interval_narrows_as_the_break_grows(rng):
    e, widths = rng.normal(size=100), []
    for shift in 0.1, 1, 3, 1e6:
        low, high = run(e + shift * (np.arange(100) >= 50)).candidates[0].interval
        assert 1 <= low <= high <= 99
        widths.append(high - low)
    assert widths == sorted(widths, reverse=True)
    assert widths[-1] <= 2


def test_an_interval_that_cannot_be_computed_has_a_reason(rng):
    result = run(np.append(50, rng.normal(size=60)), statistic="standardized_cusum")
    assert result.candidates[0].interval is None
    assert has_note(result, "no interval")
