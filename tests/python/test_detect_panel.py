"""detect on panels: the units that moved, their sizes, the forms of input, and the result."""

import json
import pickle

import breaktest as bt
import numpy as np
import pandas as pd
import polars as pl
import pytest
from breaktest._cli import main
from breaktest._procedures.detection.unit_fits import fit_units
from hypothesis import given, settings
from hypothesis import strategies as st


def detect(y, **options):
    return bt.detect(y, **{"rng": 1, "workers": 1} | options)


def panel(sizes, n_periods, seed=0):
    noise = np.random.default_rng(seed).standard_normal((len(sizes), n_periods))
    return noise + np.outer(sizes, np.arange(n_periods) >= n_periods // 2)


NAMES, YEARS = [f"firm {letter}" for letter in "abcdefghijklmnopqrst"], range(2001, 2013)
SIZES = np.repeat([6.0, -6.0, 0.0], [5, 5, 10])
Y = panel(SIZES, 12)
WIDE = pd.DataFrame(Y, pd.Index(NAMES, name="firm"), pd.Index(YEARS, name="year"))
LONG = WIDE.stack().rename("paid").reset_index()
COLUMNS = {"unit": "firm", "time": "year", "value": "paid"}


def shifts(found):
    (only,) = found.breaks
    return dict(zip(only.units, only.unit_sizes, strict=True))


@pytest.fixture(scope="module")
def found():
    return detect(WIDE)


def test_each_fit_is_generalised_least_squares():
    y, t = panel([1, 2, 3], 15), np.arange(15)
    y[1, [0, 4, 5, 14]], y[2, :8] = np.nan, np.nan
    design = np.column_stack([np.ones(15), t >= 7, t])
    fits = fit_units(y, design, 0.7)
    for i in 0, 1:
        seen = t[~np.isnan(y[i])]
        precision = np.linalg.inv(0.7 ** np.abs(seen - seen[:, None]) / (1 - 0.7**2))
        covariance = np.linalg.inv(design[seen].T @ precision @ design[seen])
        expected = covariance @ design[seen].T @ precision @ y[i, seen]
        assert fits.coefficients[i] == pytest.approx(expected, abs=1e-7)
        assert fits.variances[i] == pytest.approx(np.diag(covariance))
    assert fits.variances[2, 1] == np.inf
    assert fits.freedom.tolist() == [12, 8, 5]


def test_shifts_that_cancel_are_named(found):
    assert (found.verdict, found.breaks[0].first_after) == ("break", 2007)
    assert set(found.breaks[0].units[:10]) == set(NAMES[:10])
    assert [shifts(found)[name] for name in NAMES[:10]] == pytest.approx(SIZES[:10], abs=2)
    assert "fell, by" in str(found)
    assert any("stationary" in note for note in found.notes)


@pytest.mark.parametrize(
    ("n_periods", "beneath"),
    [
        (12, lambda noise, t: noise + 0.3 * t),
        (16, lambda noise, t: noise + 3 * (t % 4 == 3)),
        (60, lambda noise, t: noise.cumsum(1)),
    ],
)
def test_a_shift_in_all_units_is_measured_without_bias(n_periods, beneath):
    t, errors = np.arange(n_periods), []
    for seed in range(6):
        y = beneath(panel(np.zeros(40), n_periods, seed), t) + 2 * (t >= n_periods // 2)
        (top,) = (b for b in detect(y).breaks if b.index == n_periods // 2)
        errors += [size - 2 for size in top.unit_sizes]
    assert len(errors) > 200
    assert abs(np.mean(errors)) < 3 * np.std(errors) / len(errors) ** 0.5


def test_one_unit_is_named_with_its_percentage():
    logs = 0.03 * panel(-4.0 * (np.arange(20) == 3), 60) + np.arange(20)[:, None] / 3
    found = detect(np.exp(logs))
    (top,) = found.breaks
    assert top.units[0] == 4
    assert top.unit_sizes[0] == pytest.approx(
        np.e * np.expm1(-0.12), abs=3 * top.unit_standard_errors[0]
    )
    assert top.unit_percents[0] == pytest.approx(100 * top.unit_sizes[0] / np.e, rel=0.05)
    assert sum(found.components.values()) == pytest.approx(logs)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (LONG.sample(frac=1, random_state=0), COLUMNS),
        (pl.DataFrame(LONG.to_dict("list")), COLUMNS),
        ("paid", {"data": LONG, "unit": "firm", "time": "year"}),
        (LONG.set_index(["firm", "year"]), {}),
        (LONG.set_index(["year", "firm"])["paid"], {}),
        (WIDE.T, {}),
        (WIDE.T.reset_index(), {"time": "year", "value": NAMES}),
        (WIDE.T.reset_index(drop=True), {"time": list(YEARS)}),
        (WIDE[::-1], {}),
    ],
)
def test_every_layout_and_order_of_units_agrees(found, data, options):
    other = detect(data, **options)
    assert other.breaks[0].first_after == 2007
    assert shifts(other) == pytest.approx(shifts(found))


def test_arrays_and_threads_agree(found):
    assert detect(Y) == detect(Y.T, time_axis=0) == detect(Y.tolist()) == detect(Y, workers=2)
    assert detect(Y).breaks[0].unit_sizes == pytest.approx(found.breaks[0].unit_sizes)


@settings(max_examples=10, deadline=None)
@given(st.integers(-100, 100), st.floats(-1e9, 1e9))
def test_units_and_origin_do_not_matter(found, power, origin):
    other = detect((WIDE + origin) * 10.0**power, transform=None)
    expected = {name: size * 10.0**power for name, size in shifts(found).items()}
    assert shifts(other) == pytest.approx(expected, rel=1e-4, abs=0)


def test_channels_are_read_down_the_rows():
    y = panel([0, 3, 0], 200) * [[1], [100], [0.01]]
    found = detect(pd.DataFrame(y.T, columns=["heat", "pressure", "flow"]))
    assert shifts(found) == {"pressure": pytest.approx(300, abs=45)}
    assert "only pressure rose" in str(found)


def test_gaps_keep_their_place_and_thin_units_are_named():
    wide = WIDE.copy()
    wide[2003], wide.loc["flat"], wide.loc["new"] = np.nan, 1.0, np.nan
    wide.loc["new", 2012], wide.loc["flat", 2003], wide.loc["firm a", :2007] = 1, np.nan, np.nan
    for data in wide, wide.drop(columns=2003):
        found = detect(data)
        assert (found.breaks[0].first_after, found.breaks[0].n_units_measured) == (2007, 19)
        assert found.units == tuple(NAMES)
        assert "3 values: new." in " ".join(found.notes)
        assert "constant values: flat." in " ".join(found.notes)
        np.testing.assert_allclose(sum(found.components.values()), data[:20], atol=1e-12)


def test_an_odd_last_period_is_unclear():
    found = detect(panel(np.zeros(40), 40) + 5 * (np.arange(40) == 39))
    assert (found.verdict, found.odd_periods) == ("unclear", (39,))


def test_the_result_is_stored_and_shown(found):
    copy = pickle.loads(pickle.dumps(found))
    assert (copy, copy._repr_html_()) == (found, found._repr_html_())
    plain = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert plain["breaks"][0]["units"] == list(found.breaks[0].units)
    assert np.sum(list(plain["components"].values()), axis=0) == pytest.approx(Y)
    titles = [axes.get_title("left") for axes in found.plot().axes]
    assert titles[0] == "Mean of the 20 units"
    assert found.breaks[0].units[0] in titles


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (Y, {"changes": "spread"}, "needs one series"),
        (Y, {"transform": "log"}, "needs positive values"),
        (Y[:, :3], {}, "at least 4"),
        (Y, {"time": [1, 2]}, "do not match"),
        (np.vstack([Y[0], np.ones(12)]), {}, "at least 2"),
        (LONG[1:], COLUMNS | {"missing": "raise"}, "1 missing value"),
    ],
)
def test_bad_input_is_refused(data, options, message):
    with pytest.raises(bt.InputError, match=message):
        detect(data, **options)


def test_screen_and_study_take_panels():
    calm = LONG.assign(paid=panel(np.zeros(20), 12, 1).ravel(), line="calm")
    both = pd.concat([LONG.assign(line="moved"), calm])
    rows = bt.screen(both, test="detect", by="line", rng=1, workers=1, **COLUMNS).rows
    assert [row.reject for row in rows] == [True, False]
    assert rows[0].breaks[0].units[0] in NAMES[:10]
    study = bt.simulate.study("detect", lambda rng: Y, runs=2, n_resamples=199, rng=1, workers=1)
    assert study.to_pandas()["rate"].tolist() == [1]


def test_the_command_line_takes_panels_only_when_told(tmp_path, capsys):
    def run(frame, *flags):
        frame.to_csv(file := tmp_path / "data.csv")
        status = main(["detect", *flags, str(file), "--json", "--seed", "1"])
        out, error = capsys.readouterr()
        return error if status else json.loads(out)["breaks"][0]

    assert run(LONG, "--unit", "firm", "--time", "year", "--value", "paid")["first_after"] == 2007
    assert run(WIDE)["first_after"] == "2007"
    assert set(run(WIDE.T, "--value", *NAMES[4:6])["units"]) == set(NAMES[4:6])
    assert "For a panel" in run(WIDE.T)
