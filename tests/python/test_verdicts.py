import json
import pickle
from dataclasses import replace

import breaktest as bt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

TIME = np.arange(120)
STEP = 1.0 * (TIME >= 50)
DEFAULTS = [bt.regression_test, bt.autoregression_test, bt.find_breaks]


def noise(seed, n=120):
    return np.random.default_rng(seed).normal(size=n)


def run(procedure, *data, **options):
    return procedure(*data, n_resamples=199, rng=1, workers=1, **options)


def verdicts(procedure, signal):
    return [run(procedure, signal + noise(seed)).verdict for seed in range(20)]


@pytest.mark.parametrize("procedure", DEFAULTS)
def test_clean_data_get_plain_verdicts(procedure):
    assert verdicts(procedure, 0).count("none") >= 16
    assert verdicts(procedure, 3 * STEP).count("break") >= 18


@pytest.mark.parametrize("procedure", DEFAULTS)
@pytest.mark.parametrize("rise", [3, 30])
def test_a_line_is_no_break(procedure, rise):
    assert verdicts(procedure, rise * TIME / 120).count("break") <= 1


@pytest.mark.parametrize("procedure", DEFAULTS)
@pytest.mark.parametrize(
    "cover", [8 * np.sin(TIME * np.pi / 6), TIME / 4, 30.0 * (TIME % 37 == 9)], ids=range(3)
)
def test_a_hidden_step_is_not_denied(procedure, cover):
    assert verdicts(procedure, cover + 4 * STEP).count("none") <= 2


def test_an_unclear_break_keeps_its_test_and_names_the_rival():
    y = TIME / 40 + noise(0)
    result, named = run(bt.regression_test, y), run(bt.regression_test, y, method="sieve")
    assert (result.verdict, named.verdict) == ("unclear", "break")
    assert (result.pvalue, result.reject, result.breaks) == (named.pvalue, True, named.breaks)
    assert result.summary().startswith("Unclear: a trend")
    assert "Run detect" in " ".join(result.summary().split())
    assert json.loads(json.dumps(result.to_dict()))["verdict"] == "unclear"
    assert pickle.loads(pickle.dumps(result)).summary() == result.summary()


def test_a_hidden_step_is_dated_in_the_labels_of_the_data():
    months = pd.period_range("2010-01", periods=120, freq="M")
    y = pd.Series(60.0 * (TIME % 12 == 11) + 5 * STEP + noise(0), months)
    y.iloc[7] = np.nan
    result = run(bt.regression_test, y, missing="drop")
    assert not result.reject
    assert result.summary().startswith("Unclear: a season may hide a break")
    assert "between 2014-02 and 2014-03" in " ".join(result.summary().split())


def test_a_change_of_slope_stands_beside_drift():
    x = noise(1)
    result = run(bt.regression_test, 3 * STEP * x + 0.15 * noise(2).cumsum() + noise(3), x)
    assert result.verdict == "break"
    assert result.summary().startswith("Break found")


def test_stripes_are_not_denied():
    y = noise(0, 1000) + 4 * (np.arange(1000) // 100 % 2)
    assert run(bt.find_breaks, y).verdict != "none"


def test_a_long_series_is_weighed_in_blocks():
    time, errors = np.arange(20_000), noise(0, 20_000)
    assert run(bt.regression_test, errors + time / 20_000).verdict == "unclear"
    assert run(bt.regression_test, errors + 0.5 * (time >= 7_777)).verdict == "break"


@pytest.mark.parametrize("procedure", [bt.regression_test, bt.find_breaks])
def test_noiseless_series(procedure):
    assert run(procedure, STEP).verdict == "break"
    assert run(procedure, 1.0 * TIME).verdict != "break"


@pytest.mark.parametrize("procedure", DEFAULTS[::2])
def test_a_result_stored_without_a_verdict_follows_its_breaks(procedure):
    result = run(procedure, TIME / 40 + noise(0))
    state = {k: v for k, v in result.__getstate__().items() if k not in ("verdict", "_doubt")}
    old = object.__new__(type(result))
    old.__setstate__(state)
    assert (result.verdict, old.verdict) == ("unclear", "break")
    assert "found" in old.summary().splitlines()[0]


def test_rows_of_a_screen_have_verdicts():
    data = {"step": 3 * STEP + noise(0), "flat": noise(0), "constant": 0 * STEP}
    found = bt.screen(data, test="regression", rng=1, workers=1)
    assert [row.verdict for row in found] == ["break", "none", None]
    doubted = replace(found.rows[0], _test_verdict="unclear")
    assert doubted.verdict == "unclear"
    assert "1 is unclear" in " ".join(replace(found, rows=(doubted,)).summary().split())


@settings(max_examples=15, deadline=None)
@given(st.integers(0, 1000), st.sampled_from([-1e-6, 3, 1e9]), st.sampled_from([0, 1, 4]))
def test_units_do_not_change_a_verdict(seed, scale, rise):
    y = noise(seed) + rise * TIME / 120
    assert run(bt.regression_test, scale * (y + 7)).verdict == run(bt.regression_test, y).verdict
