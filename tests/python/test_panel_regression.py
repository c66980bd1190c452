"""Panel regressions, against a fit with a dummy for everything."""

import json
import pickle

import breaktest as bt
import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
from breaktest import _core
from breaktest._numerics.panel_regression import regimes
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import panel_regression as slow
from scipy.signal import lfilter

KEYS = {"unit": "unit", "time": "time"}
MODELS = [(effects, factors) for effects in ("stable", "breaking") for factors in (None, "a")]


def make(seed, units=14, n=14, shift=0.0):
    rng = np.random.default_rng(seed)
    a, b, z, noise = rng.normal(size=(4, units, n)) + rng.normal(size=(4, units, 1))
    y = a * (1 + shift * (np.arange(n) >= n // 2)) + b - z + noise
    unit, time = np.indices(y.shape)
    grids = {"y": y, "a": a, "b": b, "z": z, "w": rng.uniform(0.2, 3, y.shape)}
    columns = grids | {"unit": unit, "time": time + 2000}
    return grids, pd.DataFrame({name: each.ravel() for name, each in columns.items()})


def draw(seed, units, n, factor, shift):
    """AR(0.5) errors of unequal variances, and perhaps a common factor."""
    rng = np.random.default_rng(seed)
    x, errors, shocks = lfilter([1], [1, -0.5], rng.normal(size=(3, units, n + 20)))[:, :, 20:]
    loadings = factor * rng.normal(1, 0.5, (2, units, 1))
    x = x + loadings[0] * shocks[0]
    y = (1 + shift * (np.arange(n) >= n // 2)) * x + loadings[1] * shocks[0]
    y += rng.uniform(0.5, 1.5, (units, 1)) * errors
    unit, time = np.indices(y.shape).reshape(2, -1)
    return {"y": y.ravel(), "x": x.ravel(), "unit": unit, "time": time}


def with_holes(grids, frame, seed):
    kept = np.random.default_rng(seed).random(grids["y"].shape) > 0.1
    kept[0] = kept[:, 0] = True
    return grids | {"w": grids["w"] * kept}, frame[kept.ravel()]


def parts(grids, effects, factors, fixed=True):
    used = grids["w"] > 0
    averages = [(grids["a"] * used).sum(0) / used.sum(0)] * bool(factors)
    return grids["y"], [grids["a"], grids["b"]], [grids["z"]] * fixed, grids["w"], effects, averages


def options(frame, effects, factors):
    model = {"fixed": "z", "weights": "w", "effects": effects, "factors": factors}
    return {"y": "y ~ a + z + b", "data": frame, "missing": "available", **KEYS, **model}


@pytest.mark.parametrize("fixed", [False, True])
@pytest.mark.parametrize(("effects", "factors"), MODELS)
@settings(max_examples=2, deadline=None, derandomize=True)
@given(seed=st.integers(0, 10**6))
def test_dates_are_the_best_of_all_partitions(effects, factors, fixed, seed):
    grids, frame = with_holes(*make(seed, 5), seed)
    call = options(frame, effects, factors) | ({} if fixed else {"y": "y ~ a + b", "fixed": None})
    found = bt.find_breaks(**call, n_breaks=3, trim=3)
    for k in 1, 2, 3:
        squares, dates = slow.best(*parts(grids, effects, factors, fixed), 3, k)
        assert (found.partitions[k], found.rss[k]) == (dates, pytest.approx(squares, 1e-8))


@pytest.mark.parametrize("seed", range(4))
def test_the_descent_reaches_the_best_partition(seed, monkeypatch):
    call = options(make(seed, 9, 60)[1], "stable", None) | {"n_breaks": 4, "trim": 5}
    found = bt.find_breaks(**call)
    monkeypatch.setattr(regimes, "EXHAUSTIVE_BUDGET", 1e12)
    exact = bt.find_breaks(**call)
    assert found.partitions == exact.partitions
    assert ["descent" in " ".join(each.notes) for each in (found, exact)] == [True, False]


@pytest.mark.parametrize(("effects", "factors"), MODELS)
def test_classical_f(effects, factors):
    grids, frame = with_holes(*make(1, shift=0.5), 1)
    call, model = options(frame, effects, factors), parts(grids, effects, factors)
    one = bt.regression_test(**call, variance="iid", trim=4)
    assert one.path == pytest.approx([slow.classical_f(*model, [t]) for t in range(4, 11)])
    two = bt.regression_test(**call, variance="iid", trim=4, n_breaks=2)
    assert two.statistic == pytest.approx(slow.classical_f(*model, slow.best(*model, 4, 2)[1]))
    chow = bt.regression_test(**call, variance="iid", statistic="chow", at=2005)
    assert chow.statistic == pytest.approx(slow.classical_f(*model, [6]) / 2)


@pytest.mark.parametrize("effects", ["stable", "breaking"])
def test_score_statistic(effects):
    grids, frame = with_holes(*make(2), 2)
    result = bt.regression_test(**options(frame, effects, None), trim=3, n_resamples=19, rng=1)
    model = parts(grids, effects, None)[:-1]
    assert result.path == pytest.approx([slow.score_statistic(*model, t) for t in range(3, 12)])


@pytest.mark.parametrize("isa", _core.available_isas())
def test_replicates_try_every_partition(isa, monkeypatch):
    monkeypatch.setenv("BREAKTEST_ISA", isa)
    rng, spans = np.random.default_rng(3), [(a, b) for a in range(6) for b in range(a + 1, 7)]
    scores, signs = rng.normal(size=(len(spans), 2, 70)), rng.choice([-1.0, 1.0], (9, 70))
    weights, plan = np.array([1, 0.8, 0.7]), _core.Resampling(9, draws=signs)
    terms = dict(zip(spans, ((scores @ signs.T) ** 2).sum(axis=1), strict=True))
    totals = [
        weights[k - 1] * sum(terms[span] for span in zip((0, *dates), (*dates, 6), strict=True))
        for k in (1, 2, 3)
        for dates in slow.partitions(6, 1, k)
    ]
    replicates = _core.flip_panel_scores(scores.reshape(-1, 70), spans, weights, plan)
    assert replicates == pytest.approx(np.max(totals, axis=0))


@pytest.mark.parametrize(("effects", "factors"), MODELS)
def test_coefficients_and_clustered_errors(effects, factors):
    grids, frame = make(4, shift=2)
    found = bt.find_breaks(**options(frame, effects, factors), n_breaks=1, trim=4)
    y, x, z, w, _, averages = parts(grids, effects, factors)
    columns = np.hstack(slow.design(x, z, [7], effects, averages))
    clusters = {"groups": frame["unit"].to_numpy(), "use_correction": False}
    peer = sm.WLS(y.ravel(), columns, w.ravel()).fit(cov_type="cluster", cov_kwds=clusters)
    for segment, places in zip(found.segments, ([0, 4, 1], [2, 4, 3]), strict=True):
        assert list(segment.coefficients) == ["a", "z", "b"]
        assert list(segment.coefficients.values()) == pytest.approx(peer.params[places])
        errors = peer.bse[places] * (14 / 13) ** 0.5
        assert list(segment.standard_errors.values()) == pytest.approx(errors)


def test_every_form_of_input_gives_one_answer():
    frame = make(5, shift=1)[1]
    mixed, indexed = frame.sample(frac=1, random_state=1), frame.set_index(["unit", "time"])
    rescaled = frame.assign(y=1e-100 * (frame.y + 1e6), a=1e100 * frame.a)
    calls = [
        {"y": "y ~ a + b", "data": frame, **KEYS},
        {"y": "y ~ .", "data": mixed[["y", "a", "b", *KEYS]], **KEYS},
        {"y": "y", "x": ["a", "b"], "data": pl.DataFrame(mixed.to_dict("list")), **KEYS},
        {"y": "y ~ a + b", "data": indexed.swaplevel()},
        {"y": "y ~ a + b", "data": rescaled, **KEYS},
        {"y": indexed.y, "x": indexed[["a", "b"]].iloc[::-1]},
        {"y": mixed.y.values, "x": mixed[["a", "b"]].values} | {k: mixed[k].values for k in KEYS},
    ]
    first, *others = (bt.regression_test(**call, rng=1, n_resamples=99) for call in calls)
    assert (first.breaks[0].first_after, first.details["moved"]) == (2007, [["a"]])
    for other in others:
        assert other.null_distribution == pytest.approx(first.null_distribution)
        assert (other.statistic, other.breaks) == (pytest.approx(first.statistic), first.breaks)


def test_a_calendar_index_is_still_one_series():
    index = pd.MultiIndex.from_product([range(2000, 2010), [1, 2, 3, 4]], names=["year", "quarter"])
    y = pd.Series(np.random.default_rng(1).normal(size=40), index)
    assert "units" not in bt.regression_test(y, n_resamples=19).settings


def test_lags_stay_within_units():
    frame = make(6)[1].drop(index=20)
    earlier = frame.assign(time=frame.time + 1, before=frame.a)[[*KEYS, "before"]]
    call = {"data": frame.merge(earlier, how="left"), "missing": "available", "n_breaks": 1, **KEYS}
    lagged, by_hand = (bt.find_breaks(f"y ~ {term}", **call) for term in ("lag(a)", "before"))
    assert (lagged.rss, lagged.breaks) == (pytest.approx(by_hand.rss), by_hand.breaks)


def test_drop_leaves_out_incomplete_units():
    frame, call = make(7)[1], {"y": "y ~ a", "n_breaks": 1, **KEYS}
    dropped = bt.find_breaks(data=frame.drop(index=3), missing="drop", **call)
    assert dropped.rss == pytest.approx(bt.find_breaks(data=frame[frame.unit > 0], **call).rss)
    assert "Dropped 1 unit" in dropped.notes[0]


@pytest.mark.parametrize(
    "option", [{}, {"criterion": "bic"}, {"criterion": "lwz"}, {"effects": "breaking"}]
)
def test_the_number_of_breaks(option):
    frame = make(8, 40, 30)[1]
    call = {"y": "y ~ a + b + z", "rng": 1, **option, **KEYS}
    assert bt.find_breaks(data=frame, **call).verdict == "none"
    frame["y"] += frame.b * frame.time.between(2010, 2019)
    found = bt.find_breaks(data=frame, **call)
    assert [each.index for each in found.breaks] == [10, 20]
    assert all("b" in names for names in found.details["moved"])
    assert [each["b"]["change"] for each in found.details["changes"]] == pytest.approx([1, -1], 0.2)


@pytest.mark.parametrize("statistic", ["sup_f", "udmax", "wdmax"])
def test_results_are_shown_and_stored(statistic):
    call = options(make(9, 30, shift=1)[1], "stable", None)
    result = bt.regression_test(**call, statistic=statistic, n_resamples=99, rng=1)
    assert result.verdict == "break"
    assert result.path.max() == pytest.approx(result.statistic)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["settings"]["units"] == 30
    assert pickle.loads(pickle.dumps(result)).summary() == result.summary()
    assert statistic != "sup_f" or result.plot().axes


def test_shared_shocks_make_a_break_unclear():
    data = draw(1, 200, 30, True, 0.5)
    assert bt.regression_test(**data, n_resamples=99, rng=1).verdict == "unclear"
    assert bt.regression_test(**data, n_resamples=99, rng=1, factors="averages").verdict == "break"


@pytest.mark.long
@pytest.mark.parametrize("shape", [(50, 30), (200, 10)])
@pytest.mark.parametrize("factors", [None, "averages"])
def test_size(shape, factors):
    call = {"factors": factors, "n_resamples": 199, "workers": 1}
    data = (draw(i, *shape, bool(factors), 0) for i in range(2000))
    results = (bt.regression_test(**each, rng=i, **call) for i, each in enumerate(data))
    assert 0.03 <= np.mean([each.reject for each in results]) <= 0.07


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"y": "y ~ a + size"}, "absorb the regressor 'size'"),
        ({"y": "y ~ a + rate", "factors": "averages"}, "absorb the regressor 'rate'"),
        ({"y": "y ~ a + I(a + size)"}, r"absorb 'I\(a \+ size\)'"),
        ({"y": "y ~ 1"}, "nothing is left to break"),
        ({"y": "y ~ a - 1"}, "intercept"),
        ({"y": "y ~ I(a.cumsum())"}, "into the next"),
        ({"y": "y ~ lag(a)"}, 'missing="available"'),
        ({"fixed": "a"}, "nothing is left to break"),
        ({"fixed": "c"}, "fixed names 'c'"),
        ({"factors": "c"}, "factors names 'c'"),
        ({"fixed": "intercept", "effects": "breaking"}, "frees it"),
        ({"weights": "b"}, "negative weight"),
        ({"effects": "random"}, "effects="),
        ({"time": None}, "needs time="),
        ({"unit": None, "effects": "stable"}, "needs unit="),
        ({"statistic": "cusum"}, "In a panel"),
        ({"method": "sieve"}, "In a panel"),
        ({"variance": "bartlett"}, "single series"),
        ({"order": 1}, "order="),
        ({"max_breaks": 2}, "max_breaks="),
        ({"statistic": "chow"}, "needs at="),
        ({"n_breaks": 9}, "do not fit"),
        ({"trim": 1, "effects": "breaking"}, "needs 2 periods"),
    ],
)
def test_bad_input(changes, message):
    frame = make(10)[1].assign(size=lambda f: f.unit / 7, rate=lambda f: np.sin(f.time))
    with pytest.raises(bt.InputError, match=message):
        bt.regression_test(**{"y": "y ~ a", "data": frame, **KEYS} | changes)
