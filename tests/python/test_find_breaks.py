"""find_breaks and find_panel_breaks."""

import json
import pickle
import re
from itertools import combinations

import breaktest as bt
import numpy as np
import pytest
from breaktest.simulate import long_panel, regression, short_panel
from hypothesis import given
from hypothesis import strategies as st
from reference import dating as slow
from support import has_note, long, simulated


def indices(found):
    return [each.index for each in found.breaks]


@pytest.mark.parametrize(("d", "least"), [(1, 1), (1, 4), (2, 3), (3, 5), (7, 8)])
def test_dates_equal_an_exhaustive_search(isa, rng, d, least):
    x, y = rng.normal(size=(35, d - 1)), rng.normal(size=35)
    found = bt.find_breaks(y, x, n_breaks=3, trim=least)
    for count in range(4):
        rss, dates = slow.best_partition(y, np.column_stack([np.ones(35), x]), count, least)
        assert found.partitions[count] == dates
        assert found.rss[count] == pytest.approx(rss, rel=1e-9)


@given(st.integers(0, 1000), st.integers(-100, 100), st.booleans())
def test_units_origin_and_direction_do_not_matter(seed, exponent, reverse):
    y = np.random.default_rng(seed).normal(size=70)
    expected = indices(bt.find_breaks(y, n_breaks=3, trim=4))
    moved = (y[::-1] if reverse else y) * 10.0**exponent + 10.0 ** (exponent + 6)
    found = indices(bt.find_breaks(moved, n_breaks=3, trim=4))
    assert found == ([70 - index for index in expected[::-1]] if reverse else expected)


def test_threads_do_not_matter(rng):
    y, x = rng.normal(size=4000), rng.normal(size=4000)
    one, two = (bt.find_breaks(y, x, n_breaks=4, trim=30, workers=n) for n in (1, 2))
    assert one == two


@pytest.mark.parametrize("criterion", ["auto", "sequential", "bic"])
def test_the_nile_has_one_break(criterion):
    found = bt.find_breaks("flow", data=bt.datasets.nile(), time="year", criterion=criterion, rng=1)
    assert [each.last_before for each in found.breaks] == [1898]
    means = [next(iter(segment.coefficients.values())) for segment in found.segments]
    assert means == pytest.approx([1097.75, 849.9722222])
    assert "1 break found" in found.summary()
    assert pickle.loads(pickle.dumps(found)) == found
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["breaks"][0]["index"] == 28


@pytest.mark.parametrize(("n", "count"), [(15_000, 6), (100_000, 2)])
def test_long_series(n, count):
    at = [n * (k + 1) // (count + 1) for k in range(count)]
    sample = regression(n, shift=[2, 0] * (count // 2), at=at, regressor=False, rng=1)
    found = bt.find_breaks(sample.data, max_breaks=count + 1, trim=0.1, rng=1)
    assert indices(found) == pytest.approx(at, abs=10)


@pytest.mark.parametrize(("shift", "at"), [([3, 0], [30, 60]), ([3, 0, 3], [25, 50, 75])])
def test_breaks_that_mask_each_other(shift, at):
    found = simulated(bt.find_breaks, lambda rng: regression(shift=shift, at=at, rng=rng), 100)
    assert np.mean([len(each.breaks) == len(at) for each in found]) >= 0.85


def test_steps_without_noise():
    found = bt.find_breaks(np.repeat([0.0, 100, 3], 30), rng=1)
    assert [each.interval for each in found.breaks] == [(30, 30), (60, 60)]


def test_indices_count_dropped_rows(rng):
    y = rng.normal(size=90) + np.repeat([0, 9, 0], 30)
    y[[3, 40]] = np.nan
    assert indices(bt.find_breaks(y, missing="drop", rng=1)) == [30, 60]


def test_a_limit_on_the_count_is_noted(rng):
    y = rng.normal(size=120) + np.repeat([0, 30, 33, 37], 30)
    assert has_note(bt.find_breaks(y, max_breaks=2, rng=1), "Use max_breaks=4")


@pytest.mark.parametrize("d", [1, 2])
@pytest.mark.parametrize("trim", [(12, 3), (3, 14)])
def test_a_pair_of_trims_equals_an_exhaustive_search(rng, trim, d):
    design, y = np.column_stack([np.ones(28), rng.normal(size=(28, d - 1))]), rng.normal(size=28)

    def squares(dates):
        parts = zip(np.split(design, dates), np.split(y, dates), strict=True)
        return sum(np.linalg.lstsq(a, b, rcond=None)[1][0] for a, b in parts)

    found = bt.find_breaks(y, design[:, 1:], n_breaks=3, trim=trim)
    for count in (1, 2, 3):
        every = combinations(range(trim[0], 29 - trim[1]), count)
        allowed = [dates for dates in every if (np.diff(dates) >= 3).all()]
        assert found.partitions[count] == min(allowed, key=squares)


def test_a_pair_of_trims_reaches_a_late_break(rng):
    y = rng.normal(size=300) + 5 * (np.arange(300) >= 292)
    found = bt.find_breaks(y, trim=(0.15, 0.02), rng=1)
    assert (indices(found), found.settings["trim"]) == ([292], (0.15, 0.02))


TIME = np.arange(1000)
HIDDEN = {
    "stripes": 4 * (TIME // 100 % 2),
    "narrow stripes": 5 * (TIME // 25 % 2),
    "episode": 6 * (abs(TIME - 500) < 10),
    "late break": 6 * (TIME >= 990),
    "episode beside a break": 3 * (TIME >= 300) + 6 * (abs(TIME - 700) < 10),
}


@pytest.mark.parametrize("of_slope", [False, True])
@pytest.mark.parametrize("shape", HIDDEN)
def test_hidden_breaks_are_told_with_a_remedy_that_works(rng, shape, of_slope):
    x = rng.normal(size=(1000, int(of_slope)))
    y = rng.normal(size=1000) + HIDDEN[shape] * (x[:, 0] if of_slope else 1)
    found = bt.find_breaks(y, x, rng=1)
    assert found.verdict != "none"
    (note,) = (note for note in found.notes if "plainly better" in note)
    advised = {name: int(value) for name, value in re.findall(r"(\w+)=(\d+)", note)}
    dates = np.array(indices(bt.find_breaks(y, x, rng=1, **advised)))
    assert all(abs(dates - at).min() <= 5 for at in np.flatnonzero(np.diff(HIDDEN[shape])) + 1)


def test_close_steps_that_detect_finds_do_not_pass_for_persistent_errors(rng):
    teeth = 2.5 * (TIME[:140] // 10 % 2) + rng.normal(size=(60, 140))
    plain = [y for y in teeth if len(bt.detect(y, changes=("level", "slope"), rng=1).breaks) > 5]
    assert len(plain) > 30
    assert all(bt.find_breaks(y, rng=1).verdict != "none" for y in plain)


@pytest.mark.parametrize("ar", [0, 0.6])
def test_stable_series_keep_their_verdict(ar):
    found = simulated(bt.find_breaks, lambda rng: regression(200, ar=ar, rng=rng), 200)
    assert np.mean([each.verdict == "none" for each in found]) >= 0.88


def test_neither_an_outlier_nor_a_break_that_was_found_counts_as_hidden(rng):
    y = rng.normal(size=300)
    assert not has_note(bt.find_breaks(y + 4 * (TIME[:300] >= 120), rng=1), "plainly better")
    y[200] = 12
    assert not has_note(bt.find_breaks(y, rng=1), "plainly better")


def test_breaks_beyond_doubt_have_pvalues(rng):
    found = bt.find_breaks(rng.normal(size=150) + np.repeat([0, 5, 0], 50), rng=1)
    assert found.settings["beyond_doubt"] == len(found.pvalues) == 2
    assert max(found.pvalues) <= 0.01
    assert bt.find_breaks(rng.normal(size=50), n_breaks=1).pvalues == ()


def test_independent_errors_are_resampled_as_independent(rng):
    options = {"variance": "iid", "criterion": "sequential"}
    y = 0.3 * rng.normal(size=150) + TIME[:150] // 10
    assert len(bt.find_breaks(y, trim=5, max_breaks=20, rng=1, **options).breaks) >= 14
    found = simulated(bt.find_breaks, lambda rng: regression(rng=rng), 600, **options)
    assert 0.025 <= np.mean([bool(each.breaks) for each in found]) <= 0.075


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_breaks": 9}, "do not fit"),
        ({"trim": (5, 9, 2)}, "or a pair"),
        ({"trim": (60, 15), "n_breaks": 3}, "do not fit"),
        ({"n_breaks": 1, "criterion": "bic"}, "criterion"),
        ({"criterion": "aic"}, "sequential"),
        ({"n_resamples": 5}, "could reject"),
    ],
)
def test_bad_options(rng, options, message):
    with pytest.raises(bt.InputError, match=message):
        bt.find_breaks(rng.normal(size=100), **options)


@pytest.mark.parametrize("ar", [0.5, *long(0)])
def test_false_breaks_are_rare(ar):
    found = simulated(bt.find_breaks, lambda rng: regression(ar=ar, regressor=False, rng=rng), 1000)
    assert np.mean([bool(each.breaks) for each in found]) <= 0.07


@pytest.mark.parametrize(
    "model", [{"shift": 1}, {"shift": 3}, {"shift": 2, "ar": 0.5, "variance_break": 2}], ids=str
)
def test_intervals_cover(model):
    results = simulated(
        bt.find_breaks,
        lambda rng: regression(200, **model, regressor=False, rng=rng),
        1000,
        n_breaks=1,
    )
    intervals = [found.breaks[0].interval for found in results]
    assert np.mean([low <= 100 <= high for low, high in intervals]) >= 0.93


@pytest.mark.parametrize(("model", "n"), [(short_panel, 15), (long_panel, 90)])
@pytest.mark.parametrize("size", [1.5, 50])
def test_several_breaks_in_a_panel(model, n, size):
    data = model(40, n, rng=1).data + size * np.repeat([0, 1, 0], n // 3)
    found = bt.find_panel_breaks(data, rng=1)
    assert indices(found) == [n // 3, 2 * n // 3]
    assert found.settings["test"] == model.__name__
    assert [test["pvalue"] <= 0.05 for test in found.tests] == [True, True]
    assert "2 breaks found" in found.summary()


@pytest.mark.parametrize("model", [short_panel, *long(long_panel)])
def test_false_breaks_in_a_panel_are_rare(model):
    found = simulated(
        bt.find_panel_breaks, lambda rng: model(30, ar=0.3, rng=rng), 300, n_resamples=None
    )
    assert np.mean([bool(each.breaks) for each in found]) <= 0.07


def test_a_test_for_one_break_points_here_when_several_hide_each_other(rng):
    y = rng.normal(size=90) + np.repeat([0, 9, 0], 30)
    assert has_note(bt.regression_test(y, n_resamples=199, rng=1), "find_breaks")
