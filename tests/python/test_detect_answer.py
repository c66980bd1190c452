"""The whole answer of detect: its chances, segments, sizes and shapes, and their words."""

import dataclasses
import gzip
import inspect
import json
import pickle

import breaktest as bt
import numpy as np
import pandas as pd
import pytest
from breaktest._procedures.detection.options import check_options
from breaktest._procedures.detection.plans import Source, plan_series
from breaktest._results import detection
from support import ROOT, has_note

T = np.arange(240)
MONTHS = pd.period_range("2001-01", periods=240, freq="M")
LATE = T >= 150


def noise(n=240, seed=3):
    return np.random.default_rng(seed).normal(size=n)


def first_line(found):
    return found.summary().splitlines()[0]


STEP = 50 + noise() - 6 * LATE
GROWTH = 100 * np.exp(0.01 * T + 0.02 * noise())


@pytest.fixture(scope="module")
def step():
    return bt.detect(STEP, time=MONTHS)


@pytest.fixture(scope="module")
def halved():
    return bt.detect(GROWTH / (1 + LATE), time=MONTHS, transform="log")


def test_a_step_has_its_size_chance_and_shape(step):
    (fall,) = step.breaks
    low, high = fall.size_interval
    assert -7 < low < fall.size < high < -5
    assert (fall.shape, fall.span, fall.minor, fall.also_sizes) == ("step", None, False, ())
    assert min(fall.chance, step.chances["break"]) > 0.95
    assert list(step.chances) == ["steady", "trend", "drift", "break"]
    assert sum(step.chances.values()) == pytest.approx(1)
    assert fall in {fall}
    assert list(vars(fall)) == [each.name for each in dataclasses.fields(fall)]


def test_the_first_line_is_one_whole_sentence(step):
    (fall,) = step.breaks
    low, high = (f"{-end:.3g}" for end in fall.size_interval[::-1])
    opening = "Break found between 2013-06 and 2013-07: the level fell by"
    assert first_line(step).startswith(f"{opening} {-fall.size:.3g} ({low} to {high}), from ")
    assert first_line(step).endswith(".")
    assert "break >99%" in step.summary()
    assert f"a step of {step.detectable:.3g} in the middle" in step.summary()


@pytest.mark.parametrize(
    ("y", "options", "words"),
    [
        (500 + 20 * noise(), {}, "No break found: it held steady, around 50"),
        (GROWTH, {"time": MONTHS}, "No break found: it grew steadily, by 13% a year"),
        (GROWTH, {}, "No break found: it grew steadily, by 1% per period"),
        (GROWTH, {"time": pd.date_range("2020", periods=240, freq="h")}, "by 1% an hour"),
        (noise() - 2 * T, {"time": MONTHS}, "No break found: it fell steadily, by 2 a month"),
        (noise().cumsum(), {}, "No break found: it drifted from "),
        (np.random.default_rng(1).poisson(3, 240), {}, "the rate held steady, around "),
    ],
)
def test_the_first_line_says_what_a_series_without_a_break_did(y, options, words):
    assert words in first_line(bt.detect(y, **options))


def test_segments_tile_the_rows_across_gaps():
    y = pd.Series(STEP, MONTHS).drop(MONTHS[20:30])
    y.iloc[[0, 1, 139, 140, -1]] = np.nan
    found = bt.detect(y)
    assert [(each.start, each.stop) for each in found.segments] == [(0, 139), (139, 230)]
    assert found.breaks[0].index == 139
    assert [each.level for each in found.segments] == pytest.approx([50, 44], abs=0.3)
    assert {each.percent for each in found.segments} == {None}
    assert np.array_equal(np.isnan(found.adjusted), y.isna())


def test_figures_under_logarithms_are_in_the_users_units(halved):
    (fall,) = halved.breaks
    assert fall.size_interval[0] < fall.size < fall.size_interval[1]
    assert fall.size_interval == pytest.approx([-50 * np.exp(1.5)] * 2, rel=0.05)
    early = halved.segments[0]
    assert early.level == pytest.approx(GROWTH[:150].mean(), rel=0.02)
    assert early.slope == pytest.approx(0.01 * early.level, rel=0.05)
    assert early.slope_interval[0] < early.slope < early.slope_interval[1]
    assert early.percent == pytest.approx(100 * np.expm1(0.12), rel=0.03)
    assert early.percent_interval[0] < early.percent < early.percent_interval[1]
    assert halved.adjusted == pytest.approx(GROWTH / 2, rel=0.02)


def test_detectable_under_logarithms_is_a_step_at_the_middle_level():
    in_logs = bt.detect(np.log(GROWTH), transform=None).detectable
    found = bt.detect(GROWTH, transform="log")
    assert found.detectable == pytest.approx(100 * np.exp(1.2) * np.expm1(in_logs), rel=0.02)


def test_adjusted_is_on_the_last_level_and_is_not_stored(step):
    size = len(pickle.dumps(bt.detect(STEP, time=MONTHS)))
    assert step.adjusted == pytest.approx(44 + noise(), abs=0.3)
    assert list(step.adjusted[150:]) == list(STEP[150:])
    assert len(pickle.dumps(step)) < size + STEP.nbytes / 2
    with pytest.raises(ValueError, match="read-only"):
        step.adjusted[0] = 0
    assert list(bt.detect(noise()).adjusted) == list(noise())


def test_json_holds_the_whole_answer(halved, monkeypatch):
    plain = json.loads(json.dumps(halved.to_dict(), allow_nan=False))
    assert (plain["chances"], plain["detectable"]) == (halved.chances, halved.detectable)
    assert plain["adjusted"] == list(halved.adjusted)
    assert plain["segments"][1]["percent_interval"] == list(halved.segments[1].percent_interval)
    assert plain["breaks"][0]["size_interval"] == list(halved.breaks[0].size_interval)
    monkeypatch.setattr(detection, "_LONGEST_AS_JSON", 100)
    assert halved.to_dict()["adjusted"] is None


def test_a_second_kind_at_one_date_has_its_size():
    found = bt.detect(100 + noise() + LATE * (20 + 0.5 * (T - 150)), transform=None)
    (both,) = found.breaks
    sizes = dict(zip((both.kind, *both.also), (both.size, *both.also_sizes), strict=True))
    assert sizes == pytest.approx({"level": 20, "slope": 0.5}, rel=0.1)
    assert f", and the {both.also[0]} rose by " in first_line(found)


def test_an_episode_is_two_breaks_and_one_event():
    y = pd.Series(50 + noise() - 8 * (LATE & (T < 162)), MONTHS).drop(MONTHS[:5].shift(10))
    found = bt.detect(y)
    assert [(b.index, b.shape, b.span) for b in found.breaks] == [
        (145, "episode", (145, 157)),
        (157, "episode", (145, 157)),
    ]
    assert first_line(found).startswith("Episode found from 2013-07 to 2014-06: the level fell by")
    assert first_line(found).endswith("and came back after 12 months.")


def test_a_ramp_is_told_between_its_ends():
    found = bt.detect(50 + noise() + 15 * np.clip((T - 100) / 30, 0, 1), transform=None)
    (ramp,) = found.breaks
    start, stop = ramp.span
    assert (ramp.shape, ramp.gradual) == ("ramp", True)
    assert (start, ramp.index, stop) == pytest.approx((101, 115, 130), abs=5)
    assert f"between {start} and {stop + 1}: the level rose gradually by" in first_line(found)


def test_a_change_of_season_is_told_as_such():
    swing = np.where(LATE, 15, 5) * np.sin(T * np.pi / 6)
    found = bt.detect(100 + swing + noise(), time=MONTHS)
    (change,) = found.breaks
    assert (change.kind, change.shape, change.span) == ("spread", "season", None)
    assert "the seasonal swing (standard deviation) grew from 3." in first_line(found)
    same = dataclasses.replace(change, after=change.before, size=0.0)
    assert "changed its form" in first_line(dataclasses.replace(found, breaks=(same,)))


def test_no_level_is_impossible():
    falling = np.maximum(60 - 0.3 * T + 5 * noise(), 1) * ((T < 120) | (T >= 135))
    answers = np.random.default_rng(1).random(240) < np.where(LATE, 1, T / 600)
    for y, highest in (falling, np.inf), (answers, 1):
        found = bt.detect(y)
        sides = [(b.before, b.after) for b in found.breaks if b.kind == "level"]
        levels = [*np.ravel(sides), *(each.level for each in found.segments)]
        assert sides
        assert 0 <= min(levels) <= max(levels) <= highest
        assert all(b.size_interval[0] <= b.size <= b.size_interval[1] for b in found.breaks)


def test_an_unclear_answer_gives_its_chance_and_its_rival(step):
    chances = {"steady": 0.1, "trend": 0.1, "drift": 0.4, "break": 0.4}
    unclear = dataclasses.replace(step, verdict="unclear", breaks=(), chances=chances)
    assert first_line(unclear).startswith("Unclear: there may be a break between 2013-06 and")
    assert "The chance of a break is 40%, but drift could" in unclear.summary()
    assert "no date stands out" in first_line(dataclasses.replace(unclear, candidates=()))


def test_the_summary_says_where_the_pvalue_comes_from(step):
    def drawn(count):
        return dataclasses.replace(step, settings=step.settings | {"n_resamples": count}).summary()

    assert "a bound from the Bayes factor" in drawn(0)
    assert "99 replicates, seed 0" in drawn(99)
    assert "this is the likeliest fit" in bt.detect(STEP, n_resamples=0).summary()


def test_blocks_and_recurring_dates_get_a_note():
    assert has_note(bt.detect(np.repeat(noise(80), 10) + 0.1 * noise(800, 4)), "blocks of 10")
    days = pd.date_range("2021-01-01", periods=730)
    found = bt.detect(100 + noise(730) + 20 * (days.days_in_month - days.day < 2), time=days)
    assert has_note(found, "dates that stand out in every month or year")


def test_the_same_data_give_the_same_answer():
    for y in noise(60) + (T[:60] >= 30), noise().reshape(20, 12):
        assert bt.detect(y) == bt.detect(y)
    assert bt.detect(noise(60), rng=5).settings["seed"] == 5


def test_a_batch_has_the_defaults_of_detect():
    ours, theirs = (inspect.signature(each).parameters for each in (check_options, bt.detect))
    about_data = {each.name for each in dataclasses.fields(Source)}
    assert dict(ours) == {name: each for name, each in theirs.items() if name not in about_data}


def days_for(labels):
    plan = plan_series(Source(noise(len(labels)), time=labels), check_options())
    return plan.grid.days(), plan.values


@pytest.mark.parametrize(
    "labels",
    [
        pd.date_range("2021-01-01", periods=181),
        pd.bdate_range("2021-01-01", periods=200).delete([7, 8]),
        pd.date_range("2021-01-01 09:00", periods=200, tz="Asia/Tokyo"),
        pd.date_range("2021-01-01", periods=5000, freq="h", tz="Europe/Prague"),
        pd.date_range("2021-01-01", periods=200).to_numpy().astype("M8[D]"),
    ],
)
def test_the_core_gets_each_values_day_by_the_local_clock(labels):
    days, values = days_for(labels)
    clock = pd.DatetimeIndex(labels).tz_localize(None)
    expected = (clock - pd.Timestamp(0)) / pd.Timedelta(days=1)
    assert days[~np.isnan(values)] == pytest.approx(expected.to_numpy(), abs=1e-6)


@pytest.mark.parametrize(
    "labels",
    [
        pd.date_range("2021-01-01", periods=150),
        pd.date_range("2021-01-01", periods=150, freq="W"),
        pd.timedelta_range("1D", periods=400),
        MONTHS,
        T,
    ],
)
def test_other_labels_give_no_days(labels):
    assert days_for(labels)[0] is None


def test_a_panel_has_what_was_worked_out():
    y = noise(600).reshape(20, 30) + 4 * (T[:30] >= 18)
    y[:, -1] = np.nan
    found = bt.detect(y, alpha=0.1)
    (rise,) = found.breaks
    margin = 1.645 * rise.standard_error
    assert rise.size_interval == pytest.approx((rise.size - margin, rise.size + margin), abs=1e-3)
    assert (found.chances, found.detectable, found.segments, rise.chance) == (None, None, (), None)
    assert found.adjusted[:, :18].mean() == pytest.approx(4, abs=0.2)


def test_a_detection_stored_without_the_new_fields_has_defaults():
    stored = gzip.decompress((ROOT / "tests/stored/detections-1.pickle.gz").read_bytes())
    old = pickle.loads(pickle.loads(stored)["step"][0])
    (rise,) = old.breaks
    assert (old.chances, old.detectable, old.segments) == (None, None, ())
    assert (rise.size_interval, rise.chance, rise.shape, rise.minor) == (None, None, "step", False)
    assert old.adjusted[:150].mean() == pytest.approx(rise.after)
