"""screen."""

import csv
import io
import json
import pickle
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

import breaktest as bt
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from breaktest._cli import main
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.stats.multitest import multipletests

screen = partial(bt.screen, test="regression", rng=1)


def many(count, moved, shift=3, n=60, seed=1):
    values = np.random.default_rng(seed).normal(size=(count, n))
    values[:moved, n // 2 :] += shift
    return {f"s{i}": row for i, row in enumerate(values)}


def long_frame(series):
    wide = pd.DataFrame(series).assign(year=range(1901, 1961))
    return wide.melt("year", var_name="id", value_name="y")


def answers(found):
    return {r.name: (r.pvalue, r.qvalue, [b.index for b in r.breaks]) for r in found}


@pytest.mark.parametrize("fdr", ["bh", "by"])
def test_qvalues_equal_those_of_statsmodels(fdr):
    found = screen(many(40, 5), fdr=fdr)
    reject, qvalues, *_ = multipletests([row.pvalue for row in found], method=f"fdr_{fdr}")
    assert [row.qvalue for row in found] == pytest.approx(qvalues)
    assert [row.reject for row in found] == [bool(row.breaks) for row in found] == list(reject)


def test_a_row_is_the_test_stopped_early():
    series = many(6, 1)
    for row in screen(series):
        full = bt.regression_test(series[row.name], rng=row.seed)
        extreme = np.flatnonzero(full.null_distribution >= full.statistic)
        assert row.statistic == full.statistic
        assert row.pvalue == (25 / (extreme[24] + 1) if len(extreme) > 24 else full.pvalue)


def test_the_false_discovery_rate_holds():
    shares, found = [], []
    for seed in range(40):
        reject = np.array([r.reject for r in screen(many(40, 10, 1.5, seed=seed), alpha=0.2)])
        shares.append(reject[10:].sum() / max(reject.sum(), 1))
        found.append(reject[:10].mean())
    assert 0.08 <= np.mean(shares) <= 0.2  # the procedure's own rate is 0.2 * 30 / 40
    assert np.mean(found) >= 0.85


def test_resolution_does_not_hide_a_lone_break():
    series = many(1000, 1, shift=30)
    found = screen(series)
    assert found.rows[0].reject
    assert found.rows[0].pvalue < 0.05 / 1000
    assert np.median([row.n_resamples for row in found]) < 100
    limited = screen(dict(list(series.items())[:30]), n_resamples=99)
    assert not limited.rows[0].reject
    assert "limit the discoveries" in limited.notes[0]


@pytest.mark.parametrize("container", [pd.DataFrame, pl.from_pandas, pa.Table.from_pandas])
def test_every_layout_gives_the_same_rows(container):
    series = many(5, 2)
    expected, shuffled = answers(screen(series)), long_frame(series).sample(frac=1, random_state=1)
    grouped = screen(container(shuffled.reset_index(drop=True)), by="id", value="y", time="year")
    assert answers(grouped) == expected
    assert [row.name for row in grouped] == list(shuffled["id"].unique())
    assert {row.breaks[0].last_before for row in grouped if row.name in ("s0", "s1")} == {1930}
    assert answers(screen(container(long_frame(series)), by="id", formula="y ~ 1")) == expected
    wide = container(pd.DataFrame({"year": range(1901, 1961), **series}))
    assert answers(screen(wide)) == answers(screen(wide, time="year")) == expected


def test_regressions_and_panels(rng):
    x, y = rng.normal(size=(2, 80))
    assert screen({"a": (y, x)}).rows[0].statistic == bt.regression_test(y, x).statistic
    wide = screen(pd.DataFrame({"a": y, "x": x}), x="x")
    assert [row.statistic for row in wide] == [bt.regression_test(y, x).statistic]
    claims = bt.datasets.commercial_auto().to_pandas()
    claims["odd"], claims["all"] = claims["company"] % 2, "all"
    columns = {"unit": "company", "time": "year", "value": "paid"}
    for row in screen(claims, test=bt.short_panel_test, by=["all", "odd"], **columns):
        part = claims[claims["odd"] == row.name[1]]
        assert row.statistic == bt.short_panel_test(part, **columns).statistic


def test_bad_series_keep_their_rows():
    series = many(3, 1) | {"flat": [1] * 60, "gap": [np.nan, *range(40)], "text": "a", 7: None}
    found = screen(series)
    assert [row.error is None for row in found] == [True] * 3 + [False] * 4
    assert dict(list(answers(found).items())[:3]) == answers(screen(many(3, 1)))
    rows = json.loads(json.dumps(found.to_dict(), allow_nan=False))["rows"]
    assert "constant" in rows[3]["error"]
    assert (rows[3]["pvalue"], rows[3]["reject"], rows[3]["breaks"]) == (None, False, [])
    assert rows[0]["breaks"][0]["index"] == 30
    assert pickle.loads(pickle.dumps(found)) == found
    assert found.to_pandas()["qvalue"].isna().sum() == found.to_polars()["qvalue"].null_count() == 4
    assert "4 could not be tested" in found.summary()
    assert len(found.plot().axes[0].lines[0].get_xdata()) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"test": "regresion"}, "Did you mean 'regression'"),
        ({"trimm": 0.2}, "Did you mean 'trim'"),
        ({"statistic": "supf"}, "sup_f"),
        ({"test": bt.find_breaks}, "no single p-value"),
        ({"executor": 4}, "Executor"),
        ({"by": "id"}, "not a column"),
    ],
)
def test_mistakes_in_the_call_raise(options, message):
    with pytest.raises(bt.InputError, match=message):
        screen(many(3, 0), **options)


def test_tasks_are_batched_and_keep_to_one_thread():
    from threadpoolctl import threadpool_info

    seen, tasks = set(), []

    def test(y, **options):
        seen.add((options["workers"], max(pool["num_threads"] for pool in threadpool_info())))
        return bt.regression_test(y, **options)

    class Counting(ThreadPoolExecutor):
        def submit(self, task):
            tasks.append(task)
            return super().submit(task)

    with Counting(2) as executor:
        found = screen(many(50, 2), test=test, executor=executor)
    assert found.rows == screen(many(50, 2), workers=1).rows
    assert len(tasks) < 10
    assert seen == {(1, 1)}


@given(st.text('=+-@\t\r\n;," a1'))
def test_no_cell_can_start_a_formula(name):
    text = bt.Screening((bt.ScreeningRow(name, -1.5, error=name),), {}, ()).to_csv()
    header, row = csv.reader(io.StringIO(text, newline=""))
    assert (row[0].replace("'", ""), row[1], len(row)) == (name, "-1.5", len(header))
    for delimiter in ",;\t":
        cells = [
            c for r in csv.reader(io.StringIO(text, newline=""), delimiter=delimiter) for c in r
        ]
        assert not [c for c in cells if c != "-1.5" and c.strip().startswith(tuple("=+-@"))]


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    series = many(3, 1) | {"=cmd()": np.ones(60)}
    long_frame(series).to_csv("long.csv", index=False)
    pd.DataFrame({"year": range(1901, 1961), **series}).to_csv("wide.csv", index=False)
    expected = [row.pvalue for row in screen(series)]

    def run(line, status=0):
        assert main(["screen", *line.split(), "--seed", "1"]) == status
        return capsys.readouterr()

    for line in "long.csv --by id", "wide.csv":
        rows = list(csv.DictReader(io.StringIO(run(line).out)))
        assert [float(row["pvalue"]) for row in rows[:3]] == expected[:3]
        assert (rows[0]["last_before"], rows[3]["name"]) == ("1930", "'=cmd()")
    assert [row["pvalue"] for row in json.loads(run("wide.csv --json").out)["rows"]] == expected
    assert "1 of 3" in run("wide.csv --output out.csv").out
    assert list(pd.read_csv("out.csv")["reject"]) == [True, False, False, False]
    assert "--by" in run("long.csv", 2).err
    assert "overwrite" in run("wide.csv --output wide.csv", 2).err
    assert "--trend" in run("wide.csv --trend", 2).err

    claims = bt.datasets.commercial_auto().to_pandas()
    claims.assign(odd=claims["company"] % 2).to_csv("claims.csv", index=False)
    rows = json.loads(run("claims.csv --test short-panel --by odd --value paid --json").out)["rows"]
    assert [row["error"] for row in rows] == [None, None]


class Border:
    """An executor that lets no Polars or Arrow object across: they hang in a forked process."""

    class Unpickler(pickle.Unpickler):
        def find_class(self, module, name):
            assert module.partition(".")[0] not in ("polars", "pyarrow", "narwhals")
            return super().find_class(module, name)

    def submit(self, task):
        future = Future()
        future.set_result(self.Unpickler(io.BytesIO(pickle.dumps(task))).load()())
        return future


Y, X = np.random.default_rng(1).normal(size=(2, 40)) + [[3], [0]] * (np.arange(40) >= 20)
DAYS = pl.Series("day", np.datetime64("2020-01-01") + np.arange(40))
ROWS = pl.DataFrame({"day": DAYS, "y": Y, "x": X, "firm": ["a", "b"] * 20})
LONG = ROWS.with_columns(year=np.arange(40) // 2)
PANEL = {"test": "short_panel", "unit": "firm", "time": "year", "value": "y"}


@pytest.mark.parametrize(
    ("data", "options"),
    [
        ({"a": ROWS["y"], "b": pa.array(Y), "c": (ROWS["y"], ROWS.select("x"))}, {}),
        ({"a": ROWS, "b": ROWS.lazy(), "c": ROWS.to_arrow()}, {"formula": "y ~ x", "time": "day"}),
        ({"a": Y}, {"x": ROWS["x"], "time": DAYS}),
        ({"a": {"y": ROWS["y"]}}, {"value": "y"}),
        (ROWS, {"by": "firm", "value": "y", "time": "day"}),
        (ROWS.drop("firm"), {}),
        ({"a": LONG, "b": LONG.to_arrow()}, PANEL),
        ({"a": [ROWS["y"], ROWS["x"]]}, {"test": "long_panel"}),
    ],
)
def test_no_polars_or_arrow_reaches_an_executor(data, options):
    found = screen(data, executor=Border(), n_resamples=99, **options)
    assert not any(row.error for row in found)
    assert found == screen(data, workers=1, n_resamples=99, **options)


def test_a_study_sends_no_polars_option():
    options = {"time": DAYS, "vary": {"n": [40]}, "runs": 2, "rng": 1}
    study = partial(bt.simulate.study, "regression", bt.simulate.regression, **options)
    assert study(executor=Border()) == study(workers=1)


def test_a_users_own_test_gets_the_users_own_frame():
    def own(frame, rng):
        return bt.regression_test(frame.get_column("y"), rng=rng, n_resamples=99)

    with ThreadPoolExecutor(1) as pool:
        assert bt.screen({"a": ROWS}, test=own, executor=pool, rng=1).rows[0].reject


@pytest.mark.parametrize("test", ["regression", "detect"])
def test_a_series_gets_the_same_row_in_a_batch_as_alone(test):
    rng = np.random.default_rng(5)
    series = {i: rng.normal(size=60) + (i % 4 == 0) * (np.arange(60) > 30) for i in range(64)}
    series |= {"walk": rng.normal(size=60).cumsum(), "flat": np.ones(60), "list": list(series[1])}
    series["gap"] = np.append(series[2], np.nan)
    if test == "regression":
        series["pair"] = series[3], series[5]
    function = bt.detect if test == "detect" else bt.regression_test
    options = {"rng": 1, "n_resamples": 2999}

    def own_test(y, x=None, **given):
        return function(y, **given) if x is None else function(y, x, **given)

    alone = bt.screen(series, test=own_test, **options)
    assert bt.screen(series, test=test, **options).to_dict()["rows"] == alone.to_dict()["rows"]


def test_a_row_has_its_own_tests_verdict():
    t, noise = np.arange(120), np.random.default_rng(0).normal(size=120)
    rows = bt.screen(
        {"trend": noise + t / 40, "step": noise + 3 * (t > 60)}, test="regression", rng=1
    )
    assert [row.verdict for row in rows] == ["unclear", "break"]


def test_a_screen_with_detect_gives_the_whole_answer():
    series = many(6, 1, shift=5)
    series["s1"][-1] += 20
    found = bt.screen(series, test="detect")
    assert found == bt.screen(series, test="detect")
    assert [row.verdict for row in found.rows[:2]] == ["break", "unclear"]
    (rise,) = found.rows[0].breaks
    assert rise.size_interval[0] < rise.size < rise.size_interval[1]
    assert (rise.shape, rise.chance) == ("step", pytest.approx(1, abs=0.1))
    assert list(csv.DictReader(io.StringIO(found.to_csv())))[1]["verdict"] == "unclear"
    (line,) = [each for each in found.summary().splitlines() if each.startswith("  s1")]
    assert line.endswith("unclear")
    assert pickle.loads(pickle.dumps(found)).rows[1].verdict == "unclear"
