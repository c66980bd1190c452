"""The result type, the verdict and the running of long jobs."""

import dataclasses
import io
import json
import pickle
import signal
import subprocess
import sys
import time

import breaktest as bt
import numpy as np
import pandas as pd
import pytest
from breaktest import _core
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, has_note


@pytest.fixture
def result():
    values = bt.simulate.short_panel(8, 6, shift=9, rng=1).data
    values[0, 3:] += 20
    frame = pd.DataFrame(values, ["<b>x</b>", *"abcdefg"], pd.date_range("2020", periods=6))
    return bt.short_panel_test(frame, rng=1)


def test_a_result_is_frozen_and_survives_pickle_and_json(result):
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pvalue = 0
    assert pickle.loads(pickle.dumps(result)) == result
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert stored["format_version"] == 1
    assert stored["breaks"][0]["first_after"] == "2020-01-04"
    assert stored["segments"][0]["unit"] == "<b>x</b>"
    assert sum(row["share"] for row in stored["segments"]) == pytest.approx(1)
    assert [type(getattr(result, f)) for f in ("statistic", "pvalue", "reject")] == [
        float,
        float,
        bool,
    ]


def test_the_summary_reads_as_words(result):
    text = str(result)
    assert "Break found between 2020-01-03 and 2020-01-04" in text
    assert "8 units x 6 periods" in text
    assert "Monte Carlo error" in text
    assert "&lt;b&gt;x" in result._repr_html_()
    assert "<b>" not in result._repr_html_()


def test_no_break_is_not_proof(rng):
    result = bt.short_panel_test(rng.normal(size=(30, 8)), rng=1)
    assert result.breaks == ()
    assert len(result.candidates) == 1
    assert "No break found" in str(result)
    assert "not proof" in str(result)


@pytest.mark.parametrize("rng_option", [None, np.random.default_rng(3)])
def test_the_recorded_seed_repeats_a_run(rng, rng_option):
    y = rng.normal(size=(30, 8))
    first = bt.short_panel_test(y, rng=rng_option)
    assert bt.short_panel_test(y, rng=first.settings["seed"]) == first


@given(
    replicates=st.lists(st.integers(0, 30), min_size=1, max_size=200),
    statistic=st.integers(0, 31),
    nudge=st.sampled_from([1, 1 + 1e-13, 1 - 1e-13]),
    alpha=st.sampled_from([0.01, 0.05, 0.1, 0.29, 0.5]),
)
def test_pvalue_counts_ties_and_agrees_with_the_critical_value(replicates, statistic, nudge, alpha):
    pvalue, critical = _core.decide(statistic * nudge, np.array(replicates, float), alpha)
    assert pvalue == (1 + sum(r >= statistic for r in replicates)) / (1 + len(replicates))
    assert (pvalue <= alpha) == (statistic * nudge > critical)


def test_too_few_replicates_get_a_note(rng):
    result = bt.short_panel_test(rng.normal(size=(30, 8)), n_resamples=9)
    assert has_note(result, "n_resamples=19")
    assert result.to_dict()["critical_value"] is None


def test_every_instruction_set_gives_the_same_bits(rng, monkeypatch):
    y, results = rng.normal(size=(70, 27)), []
    for name in _core.available_isas():
        monkeypatch.setenv("BREAKTEST_ISA", name)
        results.append(bt.short_panel_test(y, statistic="ratio_sum", rng=1))
    assert all(result == results[0] for result in results)
    monkeypatch.setenv("BREAKTEST_ISA", "sse9")
    with pytest.raises(bt.InputError, match="BREAKTEST_ISA"):
        bt.short_panel_test(y)


def test_progress_is_shown_on_request_only(rng, capsys):
    y = rng.normal(size=(30, 8))
    bt.short_panel_test(y)
    assert capsys.readouterr().err == ""
    bt.short_panel_test(y, progress=True)
    assert "Resampling" in capsys.readouterr().err


def test_ctrl_c_stops_a_job_that_would_take_hours():
    code = (
        "import breaktest as bt, signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "y = bt.simulate.short_panel(20_000, rng=1).data;"
        "bt.short_panel_test(y, n_resamples=10**8, workers=2, progress=True)"
    )
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE) as process:
        try:
            process.stderr.read(10)  # the bar is up
            time.sleep(0.3)
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]
        finally:
            process.kill()


@pytest.mark.parametrize("arrange", [np.asarray, np.sort, np.round, lambda x: np.sort(x)[::-1]])
def test_the_critical_value_is_an_order_statistic(rng, arrange):
    replicates = arrange(rng.normal(size=9999)).copy()
    assert _core.decide(9.0, replicates, 0.05) == (1e-4, np.sort(replicates)[-500])


def test_results_stored_in_format_1_open_whole():
    """The file holds each kind of result beside its `to_dict()` and title. Never remake it."""
    stored = pickle.loads((ROOT / "tests/stored/results-1.pickle").read_bytes())
    assert len(stored) == 6
    for result, fields, title in stored:
        opened = result.to_dict()
        for row in opened["rows"] if isinstance(result, bt.Screening) else ():
            assert row.pop("verdict") == (
                None if row["error"] else ("none", "break")[row["reject"]]
            )
        assert fields.items() <= opened.items()
        assert title in result.summary()
        assert result.plot().axes


@pytest.mark.parametrize("encoding", ["ascii", "cp437", "utf-8"])
def test_everything_prints_on_a_plain_console(monkeypatch, rng, encoding):
    names = [f"Pešta 東京 {i}" for i in range(8)]
    values = rng.normal(size=(8, 40)) + 9 * (np.arange(40) >= 20)
    weeks = pd.CategoricalIndex([f"týden ř{t}" for t in range(40)])
    frame = pd.DataFrame(values.T, weeks.set_categories(list(weeks), ordered=True), names)
    quick = {"n_resamples": 99, "rng": 1}
    panel = bt.short_panel_test(frame, time_axis=0, **quick)
    found = bt.find_breaks(frame[names[0]], rng=1)
    screening = bt.screen(frame, test="regression", **quick)
    study = bt.simulate.study({names[0]: "regression"}, bt.simulate.regression, runs=2, **quick)
    parts = [panel.breaks, panel.segments[0], found.segments, screening.rows, study.rows]
    console = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr("sys.stdout", console)
    for each in panel, panel.summary(), found, screening, study, *parts:
        print(each, repr(each))
    name = "Pešta 東京" if encoding == "utf-8" else r"Pe\u0161ta \u6771\u4eac"
    assert name in console.buffer.getvalue().decode(encoding)
    assert names[0] in screening._repr_html_()
