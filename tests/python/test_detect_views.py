"""How a detection reads and looks with many breaks, counts and yes-or-no data."""

import dataclasses
import json
import pickle

import breaktest as bt
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
from breaktest._cli import main
from breaktest._presentation.chart import Curve
from breaktest._presentation.thinning import line_points, lone_points
from breaktest._results import detection
from hypothesis import given, settings
from hypothesis import strategies as st

PLAIN = {"background": "independent", "changes": "level", "season": None, "n_resamples": 0}
TEETH = np.random.default_rng(1).normal(size=12_000) + np.repeat(np.arange(120) % 2 * 6.0, 100)
ANSWERS = np.concatenate(
    [np.arange(300) % 10 == 3, np.isin(np.arange(300) % 10, [0, 2, 5, 6, 7, 8])]
)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def many():
    return bt.detect(TEETH, **PLAIN)


def lines(axes):
    return {line.get_label(): line for line in axes.lines}


def as_rates(taken_as, before, after, **more):
    days = pd.date_range("2020-01-01", periods=600)
    found = bt.detect(pd.Series(ANSWERS, days), **PLAIN)
    sizes = {"before": before, "after": after, "size": after - before}
    return dataclasses.replace(
        found,
        breaks=(dataclasses.replace(found.breaks[0], **sizes, **more),),
        _context=dataclasses.replace(found._context, taken_as=taken_as),
    )


def test_many_breaks_keep_the_summary_short(many):
    assert len(many.breaks) >= 119
    assert len(many.summary().splitlines()) < 30
    assert f"{len(many.breaks)} of level" in many.summary()
    assert many._repr_html_().count("<tr>") < 25


def test_many_breaks_become_ticks_and_a_closer_look(many):
    whole, near = many.plot().axes
    assert len(whole.lines) <= 3
    ticks = [segment[0, 0] for segment in whole.collections[0].get_segments()]
    assert ticks == [each.index - 0.5 for each in many.breaks]
    assert np.isnan(lines(whole)["fit"].get_ydata()).sum() == len(many.breaks)
    start = int(near.get_xticklabels()[0].get_text()) - 1 - int(near.get_xticks()[0])
    shown = lines(near)["observed"].get_ydata()
    assert list(shown) == list(TEETH[start : start + len(shown)])
    marked = [line.get_xdata()[0] + start + 0.5 for line in near.lines if "new" in line.get_label()]
    assert max(many.breaks, key=lambda each: each.statistic).index in marked


def test_the_report_lists_every_break(many, tmp_path):
    pd.DataFrame({"y": TEETH}).to_csv(tmp_path / "y.csv", index=False)
    plain = [
        "--background",
        "independent",
        "--changes",
        "level",
        "--season",
        "none",
        "--n-resamples",
        "0",
    ]
    main(["detect", str(tmp_path / "y.csv"), *plain, "--report", str(tmp_path / "y.html")])
    page = (tmp_path / "y.html").read_text(encoding="utf-8")
    assert all(f"<td>{b.last_before}</td><td>{b.first_after}</td>" in page for b in many.breaks)


def test_absent_components_are_not_stored(many):
    stored = pickle.dumps(many)
    assert pickle.loads(stored).components["season"].strides == (0,)
    assert pickle.loads(stored) == many
    assert many != dataclasses.replace(many, components=many.components | {"rest": TEETH})


def test_json_says_when_it_leaves_components_out(many, monkeypatch):
    assert len(many.to_dict()["components"]["rest"]) == len(TEETH)
    monkeypatch.setattr(detection, "_LONGEST_AS_JSON", 1000)
    plain = many.to_dict()
    assert (plain["components"], len(plain["breaks"])) == ({}, len(many.breaks))
    assert "components are left out" in plain["notes"][-1]


@settings(max_examples=25, deadline=None)
@given(st.integers(100, 30_000), st.integers(0, 2**32), st.booleans())
def test_thinning_keeps_extremes_and_gaps(n, seed, rows_are_absent):
    rng = np.random.default_rng(seed)
    y, start = rng.standard_cauchy(n), rng.integers(1, n // 2)
    y[start : start + n // 10] = np.nan
    rows = np.flatnonzero(~np.isnan(y))
    x, shown = line_points(Curve(y[rows], rows) if rows_are_absent else Curve(y))
    assert len(x) <= 4010
    assert (np.nanmin(shown), np.nanmax(shown)) == (np.nanmin(y), np.nanmax(y))
    after = np.searchsorted(x, start + n // 20)
    assert np.isnan(shown[after - 1 : after + 1]).any()


def test_a_value_between_gaps_gets_a_marker():
    y = np.array([1, 2, np.nan, 9, np.nan, 3, 4])
    assert list(np.flatnonzero(lone_points(np.arange(7.0), y))) == [3]


@pytest.mark.parametrize(
    ("taken_as", "before", "after", "more", "expected"),
    [
        ("counts", 0.2, 1.5, {}, "the rate rose from 0.2 to 1.5 per day"),
        ("counts", 3.0, 0.004, {}, "the rate fell from 3 to 0.004 per day"),
        ("yes-or-no", 0.1, 0.4, {}, "the rate rose from 10% to 40%."),
        ("yes-or-no", 0.0, 0.002, {"kind": "slope"}, "0 to +0.2 percentage points per day"),
    ],
)
def test_summaries_speak_of_rates(taken_as, before, after, more, expected):
    text = " ".join(as_rates(taken_as, before, after, **more).summary().split())
    assert expected in text
    assert f"Taken as {taken_as}" in text


def test_the_figure_of_answers_shows_possible_rates():
    found = as_rates("yes-or-no", 0.1, 0.6)
    (axes,) = found.plot().axes
    assert np.mean(lines(axes)["mean of 15 values"].get_ydata()) == pytest.approx(35)
    assert lines(axes)["fit"].get_ydata()[[0, -1]] == pytest.approx([10, 60], abs=1)
    strayed = found.components | {"trend": np.linspace(-1, 1, 600)}
    fit = lines(dataclasses.replace(found, components=strayed).plot().axes[0])["fit"].get_ydata()
    assert (np.nanmin(fit), np.nanmax(fit)) == (0, 100)


@pytest.mark.parametrize(
    "container",
    [
        list,
        lambda cells: pd.Series(cells, dtype="boolean"),
        pl.Series,
        lambda cells: pd.Series([{True: "Yes", False: "no"}.get(cell) for cell in cells]),
    ],
)
def test_booleans_are_ones_and_zeros(container):
    found = bt.detect(container([None, *ANSWERS.tolist()]), **PLAIN, rng=1)
    assert found == bt.detect(np.append(np.nan, ANSWERS), **PLAIN, rng=1)


@pytest.mark.parametrize("words", [("no", "yes"), ("FALSE", "TRUE")])
@pytest.mark.parametrize("dated", [False, True])
def test_a_file_of_answers(words, dated, tmp_path, capsys):
    frame = pd.DataFrame({"late": np.take(words, ANSWERS)}, pd.date_range("2020", periods=600))
    frame.to_csv(tmp_path / "late.csv", index=dated, index_label="date")
    main(["detect", str(tmp_path / "late.csv"), "--season", "none", "--seed", "1", "--json"])
    parts = json.loads(capsys.readouterr().out)["components"]
    assert np.sum(list(parts.values()), axis=0) == pytest.approx(ANSWERS.astype(float), abs=1e-9)


@pytest.mark.parametrize("odd", ["maybe", 2.0])
def test_answers_among_other_values_are_refused(odd):
    with pytest.raises(bt.InputError, match="not a number"):
        bt.detect(["yes", "no"] * 20 + [odd])


STAIRS = np.random.default_rng(2).normal(size=300) + np.repeat([0, 9, 0, 20, 29, 20], 50)


def with_changes(*changes):
    """The five breaks of STAIRS, each with these fields changed."""
    found = bt.detect(STAIRS, **PLAIN)
    plain = {"shape": "step", "span": None, "minor": False}
    breaks = zip(found.breaks, changes, strict=True)
    return dataclasses.replace(
        found, breaks=tuple(dataclasses.replace(each, **plain | new) for each, new in breaks)
    )


def spans(axes):
    return {
        patch.get_label(): tuple(patch.get_window_extent().transformed(to_data).intervalx.round(1))
        for patch in axes.patches
        for to_data in [axes.transData.inverted()]
    }


def test_minor_breaks_are_counted_in_one_line_and_drawn_as_ticks():
    minor = {"minor": True, "statistic": 1e9}
    found = with_changes(minor, minor, {}, minor, minor)
    assert found.summary().startswith("Break found between 150 and 151")
    assert "Minor 4 breaks, small beside" in " ".join(found.summary().split())
    assert sum("minor level" in row for row in found._appendices()[0].rows) == 4
    (axes,) = found.plot().axes
    assert [line.get_xdata()[0] for line in axes.lines if "new" in line.get_label()] == [149.5]
    assert axes.collections[0].get_label() == "minor (4)"
    assert with_changes(*[minor] * 5).summary().startswith("5 minor breaks found.")


def test_episodes_and_ramps_are_one_row_and_one_span_each():
    episode = {"shape": "episode", "span": (50, 100)}
    ramp = {"shape": "ramp", "span": (140, 160), "gradual": True}
    found = with_changes(episode, episode, ramp, {}, {})
    assert found.summary().startswith("3 breaks and 1 episode found.")
    rows = [row[:3] for row in found._document().listings[0].rows]
    assert rows[:2] == [["50", "101", "level episode"], ["140", "161", "level ramp"]]
    (axes,) = found.plot().axes
    assert (spans(axes)["episode"], spans(axes)["ramp"]) == ((49.5, 99.5), (139.5, 159.5))
    assert np.isnan(lines(axes)["fit"].get_ydata()).sum() == 4


def test_no_band_flattens_the_plot():
    wide = {"kind": "spread", "_analysed": (1.0, 500.0)}
    (axes,) = with_changes({}, {}, wide, wide | {"_analysed": (500.0, 1.0)}, {}).plot().axes
    assert np.isfinite(lines(axes)["±2 s.d."].get_ydata()).sum() == 250
    assert np.ptp(axes.get_ylim()) < 1.3 * np.ptp(STAIRS)


@pytest.mark.parametrize("transform", [None, "log"])
def test_the_fit_over_the_data_includes_the_season(transform):
    t = np.arange(144)
    y = 300 + 50 * np.cos(t * np.pi / 6) + np.random.default_rng(4).normal(0, 2, 144)
    data, without = bt.detect(y, season=12, transform=transform).plot().axes
    assert lines(data)["fit"].get_ydata() == pytest.approx(y, abs=8)
    assert np.std(lines(without)["fit"].get_ydata()) < 2
