"""Monitor."""

import json
import pickle

import breaktest as bt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT

BOTH = pytest.mark.parametrize("statistic", ["cusum", "mosum"])


@BOTH
@given(cuts=st.sets(st.integers(101, 159), max_size=6))
def test_batches_and_restarts_change_nothing(statistic, cuts):
    sample = bt.simulate.regression(160, shift=4, at=120, ar=0.4, rng=1)
    y, x = sample.data, sample.x
    whole, parts = (bt.Monitor(y[:100], x[:100], statistic=statistic) for _ in range(2))
    assert whole.update(y[100:], x[100:]).index > 120
    for rows in np.split(np.arange(100, 160), [cut - 100 for cut in sorted(cuts)]):
        parts = bt.Monitor.from_json(parts.to_json())
        parts.update(*((y[rows], x[rows]) if len(rows) > 1 else (y[rows[0]], x[rows[0]])))
    assert parts.to_json() == whole.to_json()


@BOTH
@pytest.mark.parametrize("ar", [0, 0.5])
def test_false_alarms_stay_within_the_level(statistic, ar):
    rng, runs, alarms = np.random.default_rng(1), 600, 0
    for _ in range(runs):
        y = bt.simulate.regression(600, ar=ar, regressor=False, rng=rng).data
        alarms += bt.Monitor(y[:100], statistic=statistic).update(y[100:]) is not None
    assert alarms / runs <= 0.05


@BOTH
def test_the_state_does_not_grow(rng, statistic):
    monitor = bt.Monitor(rng.normal(size=100), statistic=statistic)
    sizes = []
    for _ in range(2):
        monitor.update(rng.normal(size=20_000))
        sizes.append({k: len(v) for k, v in monitor.to_dict().items() if isinstance(v, list)})
    assert sizes[0] == sizes[1]


def test_named_columns_and_labels(rng):
    days = pd.date_range("2020-01-01", periods=80)
    frame = pd.DataFrame({"day": days, "x": rng.normal(size=80), "y": rng.normal(size=80)})
    frame.loc[70:, "y"] -= 30
    monitor = bt.Monitor("y ~ x", data=frame[:60], time="day")
    assert monitor.update(data=frame[60:70]) is None
    before = monitor.to_json()
    with pytest.raises(bt.InputError, match="only later"):
        monitor.update(data=frame[65:])
    with pytest.raises(bt.InputError, match="missing"):
        monitor.update(data=frame[70:].assign(y=np.nan))
    assert monitor.to_json() == before
    alarm = monitor.update(data=frame.iloc[70].to_dict())
    assert (alarm.index, alarm.label) == (71, "2020-03-11")
    assert "below" in monitor.summary()
    assert pickle.loads(pickle.dumps(monitor)).alarm == alarm
    assert len(monitor.plot().axes[0].lines) == 4


def test_a_monitor_stored_in_format_1_resumes():
    """It saw the Nile up to 1899, with a history up to 1895."""
    flow = np.asarray(bt.datasets.nile()["flow"], dtype=float)
    stored = bt.Monitor.from_json((ROOT / "tests/stored/monitor-1.json").read_text())
    fresh = bt.Monitor(flow[:25])
    assert stored.update(flow[29:]).index == fresh.update(flow[25:]).index


@pytest.mark.parametrize(
    ("change", "message"),
    [({"format_version": 2}, "newer"), ({"lags": []}, "damaged"), ({"scale": None}, "damaged")],
)
def test_bad_stored_monitors(rng, change, message):
    stored = bt.Monitor(rng.normal(size=50), order=1).to_dict() | change
    with pytest.raises(bt.InputError, match=message):
        bt.Monitor.from_json(json.dumps(stored))


def test_bad_input(rng):
    with pytest.raises(bt.InputError, match="at least 20"):
        bt.Monitor(rng.normal(size=10))
    with pytest.raises(bt.InputError, match="mosum"):
        bt.Monitor(rng.normal(size=50), window=10)
    with pytest.raises(bt.InputError, match="regressors"):
        bt.Monitor(rng.normal(size=50), rng.normal(size=50)).update(1.0)
