"""Labels say how values belong together, whatever the container."""

import datetime as dt
from decimal import Decimal

import breaktest as bt
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import statsmodels.api as sm
import xarray
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.sandbox.regression.gmm import IV2SLS
from support import assert_same_answer, has_note

SAMPLE = bt.simulate.regression(90, shift=3, at=30, rng=1)
ROWS = pd.DataFrame(
    {"y": SAMPLE.data, "x": SAMPLE.x[:, 0], "day": pd.date_range("2020", periods=90)}
)
DATED = ROWS.set_index("day")
PANEL = bt.simulate.short_panel(40, 12, shift=2, at=5, rng=1).data
LONG = {"unit": "unit", "time": "period", "value": "value"}
FRAMES = [pd.DataFrame, pl.from_pandas, pa.Table.from_pandas]


def run(*data, **options):
    return bt.regression_test(*data, n_resamples=99, rng=1, **options)


def short(data, **options):
    return bt.short_panel_test(data, n_resamples=99, rng=1, **options)


def long_frame(periods=range(12), units=range(40)):
    index = pd.MultiIndex.from_product([units, periods], names=["unit", "period"])
    return pd.DataFrame({"value": PANEL.ravel()}, index).reset_index()


@given(st.permutations(range(90)), st.permutations(range(90)))
def test_the_order_of_labelled_values_does_not_matter(one, other):
    expected = run(ROWS.y, ROWS.x)
    assert_same_answer(run(ROWS.y.iloc[one], ROWS.x, time=ROWS.day.iloc[other]), expected)
    assert_same_answer(run("y", "x", data=ROWS.iloc[one], time=ROWS.day.iloc[other]), expected)
    columns = {"y": DATED.y.iloc[one], "x": DATED.x.iloc[other]}
    assert_same_answer(run("y ~ x", data=columns), expected)
    assert_same_answer(run(*map(xarray.DataArray, columns.values())), expected)


def test_a_default_index_beside_dates_goes_by_position():
    assert_same_answer(run(DATED.y, ROWS.x), run(ROWS.y, ROWS.x))
    assert_same_answer(run(ROWS.y.to_numpy()[::-1], DATED.x[::-1]), run(ROWS.y, ROWS.x))


def test_a_dictionary_pads_series_of_different_spans():
    result = run("y", "x", data={"y": DATED.y[2:], "x": DATED.x[:-2]}, missing="drop")
    assert result.statistic == pytest.approx(run(DATED.y[2:-2], DATED.x[2:-2]).statistic)


def test_weights_follow_their_rows(rng):
    rows, weights = long_frame(), pd.Series(rng.uniform(1, 2, 480))
    expected = short(PANEL / weights.to_numpy().reshape(40, 12))
    assert_same_answer(short(rows, **LONG, weights=weights[::-1]), expected)


FIRM_YEAR = pd.MultiIndex.from_product([list("abc"), range(1990, 2020)], names=["firm", "year"])


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ((ROWS.y[1:], ROWS.x[:-1]), {}, "row labels"),
        ((ROWS.y.to_numpy(), DATED.x), {"time": DATED.index.to_series()[::-1]}, "row labels"),
        ((ROWS.y.set_axis(FIRM_YEAR.swaplevel()),), {}, "panel"),
        (
            ("y",),
            {"data": pl.DataFrame({"y": ROWS.y, "year": [*range(1990, 2020)] * 3})},
            "more than once",
        ),
        ((sm.OLS(ROWS.y, ROWS.x).fit_regularized(alpha=0.5),), {}, "penalised"),
        ((sm.RLM(ROWS.y, ROWS.x).fit(),), {}, "neither a least-squares"),
        ((IV2SLS(ROWS.y, ROWS[["x"]], ROWS[["x"]] ** 3).fit(),), {}, "instruments"),
        ((["1,5", "2.25"] * 20,), {}, "decimal points and commas"),
    ],
)
def test_what_cannot_be_matched_is_refused(data, options, message):
    with pytest.raises(bt.InputError, match=message):
        run(*data, **options)


def test_firms_and_years_are_never_stacked_as_one_series():
    rows = ROWS.set_index(FIRM_YEAR)
    named = run("y ~ x", data=rows.reset_index(), unit="firm", time="year")
    assert run("y ~ x", data=rows).statistic == named.statistic
    with pytest.raises(bt.InputError, match="panel"):
        bt.autoregression_test("y", data=rows)


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("unit", ["firm", "Country Code", "store_id"])
@pytest.mark.parametrize("order", ["by year", "shuffled", "unbalanced"])
def test_firms_within_years_are_not_one_series(frame, unit, order):
    rows = ROWS[["y", "x"]].assign(year=np.repeat(range(1990, 2020), 3), **{unit: [*"abc"] * 30})
    rows = {
        "by year": rows,
        "shuffled": rows.sample(frac=1, random_state=1),
        "unbalanced": rows.drop([1, 5, 40]),
    }[order]
    data = frame(rows.reset_index(drop=True))
    for call, y in (run, "y ~ x"), (bt.find_breaks, "y"), (bt.detect, "y"), (bt.Monitor, "y"):
        with pytest.raises(bt.InputError, match=f"unit='{unit}' and time='year'"):
            call(y, data=data)
    assert_same_answer(run("y ~ x", data=data, time=range(len(rows))), run(*rows.values.T[:2]))


@pytest.mark.parametrize(
    "beside",
    [
        {"season": ["spring", "summer", "autumn"] * 30},
        {"firm": "a"},
        {"id": range(90)},
        {"product": [[1, 2], [3], [4]] * 30},
        {"customer": [{"name": name} for name in "abc" * 30]},
        {"state": ["calm"] * 45 + ["storm"] * 45},
    ],
)
def test_several_rows_a_year_may_still_be_one_series(beside):
    rows = ROWS[["y", "x"]].assign(year=np.repeat(range(1990, 2020), 3), **beside)
    assert_same_answer(run("y ~ x", data=rows), run(ROWS.y, ROWS.x))


def test_an_index_of_several_levels_may_still_be_one_series():
    months = pd.period_range("2001-01", periods=90, freq="M")
    for levels in {"year": months.year, "month": months.month}, {"firm": "a", "day": ROWS.day}:
        rows = ROWS[["y", "x"]].assign(**levels).set_index(list(levels))[::-1]
        assert_same_answer(run("y ~ x", data=rows), run(ROWS.y, ROWS.x))


@pytest.mark.parametrize("step", [1, -1])
def test_a_fit_that_dropped_rows_keeps_its_dates(step):
    y, x = DATED.y.mask(ROWS.index.isin([0, 4, 50, 89]))[::step], sm.add_constant(DATED.x)[::step]
    assert run(sm.OLS(y, x, missing="drop").fit()).breaks == run(y, x, missing="drop").breaks


def test_numbers_as_text_are_read_as_in_a_file():
    y = (1000 * ROWS.y).round(2)
    german = [f"{value:,.2f}".translate({44: ".", 46: ","}) for value in y]
    assert_same_answer(run(pl.Series(german)), run(y))


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize(
    "labels",
    [
        {"periods": pd.date_range("2021-10-30 22:00", periods=12, freq="h", tz="Europe/Prague")},
        {"periods": [dt.timedelta(days=day) for day in range(12)]},
        {"units": [Decimal(unit) / 4 for unit in range(40)]},
        {"units": np.arange(40, dtype=np.uint64) + np.uint64(2**63)},
    ],
    ids=["clocks go back", "durations", "decimals", "hashes"],
)
def test_every_kind_of_label(frame, labels):
    rows = long_frame(**labels).sample(frac=1, random_state=1)
    assert_same_answer(short(frame(rows), **LONG), short(PANEL))


def test_weeks_over_a_years_end_need_their_order():
    weeks = [f"W{week}" for week in (*range(46, 53), *range(1, 6))]
    ordered = long_frame(pd.Categorical(weeks, weeks, ordered=True))
    assert_same_answer(short(pa.Table.from_pandas(ordered), **LONG), short(PANEL))
    with pytest.raises(bt.InputError, match="ordered categories"):
        short(long_frame(weeks), **LONG)


def test_large_arrow_integers_are_rounded():
    y = (SAMPLE.data * 1e16).astype(np.int64) + 1
    assert_same_answer(run("y", data=pa.table({"y": y})), run(y))


@pytest.mark.parametrize("frame", FRAMES)
def test_weekends_are_no_gaps_in_any_zone(frame):
    days = pd.bdate_range("2021-01-04", periods=90, tz="America/New_York")
    assert not has_note(run("y", data=frame(ROWS.assign(day=days)), time="day"), "gap")


def test_time_may_run_down_an_array(rng):
    assert_same_answer(short(xarray.DataArray(PANEL.T, dims=("time", "unit"))), short(PANEL))
    assert has_note(short(rng.normal(size=(500, 5)).cumsum(0)), "time_axis")
    assert not has_note(short(rng.normal(size=(500, 5)).cumsum(1)), "time_axis")


def test_a_nearly_empty_grid_is_never_built():
    rows = {"unit": range(22_000), "period": range(22_000), "value": np.ones(22_000)}
    with pytest.raises(bt.InputError, match="under 5%"):
        short(rows, **LONG)
