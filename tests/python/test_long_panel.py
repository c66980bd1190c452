"""The long-panel test against slow references, and on awkward input."""

from collections import Counter
from functools import partial
from itertools import permutations

import breaktest as bt
import numpy as np
import pandas as pd
import pytest
from breaktest import _core
from breaktest._numerics.limits import bridges
from breaktest._procedures.long_panel import blocks
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from reference import long_panel as slow
from support import assert_same_answer, has_note

run = partial(bt.long_panel_test, n_resamples=199, rng=1)
STATISTICS = ["whitened_cusum", "standardized_cusum", "cusum"]
SCHEMES = ["circular", "stationary", "non_overlapping"]
SPECS = [
    *(("whitened_cusum", 1, order) for order in (0, 1, 2, 5)),
    *(("standardized_cusum", bandwidth, 0) for bandwidth in (1, 4, 6.5)),
    ("cusum", 1, 0),
]


@pytest.fixture
def panel():
    return bt.simulate.long_panel(11, 53, ar=0.4, loadings=0.5, shift=(-1, 1), rng=1).data


@pytest.mark.parametrize("spec", SPECS)
def test_statistics(isa, panel, spec):
    observed = _core.long_panel_observe(panel, _core.LongPanelOptions(*spec))
    expected = slow.path(panel, *spec)
    assert_allclose(observed.path, expected, rtol=1e-9)
    assert observed.statistic == pytest.approx(expected.max(), rel=1e-9)
    assert observed.candidates == [slow.best_date(panel)]


def test_h_takes_the_cube_root_bandwidth(panel):
    result = run(panel, statistic="standardized_cusum", method="asymptotic")
    assert result.statistic == pytest.approx(slow.h_path(panel, 4).max(), rel=1e-9)
    assert has_note(result, "independent")


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("length", [1, 5, 21])
def test_block_replicates(isa, panel, spec, scheme, length):
    options = _core.LongPanelOptions(*spec)
    found = _core.long_panel_blocks(panel, options, scheme, length, _core.Resampling(10, 7))
    for b in 0, 9:
        periods = slow.block_periods(scheme, 53, length, 7, b)
        assert found[b] == pytest.approx(slow.path(panel[:, periods], *spec).max(), rel=1e-9)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_j_skips_no_block_that_holds_the_maximum(scheme):
    panel = bt.simulate.long_panel(3, 60, ar=-0.3, errors="t3", rng=2).data
    found = run(panel, statistic="cusum", method=scheme, block_length=7).null_distribution
    periods = (slow.block_periods(scheme, 60, 7, 1, b) for b in range(199))
    assert_allclose(found, [slow.j_path(panel[:, each]).max() for each in periods], rtol=1e-9)


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize("order", [0, 1, 2, 5])
@pytest.mark.parametrize("wild", [False, True])
def test_sieve_replicates(isa, rng, panel, spec, order, wild):
    ar = rng.uniform(-0.3, 0.3, (11, order))
    picks = rng.integers(53 - order, size=(2, 56))
    signs = rng.choice([-1 if wild else 1, 1], (2, 56))
    draws = _core.Resampling(2, draws=np.hstack([picks, signs]).astype(float))
    found = _core.long_panel_sieve(panel, _core.LongPanelOptions(*spec), ar, 20, 3, wild, draws)
    rebuilt = (
        slow.sieve_replicate(panel, ar, 20, *each) for each in zip(picks, signs, strict=True)
    )
    assert_allclose(found, [slow.path(each, *spec).max() for each in rebuilt], rtol=1e-9)


def test_the_sieve_draws_every_permutation_alike():
    panel = np.array([[1.0, 2, 5, 13], [3, 0, 7, 1]])
    options, draws = _core.LongPanelOptions("cusum", 1, 0), _core.Resampling(24_000, 1)
    found = _core.long_panel_sieve(panel, options, np.empty((2, 0)), 0, 0, False, draws)
    exact = Counter(slow.j_path(panel[:, p]).max().round(9) for p in permutations(range(4)))
    seen = Counter(found.round(9))
    assert seen.keys() == exact.keys()
    assert all(abs(seen[v] - 1000 * k) < 4 * np.sqrt(1000 * k) for v, k in exact.items())


@pytest.mark.parametrize("shape", [(5, 200), (70, 40), (600, 200)])
@pytest.mark.parametrize("ar", [0, 0.6])
def test_block_length_rules(shape, ar):
    panel = bt.simulate.long_panel(*shape, ar=ar, loadings=1, rng=3).data
    assert blocks._rice_shang(panel) == pytest.approx(slow.rice_shang(panel), rel=1e-9)
    for rule, length in {
        "rice_shang": np.ceil(slow.rice_shang(panel)),
        "wegner_wendler": slow.wegner_wendler(panel),
        "cube_root": np.ceil(shape[1] ** (1 / 3)),
    }.items():
        settings = run(panel, statistic="cusum", method="circular", block_length=rule).settings
        assert (settings["block_rule"], settings["block_length"]) == (rule, length)


def test_a_negative_radicand_gives_length_one():
    panel = bt.simulate.long_panel(5, 100, ma=-0.8, rng=1).data
    result = run(panel, method="circular", block_length="wegner_wendler")
    assert result.settings["block_length"] == 1
    assert has_note(result, "negative")


def test_the_gram_matrix_gives_the_same_replicates(rng):
    panel = rng.normal(size=(200, 20))
    assert blocks.compress(panel, 199).shape == (20, 20)
    found = run(panel, statistic="cusum", method="circular", block_length=3).null_distribution
    options = _core.LongPanelOptions("cusum", 1, 0)
    direct = _core.long_panel_blocks(panel, options, "circular", 3, _core.Resampling(199, 1))
    assert_allclose(found, direct, rtol=1e-9)


def test_the_limit_of_h(rng):
    t = np.arange(1, 1000) / 1000
    root = np.linalg.cholesky(2 * np.minimum.outer(t, t) ** 2 * (1 - np.maximum.outer(t, t)) ** 2)
    suprema = (rng.normal(size=(10_000, 999)) @ root.T).max(1) + bridges.OVERSHOOT / np.sqrt(1000)
    critical = bridges.sup_of_centred_squares().critical_value(0.05)
    assert np.mean(suprema > critical) == pytest.approx(0.05, abs=0.007)


@given(
    st.sampled_from(STATISTICS),
    st.sampled_from(["sieve", *SCHEMES]),
    st.integers(-100, 100),
    st.integers(0, 1000),
)
def test_units_origin_order_and_threads_do_not_matter(statistic, method, exponent, seed):
    panel = bt.simulate.long_panel(9, 40, ar=0.3, rng=seed).data
    test = partial(run, statistic=statistic, method=method)
    result = test(panel, workers=1)
    assert_array_equal(test(panel, workers=2).null_distribution, result.null_distribution)
    moved = test((panel[::-1] + 1000 * np.arange(9)[:, None]) * 10.0**exponent)
    assert (moved.pvalue, moved.candidates) == (result.pvalue, result.candidates)


def test_a_level_far_above_the_spread(panel):
    assert_same_answer(run(panel + 1e9), run(panel), rel=1e-5)


def test_the_units_that_moved_are_named(rng):
    months = pd.period_range("2000-01", periods=120, freq="M")
    frame = pd.DataFrame(rng.normal(size=(120, 6)), months, list("abcdef"))
    frame.loc["2006-01":, ["b", "e"]] += [4, -4]
    result = run(frame)
    assert str(result.breaks[0].first_after) == "2006-01"
    assert {s.unit: round(s.shift) for s in result.segments.largest(2)} == {"b": 4, "e": -4}


@pytest.mark.parametrize("statistic", STATISTICS)
@pytest.mark.parametrize("method", ["sieve", "circular"])
def test_constant_units_are_left_out(panel, statistic, method):
    test = partial(run, statistic=statistic, method=method)
    result = test(np.insert(panel, [0, 4], 7.0, axis=0))
    assert_same_answer(result, test(panel))
    assert has_note(result, "2 constant units")


def test_identical_units_count_as_one(panel):
    assert run(np.tile(panel[0], (2, 1))).pvalue == run(np.tile(panel[0], (30, 1))).pvalue


@pytest.mark.parametrize("statistic", STATISTICS)
@pytest.mark.parametrize("noise", [0, 1])
def test_a_huge_step_in_identical_units(rng, statistic, noise):
    y = np.append(np.zeros(30), 100 + noise * 10 * rng.normal(size=30))
    result = run(np.tile(y, (3, 1)), statistic=statistic)
    assert (result.breaks[0].index, result.breaks[0].interval) == (30, (30, 30))
    assert result.pvalue <= 0.01
    assert np.isfinite(result.null_distribution).all()


def test_notes(rng):
    noise = rng.normal(size=(20, 200))
    assert run(noise).notes == ()
    assert has_note(run(noise + np.linspace(0, 3, 200)), "trend")
    assert has_note(run(noise.cumsum(1)), "unit root")
    assert not run(noise + 3 * (np.arange(200) >= 80)).notes
    assert has_note(run(noise[:, :12]), "short_panel_test")
    assert has_note(bt.short_panel_test(noise, n_resamples=99, rng=1), "long_panel_test")
    assert has_note(run(noise, method="non_overlapping", block_length=7), "partial block")


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda x: x[:1], {}, "regression_test"),
        (lambda x: x[:, :5], {}, "short_panel_test"),
        (np.ones_like, {}, "constant"),
        (lambda x: np.where(x > 3, np.nan, x), {}, 'missing="drop"'),
        (np.copy, {"method": "circular", "block_length": 54}, "26 or less"),
        (np.copy, {"method": "circular", "block_length": "cube"}, "cube_root"),
        (np.copy, {"block_length": 3}, "block bootstrap"),
        (np.copy, {"bandwidth": 3}, "standardized_cusum"),
        (np.copy, {"order": 20}, "13 or less"),
        (np.copy, {"method": "asymptotic"}, "limit law"),
        (np.copy, {"statistic": "cusum", "method": "circular", "order": 1}, "sieve"),
    ],
)
def test_errors(panel, change, options, message):
    with pytest.raises(bt.InputError, match=message):
        run(change(panel), **options)


def test_a_factor_is_separated_alike_in_any_units_and_order(rng):
    y = bt.simulate.long_panel(20, 80, loadings=(1, 2), factor_ar=0.7, rng=rng).data
    expected = bt.long_panel_test(y, n_resamples=199, rng=1)
    assert has_note(expected, "common factor")
    scaled = y * 10.0 ** rng.integers(-100, 100, (20, 1))
    for moved in scaled, y[::-1], y + 1e6, np.vstack([y, np.ones(80)]):
        assert_same_answer(bt.long_panel_test(moved, n_resamples=199, rng=1), expected, 1e-6)
    assert 0 < bt.long_panel_test(np.tile(y[0], (20, 1)), n_resamples=19).pvalue <= 1


def test_further_breaks_are_not_taken_for_a_factor(rng):
    box = rng.uniform(-3, 3, (50, 1)) * np.repeat([0, 1, 0], 20)
    result = bt.long_panel_test(rng.normal(size=(50, 60)) + box, n_resamples=199, rng=1)
    assert (result.reject, result.settings["factors"]) == (True, 0)
    assert has_note(result, "find_panel_breaks")
