"""detect: its answers on awkward series, its input, and the forms of its result."""

import dataclasses
import json
import pickle
import tracemalloc
from functools import partial

import breaktest as bt
import numpy as np
import pandas as pd
import polars as pl
import pytest
from breaktest._cli import main
from scipy.signal import lfilter

detect = partial(bt.detect, rng=1)
MONTHS = pd.date_range("2010-01-01", periods=120, freq="MS")
NILE = bt.datasets.nile()


def noise(n):
    return np.random.default_rng(0).normal(size=n)


def step(n, at, size):
    return size * (np.arange(n) >= at)


SALES = 50 + noise(120) + step(120, 70, 6) + 5 * np.sin(np.arange(120) * np.pi / 6)


def assert_breaks(found, *expected, within=3):
    assert found.verdict == "break"
    assert [b.kind for b in found.breaks] == [kind for kind, _ in expected]
    assert [b.index for b in found.breaks] == pytest.approx([at for _, at in expected], abs=within)


def test_the_nile_fell_after_1898():
    found = detect("flow", data=NILE, time="year")
    (fall,) = found.breaks
    assert isinstance(fall, bt.Break)
    assert (fall.index, fall.last_before, fall.first_after, fall.kind) == (28, 1898, 1899, "level")
    assert fall.size == pytest.approx(NILE["flow"][28:].mean() - NILE["flow"][:28].mean(), rel=0.1)
    assert fall.interval[0] <= 28 <= fall.interval[1]
    assert found.reject
    assert "Break found between 1898 and 1899: the level fell by" in found.summary()


def test_noise_has_no_break():
    found = detect(noise(100))
    assert (found.verdict, found.breaks, found.reject) == ("none", (), False)
    assert found.pvalue > 0.05
    assert "No break found" in str(found)


def test_a_line_with_noise_is_a_trend():
    found = detect(0.1 * np.arange(100) + noise(100))
    assert found.breaks == ()
    assert "trend" in found.background


@pytest.mark.parametrize(("n", "ar"), [(400, 0.5), (2000, 0), (2000, 0.5), (20_000, 0.5)])
def test_a_smooth_curve_has_no_bends_and_hides_no_step(n, ar):
    y = 20 * np.linspace(0, 1, n) ** 2 + lfilter([1], [1, -ar], noise(n))
    found = detect(y)
    assert found.breaks == ()
    assert "curve" in found.background
    assert_breaks(detect(y + step(n, n // 3, 6)), ("level", n // 3))


def test_a_rise_then_a_fall_is_one_change_of_slope():
    found = detect(np.r_[np.arange(40.0), 40 - np.arange(40.0)])
    assert_breaks(found, ("slope", 40), within=1)
    assert (found.breaks[0].before, found.breaks[0].after) == pytest.approx((1, -1), abs=0.01)


def test_three_large_claims_in_a_row_are_chance_only_where_claims_are_skewed(rng):
    def with_episode(values):
        values = (values - values.mean()) / values.std()
        values[500:503] = 3.5
        return values

    assert_breaks(detect(with_episode(rng.uniform(size=1000))), ("level", 500), ("level", 503))
    assert detect(with_episode(rng.exponential(size=1000))).breaks == ()


def test_a_walk_with_very_heavy_tails_seldom_has_breaks_but_shows_real_steps(rng):
    # With a chance of 0.15 each, more than 7 alarms in 20 have a chance of 0.006.
    walks = rng.standard_t(2, (20, 400)).cumsum(1)
    assert sum(bool(detect(walk).breaks) for walk in walks) <= 7
    steps = sum(step(400, at, 15) for at in (100, 200, 300))
    assert_breaks(detect(noise(400).cumsum() + steps), *[("level", at) for at in (100, 200, 300)])


def test_a_spread_that_triples():
    found = detect(noise(200) * (1 + step(200, 100, 2)))
    assert_breaks(found, ("spread", 100), within=6)
    assert (found.breaks[0].before, found.breaks[0].after) == pytest.approx((1, 3), rel=0.25)


def test_an_outlier_does_not_hide_a_step():
    y = noise(200) + step(200, 120, 2)
    y[33] = 100
    found = detect(y)
    (rise,) = found.breaks
    assert rise.kind == "level"
    assert rise.interval[0] <= 120 <= rise.interval[1] <= rise.interval[0] + 12
    assert y[list(found.outliers)].tolist() == [100]
    assert type(found.outliers[0]) is int


def test_a_step_under_a_yearly_wave():
    days = pd.date_range("2018-01-01", periods=1461)
    y = 8 * np.sin(2 * np.pi * np.arange(1461) / 365.25) + noise(1461) + step(1461, 900, 3)
    found = detect(pd.Series(y, days))
    assert_breaks(found, ("level", 900))
    assert found.settings["season"] == (365.25,)
    assert "yearly" in str(found)


def test_a_step_in_hours_of_trade():
    hours = pd.date_range("2023-01-02", periods=24 * 42, freq="h")
    is_open = (hours.hour >= 8) & (hours.hour < 20)
    found = detect(pd.Series(is_open * (30 + noise(1008) + step(1008, 24 * 25 + 12, 4)), hours))
    assert_breaks(found, ("level", 24 * 25 + 12))
    assert "daily" in str(found)


@pytest.mark.parametrize(
    ("signal", "dates"),
    [
        (step(200, 185, 10), [185]),
        (4 * (np.arange(1000) // 100 % 2), range(100, 1000, 100)),
        (step(300, 140, 5) - step(300, 160, 5), [140, 160]),
    ],
    ids=["near the end", "stripes", "episode"],
)
def test_steps_anywhere(signal, dates):
    assert_breaks(detect(signal + noise(len(signal))), *(("level", at) for at in dates))


@pytest.mark.parametrize(
    ("y", "at"),
    [
        (step(10, 5, 1) + 0.01 * noise(10), 5),
        (step(60, 30, 1), 30),
        (step(60, 30, 1) * np.random.default_rng(0).poisson(100, 60), 30),
    ],
    ids=["ten values", "no noise", "zeros then counts"],
)
def test_plain_steps(y, at):
    found = detect(y)
    assert_breaks(found, ("level", at), within=0)
    assert f"between {at} and {at + 1}" in str(found)
    assert "nan" not in str(found)


def test_a_wild_last_value_is_unclear():
    found = detect(noise(100) + step(100, 99, 12))
    assert (found.verdict, found.breaks, found.outliers) == ("unclear", (), (99,))
    assert "the last value" in str(found)


def test_the_summary_of_many_breaks_is_short():
    levels = np.random.default_rng(0).uniform(8, 20, 30) * (-1) ** np.arange(30)
    found = detect(np.repeat(levels, 40) + noise(1200), n_resamples=0)
    assert len(found.breaks) == 29
    assert len(str(found).splitlines()) < 30
    assert {found.pvalue, *(b.pvalue for b in found.breaks)} == {None}


FRAME = pd.DataFrame({"month": MONTHS, "sales": SALES})
CONTAINERS = {
    "series": lambda: detect(FRAME.set_index("month").sales),
    "one column": lambda: detect(FRAME.set_index("month")),
    "two columns": lambda: detect(FRAME),
    "named": lambda: detect("sales", data=FRAME.sample(frac=1, random_state=1), time="month"),
    "value": lambda: detect(FRAME.assign(other=1), time="month", value="sales"),
    "polars": lambda: detect(pl.from_pandas(FRAME)),
    "text": lambda: detect(SALES.tolist(), time=list(MONTHS.strftime("%b %Y"))),
    "row": lambda: detect(SALES[None], time=MONTHS, time_axis=1),
    "strided": lambda: detect(np.repeat(SALES, 2)[::2], time=MONTHS),
}


@pytest.fixture(scope="module")
def sales():
    return detect(SALES, time=MONTHS)


@pytest.mark.parametrize("name", CONTAINERS)
def test_every_container_gives_the_same_answer(name, sales):
    found = CONTAINERS[name]()
    assert_breaks(found, ("level", 70), within=0)
    assert (found.pvalue, found.statistic) == (sales.pvalue, sales.statistic)
    assert found.settings["season"] == (12,)


@pytest.mark.parametrize(("scale", "origin"), [(10, 0), (1e-100, 0), (1e100, 0), (1, 1e9)])
def test_units_do_not_matter(scale, origin):
    y = noise(100) + step(100, 60, 1.5)
    plain, found = detect(y), detect(y * scale + origin)
    best, expected = found.candidates[0], plain.candidates[0]
    assert (found.pvalue, best.index) == (plain.pvalue, expected.index)
    assert best.size == pytest.approx(scale * expected.size, rel=1e-4, abs=0)


def test_missing_values_and_absent_rows_keep_their_place_in_time():
    gone = [0, 19, 20, 21, 69, 70]
    y = pd.Series(SALES, MONTHS)
    blank, absent = detect(y.mask(y.index.isin(MONTHS[gone]))), detect(y.drop(MONTHS[gone]))
    assert (blank.breaks[0].index, absent.breaks[0].index) == (69, 65)
    assert blank.breaks[0].last_before == absent.breaks[0].last_before == MONTHS[68]
    assert blank.breaks[0].size == pytest.approx(absent.breaks[0].size, rel=1e-3)
    assert np.flatnonzero(np.isnan(blank.components["rest"])).tolist() == gone
    assert sum(absent.components.values()) == pytest.approx(np.delete(SALES, gone))
    assert "6 missing values" in blank.notes[0]
    assert "2 gaps" in absent.notes[0]


def test_outliers_are_rows_of_the_users_sequence():
    y = pd.Series(SALES + 40 * (np.arange(120) == 90), MONTHS).drop(MONTHS[10:15])
    y.iloc[3] = np.nan
    found = detect(y)
    assert y.index[list(found.outliers)].tolist() == [MONTHS[90]]
    assert "2017-07-01" in str(found)


def test_irregular_dates_keep_their_labels_and_their_distances(rng):
    days = rng.integers(2, 30, 150).cumsum()
    dates = pd.Timestamp("2015-01-01") + pd.to_timedelta(days, "D")
    found = detect(0.2 * days + noise(150) + step(150, 80, 8), time=dates)
    assert_breaks(found, ("level", 80), within=0)
    assert found.breaks[0].first_after == dates[80]


def test_sizes_under_logarithms_are_in_the_users_units():
    y = 200 * np.exp(0.02 * noise(120) + step(120, 60, np.log(1.5)))
    found = detect(y, transform="log")
    (rise,) = found.breaks
    assert (rise.before, rise.size, rise.percent) == pytest.approx((200, 100, 50), rel=0.05)
    assert sum(found.components.values()) == pytest.approx(np.log(y))
    growth = 200 * np.exp(0.005 * noise(120) + 0.02 * np.maximum(np.arange(120) - 60, 0))
    (turn,) = detect(growth, transform="log").breaks
    assert (turn.size, turn.percent) == pytest.approx((4, 2), rel=0.1)


def test_options_reach_the_core():
    assert detect(SALES, season=None).settings["season"] == ()
    assert detect(SALES, season=[12, 5]).settings["season"] == (5, 12)
    assert detect(noise(200) * (1 + step(200, 100, 2)), changes="level").breaks == ()
    assert detect(NILE["flow"], n_resamples=99).settings["n_resamples"] == 99
    assert "drift" not in detect(noise(100).cumsum(), background="independent").background


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        ([1, 2, 3], {}, "3 observations, and detect needs at least 8"),
        ([], {}, "0 observations"),
        ([np.nan] * 20, {}, "0 observations left of 20"),
        ([5.0] * 20, {}, "constant"),
        ([*SALES, np.inf], {}, "infinite"),
        ([*SALES, np.nan], {"missing": "raise"}, "row 121"),
        (FRAME.drop(5), {"missing": "raise"}, "1 gap: between 2010-05-01 and 2010-07-01"),
        (SALES, {"season": 61}, "two full cycles"),
        (SALES, {"season": 1}, "at least 2 periods"),
        (SALES, {"season": np.nan}, "finite number"),
        (SALES, {"season": "monthly"}, "such as 12"),
        (SALES - 50, {"transform": "log"}, "needs positive values"),
        (SALES, {"transform": "sqrt"}, "not one of"),
        (SALES, {"changes": "levels"}, "Did you mean 'level'"),
        (SALES, {"changes": []}, "changes is empty"),
        (SALES, {"background": "ar"}, "not one of"),
        (SALES, {"n_resamples": 9}, "19 or more"),
        (FRAME, {"unit": "month", "value": "sales"}, "needs unit= and time="),
        (FRAME, {"value": "sale"}, "Did you mean 'sales'"),
        ("sales ~ t", {"data": FRAME.assign(t=range(120))}, "no regressors"),
    ],
)
def test_bad_input_is_refused(y, options, message):
    with pytest.raises(bt.InputError, match=message):
        detect(y, **options)


def test_the_result_is_frozen_and_stored_whole(sales):
    with pytest.raises(dataclasses.FrozenInstanceError):
        sales.verdict = "none"
    with pytest.raises(ValueError, match="read-only"):
        sales.components["rest"][0] = 0
    copy = pickle.loads(pickle.dumps(sales))
    assert (copy, str(copy)) == (sales, str(sales))
    plain = json.loads(json.dumps(sales.to_dict(), allow_nan=False))
    assert (plain["format_version"], plain["verdict"]) == (1, "break")
    assert plain["breaks"][0]["first_after"] == "2015-11-01"
    assert np.sum(list(plain["components"].values()), axis=0) == pytest.approx(SALES)


def test_a_recorded_seed_repeats_the_run():
    first = bt.detect(noise(60))
    assert bt.detect(noise(60), rng=first.settings["seed"], workers=2) == first


def test_the_figure_shows_the_fit_the_break_and_the_outlier():
    figure = detect(SALES + 40 * (np.arange(120) == 90), time=MONTHS).plot()
    lines = {line.get_label(): line for line in figure.axes[0].lines}
    assert lines.keys() == {"observed", "fit", "outlier", "new level"}
    assert (lines["outlier"].get_xdata()[0], lines["new level"].get_xdata()[0]) == (90, 69.5)


def test_labels_stay_text_in_html():
    html = detect(NILE["flow"], time=[f"<b>{year}" for year in NILE["year"]])._repr_html_()
    assert "&lt;b&gt;1898" in html
    assert "<b>" not in html


def test_python_holds_few_copies_of_a_long_series():
    y = pd.Series(noise(20_000), pd.date_range("2020-01-01", periods=20_000, freq="min"))
    detect(y[:100], n_resamples=0)
    tracemalloc.start()
    found = detect(y, season=None, n_resamples=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6 * y.to_numpy().nbytes
    assert found.components["season"].strides == (0,)


def test_screen_and_study_take_it(rng):
    stores = {name: rng.normal(size=120) + 0.05 * np.arange(120) for name in "abc"} | {"d": SALES}
    rows = bt.screen(pd.DataFrame(stores, MONTHS), test="detect", n_resamples=499, rng=1).rows
    assert [(row.name, row.breaks[0].kind) for row in rows if row.reject] == [("d", "level")]
    assert max(row.n_resamples for row in rows[:3]) < 499
    model = partial(bt.simulate.regression, regressor=False)
    study = bt.simulate.study(
        "detect", model, vary={"shift": [0, 4]}, runs=20, n_resamples=99, rng=1
    )
    assert study.rows[0].rate <= 0.2 < 0.9 <= study.rows[1].rate


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    FRAME.to_csv("sales.csv", index=False)

    def run(line, status=0):
        assert main([*line.split(), "--seed", "1"]) == status
        return capsys.readouterr()

    flags = "--season 12 --transform none --changes level,slope --background independent"
    found = json.loads(run(f"detect sales.csv {flags} --json --plot a.png --report a.html").out)
    assert found["breaks"][0]["index"] == 70
    assert found["settings"]["changes"] == ["level", "slope"]
    assert "--season 12 --transform none" in (tmp_path / "a.html").read_text()
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "or --season none" in run("detect sales.csv --season 100", 2).err
    assert "sales," in run("screen sales.csv --test detect --season 12 --n-resamples 99").out
