"""Long panels whose units enter late, leave early and lose values."""

import json

import breaktest as bt
import numpy as np
import pandas as pd
import pytest
from breaktest._numerics import core
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import long_panel as reference
from scipy.stats import ks_2samp
from support import long, rejection_rate

from studies.defaults import long_panel_with_gaps

AVAILABLE = {"missing": "available", "n_resamples": 199, "rng": 1}


def panel(seed, **options):
    return np.array(long_panel_with_gaps(rng=seed, **options).data)


@settings(max_examples=8, deadline=None)
@given(st.integers(0, 10**6), st.integers(2, 20), st.integers(0, 3))
def test_statistic_and_date_follow_their_formulas(seed, n_units, order):
    y = panel(seed, n_units=n_units, n_periods=30, ar=0.4)
    y[0] = np.random.default_rng(seed).normal(size=30)  # so that no period is empty
    result = bt.long_panel_test(y, order=order, **AVAILABLE)
    np.testing.assert_allclose(result.path, reference.path_with_gaps(y, order), atol=1e-9)
    assert result.candidates[0].index == reference.date_with_gaps(y)


@pytest.mark.parametrize("order", [0, 1, 3])
def test_replicates_keep_the_gaps(order):
    y = panel(order, n_units=11, n_periods=30)
    ar = np.random.default_rng(order).uniform(-0.3, 0.3, (11, order))
    options = core.LongPanelOptions("whitened_cusum", 0, order)
    found = core.long_panel_sieve(y, options, ar, 12, 0, True, core.Resampling(4000, 1, 0, 1, None))
    signs = np.random.default_rng(1).choice([-1, 1], (100, 30))
    slow = [reference.path_with_gaps(reference.wild_with_gaps(y, ar, 12, s), order) for s in signs]
    assert ks_2samp(found, np.max(slow, axis=1)).pvalue > 0.001


@pytest.mark.parametrize(
    "setting", [{"ar": 0.5}, *long({}, {"ar": 0.9}, {"errors": "t3"})], ids=str
)
def test_size(setting):
    def model(rng):
        return long_panel_with_gaps(rng=rng, **setting)

    rate = rejection_rate(bt.long_panel_test, model, 400, n_resamples=59, missing="available")
    assert 0.02 <= rate <= 0.08


def test_levels_of_units_that_come_and_go_are_no_break():
    y = panel(1)
    plain = bt.long_panel_test(y, **AVAILABLE)
    raised = bt.long_panel_test(7 * y + 1000 * np.arange(50)[:, None], **AVAILABLE)
    assert raised.statistic == pytest.approx(plain.statistic)
    assert raised.pvalue == plain.pvalue


def test_short_units_are_named_and_one_sided_ones_have_no_shift():
    y = panel(2, shift=1.5)
    y[0, 6:], y[1, :30] = np.nan, np.nan
    frame = pd.DataFrame(y.T, columns=[f"firm {i}" for i in range(50)])
    result = bt.long_panel_test(frame, time_axis=0, **AVAILABLE)
    assert [each.index for each in result.breaks] == [25]
    assert "Left out 1 unit with fewer than 10 values: firm 0." in result.notes
    assert result.segments.units[0] == "firm 1"
    assert np.isnan(result.segments.shift[0])
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["settings"]["units"] == 49


@pytest.mark.parametrize(
    "options", [{"statistic": "cusum"}, {"statistic": "standardized_cusum"}, {"method": "circular"}]
)
def test_the_other_statistics_and_methods_refuse_gaps(options):
    with pytest.raises(bt.InputError, match=r'has gaps.*missing="drop"'):
        bt.long_panel_test(panel(3), **options, **AVAILABLE)


def test_too_few_values_in_every_unit():
    y = np.random.default_rng(4).normal(size=(30, 20))
    y[(np.arange(30)[:, None] + np.arange(20)) % 3 > 0] = np.nan
    with pytest.raises(bt.InputError, match="use short_panel_test"):
        bt.long_panel_test(y, **AVAILABLE)


def test_several_breaks():
    y = panel(5, n_units=30, n_periods=90, ar=0.3)
    y[:, 30:] += 1.5
    y[:, 60:] -= 1.5
    found = bt.find_panel_breaks(y, missing="available", rng=1)
    assert found.settings["test"] == "long_panel"
    assert [each.index for each in found.breaks] == [30, 60]
