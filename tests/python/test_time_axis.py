"""Figures for a report: the time axis, gaps, titles and caveats."""

import breaktest as bt
import numpy as np
import pandas as pd
import pytest
from breaktest._data.labels import Labels
from breaktest._presentation.figure import draw
from breaktest._presentation.time_axis import TimeAxis
from hypothesis import given, settings
from hypothesis import strategies as st

MONTHS = pd.period_range("1987-04", periods=400, freq="M")
STEP = np.random.default_rng(0).normal(size=80) + 5 * (np.arange(80) >= 50)
QUICK = {"n_resamples": 99, "rng": 1}


def ticks(values):
    places, texts = TimeAxis(Labels(values)).ticks(105)
    return dict(zip(texts, places, strict=True))


def drawn_fit(result):
    """The pieces of the fitted line, each as its first and last place."""
    pieces = []
    for line in draw(result._chart()).axes[0].lines:
        if line.get_color() == "#222222":
            x, present = line.get_xdata(), ~np.isnan(line.get_ydata())
            edges = np.flatnonzero(np.diff(present, prepend=False, append=False))
            pieces += zip(x[edges[::2]], x[edges[1::2] - 1], strict=True)
    return pieces


@pytest.mark.parametrize(
    "values",
    [
        MONTHS,
        MONTHS.to_timestamp(),
        np.array(MONTHS.strftime("%YM%m"), object),
        np.array(MONTHS.strftime("%b %Y"), object),
        np.array(MONTHS.year * 100 + MONTHS.month),
        np.array(MONTHS.year + (MONTHS.month - 1) / 12),
    ],
)
def test_round_years_stand_at_their_januaries(values):
    expected = {str(year): 12 * (year - 1987) - 3 for year in range(1990, 2021, 5)}
    assert ticks(values) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("values", "text", "place"),
    [
        (np.array([f"{y}Q{q}" for y in (2020, 2021) for q in range(1, 5)]), "Q1\n2021", 4),
        (pd.date_range("2020-11-20", periods=200), "Jan\n2021", 42),
        (pd.bdate_range("2024-01-03", periods=40), "15 Jan", 12),
        (pd.date_range("2024-03-01 05:00", periods=40, freq="h"), "00:00\n2 Mar 2024", 19),
        (np.array([1951, 1952, 1953, 1990, 1991, 2003]), "1980", 29),
        (np.array([f"Week {i}" for i in range(3, 45)]), "Week 10", 7),
        (np.array(["north", "east", "south"]), "east", 1),
    ],
)
def test_ticks_suit_the_periods(values, text, place):
    assert ticks(values)[text] == pytest.approx(place)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.integers(1, 400), max_size=30), st.sampled_from(["ns", "s", "h", "D", "M"]))
def test_any_dates_get_ticks_in_order_on_the_axis(steps, unit):
    axis = TimeAxis(Labels(np.cumsum([0, *steps]).astype(f"M8[{unit}]")))
    places, texts = axis.ticks(105)
    assert 1 <= len(places) == len(texts) <= 11
    assert (np.diff(places) > 0).all()
    assert 0 <= places[0] <= places[-1] <= axis.end


@pytest.mark.parametrize("run", [bt.detect, bt.regression_test, bt.find_breaks])
def test_no_line_is_fitted_across_a_gap(run):
    series = pd.Series(STEP, range(1900, 1980)).drop([1920, 1921])
    series[1960] = np.nan
    pieces = drawn_fit(run(series.to_numpy(), time=list(series.index), missing="drop", **QUICK))
    covered = {place for first, last in pieces for place in range(int(first), int(last) + 1)}
    assert covered == set(range(80)) - {20, 21, 60}


def test_weekends_and_holidays_are_no_gap():
    days = pd.bdate_range("2024-01-01", periods=81).delete(12)
    assert len(drawn_fit(bt.regression_test(pd.Series(STEP, days), **QUICK))) == 2


@pytest.mark.parametrize("run", [bt.detect, bt.regression_test, bt.find_breaks])
def test_the_title_has_the_verdict_date_and_pvalue(run):
    result = run(STEP, **QUICK)
    figure = draw(result._chart())
    title = figure.get_suptitle().replace("\n", " ")
    assert title.startswith("Break found between 50 and 51")
    # A test says no less than 0.01 from 99 replicates. The Bayes factor of detect goes lower.
    assert f"(p = {result.pvalue if run is bt.detect else 0.01:.3g})" in title
    assert not figure.get_supxlabel()
    assert (figure.axes[0].get_xlabel(), figure.axes[0].get_ylabel()) == ("observation", "value")


def test_an_unclear_verdict_has_a_caveat_and_no_text_is_clipped():
    trend = np.arange(80) / 30 + np.random.default_rng(0).normal(size=80)
    labels = pd.CategoricalIndex([f"$\\WWW {'W' * 70} {t}^$" for t in range(80)])
    result = bt.regression_test(pd.Series(trend, labels, name="W " * 90), **QUICK)
    figure = draw(result._chart())
    figure.draw_without_rendering()
    assert figure.get_suptitle().startswith("Unclear: there may be a break")
    assert figure.get_supxlabel().startswith("Not an established break: a trend")
    for text in (*figure.texts, figure.axes[0].yaxis.label):
        assert all(figure.bbox.contains(*at) for at in text.get_window_extent().corners())


def test_units_that_went_the_other_way_are_counted():
    values = np.random.default_rng(0).normal(size=(60, 20)) + 0.6 * (np.arange(20) >= 10)
    found = bt.detect(values, rng=1)
    fell = sum(size < 0 for size in found.breaks[0].unit_sizes)
    assert fell > 0
    assert f"{60 - fell} rose and {fell} fell" in " ".join(found.summary().split())


def test_empty_ends_and_idle_clock_times_are_left_off():
    months = pd.date_range("2000-01-01 07:00", periods=120, freq="MS", tz="UTC")
    series = pd.Series(np.r_[np.full(30, np.nan), STEP, np.full(10, np.nan)], months)
    figure = draw(bt.detect(series, **QUICK)._chart())
    assert figure.axes[0].get_xlim() == (29.5, 109.5)
    assert figure.get_suptitle().startswith("Break found between 2006-08-01 and 2006-09-01:")


def test_the_fit_of_a_random_walk_does_not_cover_it():
    walk = np.random.default_rng(0).normal(size=200).cumsum()
    found = bt.detect(walk, **QUICK)
    assert (found.verdict, found.background) == ("none", "a random walk")
    assert not drawn_fit(found)
    assert drawn_fit(bt.detect(np.diff(walk), **QUICK))
