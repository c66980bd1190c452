"""Formulas run on rows in time order, and a saved one never runs as code."""

import copy
import json
import pickle

import breaktest as bt
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import assert_same_answer

SAMPLE = bt.simulate.regression(90, shift=3, at=30, rng=1)
ROWS = pd.DataFrame(
    {"y": SAMPLE.data, "x": SAMPLE.x[:, 0], "day": pd.date_range("2020", periods=90)}
)
GAPPY = ROWS.assign(x=ROWS.x.mask(ROWS.index.isin([10, 40, 41])), y=ROWS.y.mask(ROWS.index == 70))
CREWS = ROWS.assign(crew=["late", "early", "night"] * 30, month=[1, 2, 3] * 30)


def run(*data, **options):
    return bt.regression_test(*data, n_resamples=99, rng=1, missing="drop", **options)


def watch(formula, rows, **options):
    monitor = bt.Monitor(formula, data=rows[:27], **options)
    for row in range(27, len(rows)):
        monitor = bt.Monitor.from_json(monitor.to_json())
        monitor.update(data=rows[row : row + 1])
    return monitor.alarm


X = GAPPY.x
TERMS = {
    "lag(y)": GAPPY.y.shift(),
    "lag(x, 2)": X.shift(2),
    "x.diff()": X.diff(),
    "I(x.rolling(3).mean())": X.rolling(3).mean(),
    "I(x > 0)": (X > 0).mask(X.isna()).astype(float),
    "I(lag(x) > 0)": (X > 0).mask(X.isna()).astype(float).shift(),
    "lag(x > 0)": (X > 0).mask(X.isna()).astype(float).shift(),
    "x.fillna(0)": X.fillna(0),
    "center(x)": X,
    "scale(lag(x))": X.shift(),
    "poly(x, 2)": pd.concat([X, X**2], axis=1, keys=list("ab")),
    "bs(x, df=3)": pd.concat([X, X**2, X**3], axis=1, keys=list("abc")),
    "day": pd.Series(range(90)),
    "C(day.dt.day_of_week < 5)": (GAPPY.day.dt.day_of_week < 5),
}


@pytest.mark.parametrize("container", [pd.DataFrame, pl.from_pandas, pa.Table.from_pandas])
@pytest.mark.parametrize("term", TERMS)
def test_terms_see_time_order_and_gaps(term, container):
    result = run(f"y ~ {term}", data=container(GAPPY.sample(frac=1, random_state=1)), time="day")
    expected = run(GAPPY.y, TERMS[term])
    assert_same_answer(result, expected, rel=1e-7)
    assert result.settings["rows_used"] == expected.settings["rows_used"]


@pytest.mark.parametrize(
    "rows", [ROWS.set_index("day")[::-1], ROWS[::-1], pl.from_pandas(ROWS[::-1])]
)
def test_newest_first_rows_are_turned_round_without_being_asked(rows):
    assert_same_answer(run("y ~ y.shift(1)", data=rows), run(ROWS.y, ROWS.y.shift()))


@pytest.mark.parametrize("name", ["C", "I", "Q", "exp", "lag", "a.b", "np"])
def test_a_column_may_have_any_name(name):
    rows = ROWS.rename(columns={"x": name})
    for term in name, f"`{name}`", f"I(2 * {name})", f"log(exp(`{name}`))":
        assert_same_answer(run(f"y ~ {term}", data=rows), run(ROWS.y, ROWS.x))
    assert_same_answer(run(f"{name} ~ y", data=rows), run(ROWS.x, ROWS.y))


def test_a_level_that_only_dropped_rows_have_is_no_coefficient():
    rows = GAPPY.assign(kind=np.where(GAPPY.x.isna(), "odd", CREWS.crew))
    assert run("y ~ x + kind", data=rows).settings["rows_used"] == 86


@pytest.mark.parametrize("term", ["id", "C(n)", "a:b"])
def test_too_many_levels_are_refused_before_they_are_built(rng, term):
    n = np.arange(30_000)
    rows = {"y": rng.normal(size=len(n)), "n": n, "id": n.astype(str)}
    with pytest.raises(bt.InputError, match="levels"):
        run(f"y ~ {term}", data=rows | {"a": (n % 170).astype(str), "b": (n // 170).astype(str)})


@pytest.mark.parametrize(
    "term",
    ["lag(x)", "x.shift(1)", "x.diff()", "I(x - x.mean())", "I(x - x.iloc[0])", "np.gradient(x)"],
)
def test_a_monitor_refuses_terms_that_read_other_rows(term):
    with pytest.raises(bt.InputError, match="other rows"):
        bt.Monitor(f"y ~ {term}", data=ROWS, missing="drop")


@pytest.mark.parametrize("term", ["crew", "C(month)", "C(crew, Treatment('night'))"])
def test_a_monitor_codes_single_rows_as_its_history(term):
    expected = watch("y ~ x + a + b", CREWS.assign(a=CREWS.month == 1, b=CREWS.month == 2))
    for rows in CREWS, pl.from_pandas(CREWS).cast({"crew": pl.Enum(["night", "late", "early"])}):
        alarm = watch(f"y ~ x + {term}", rows)
        assert (alarm.index, alarm.process) == (expected.index, pytest.approx(expected.process))


def test_a_monitor_refuses_a_new_level():
    with pytest.raises(bt.InputError, match="'dawn'"):
        watch("y ~ crew", CREWS.assign(crew=CREWS.crew.mask(CREWS.index == 28, "dawn")))


def test_an_hourly_monitor_runs_through_midnight_and_a_change_of_clocks():
    hours = pd.date_range("2021-10-29 20:00", periods=90, freq="h", tz="Europe/Prague")
    for rows in ROWS.assign(day=hours), pl.from_pandas(ROWS.assign(day=hours)):
        assert watch("y ~ x", rows, time="day").index == watch("y ~ x", ROWS).index


def stored_with(formula):
    stored = bt.Monitor("y ~ x", data=ROWS[:27]).to_dict()
    stored["settings"]["response"] = formula
    return json.dumps(stored)


@pytest.mark.parametrize(
    "template",
    [
        "y ~ I(x.to_csv({0}) or x)",
        "y ~ {{x.to_csv({0})}}",
        "center(np.savetxt({0}, [1])) ~ .",
        "y ~ np.log(x, out=np.savetxt({0}, [1]))",
        "y ~ x.pipe(np.savetxt, {0})",
        "y ~ I([np.savetxt({0}, [1]) for _ in 'a'])",
        "y ~ I(x + 9**9**9**9)",
    ],
)
def test_a_saved_formula_never_runs_as_code(tmp_path, template):
    monitor = bt.Monitor.from_json(stored_with(template.format(repr(str(tmp_path / "trace")))))
    for each in monitor, copy.deepcopy(monitor), pickle.loads(pickle.dumps(monitor)):
        with pytest.raises(bt.InputError, match="trust_formula"):
            each.update(data=ROWS[27:])
    assert not any(tmp_path.iterdir())


def test_any_formula_resumes_with_consent():
    formula = "y ~ x.apply(np.tanh)"
    saved = bt.Monitor(formula, data=ROWS[:27]).to_json()
    expected = watch("y ~ np.tanh(x)", ROWS).index
    assert bt.Monitor.from_json(saved, trust_formula=True).update(data=ROWS[27:]).index == expected
    assert bt.Monitor.from_json(saved).update(formula, data=ROWS[27:]).index == expected


PIECES = [
    "y",
    "x",
    "~",
    "+",
    "-",
    ":",
    "(",
    ")",
    "I(",
    "lag(",
    "C(",
    "`",
    "'",
    "1",
    ".",
    "|",
    "day",
]


@given(st.lists(st.sampled_from(PIECES), max_size=7))
def test_any_formula_ends_in_an_answer_or_an_input_error(pieces):
    try:
        result = run("y ~ " + " ".join(pieces), data=ROWS)
    except bt.InputError as error:
        assert str(error)  # noqa: PT017
    else:
        assert 0 < result.pvalue <= 1
