"""The plain case of detect is the exact optimum for the penalty that it reports."""

import breaktest as bt
import numpy as np
import pytest
import ruptures
from breaktest import _core
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from reference.detect import optimal_partition

PLAIN = {"background": "independent", "changes": "level", "season": None, "n_resamples": 0}


def plain(y, **options):
    return bt.detect(y, **PLAIN, **options)


def dates(found):
    return [each.index for each in found.breaks]


def cost(y, starts, penalty):
    squares = sum(np.nansum((part - np.nanmean(part)) ** 2) for part in np.split(y, starts))
    return squares + penalty * len(starts)


SHAPES = {
    "steps": lambda rng, n: (rng.normal(0, 4, n) * (rng.random(n) < 0.1)).cumsum(),
    "trend": lambda rng, n: rng.uniform(0, 2) * np.arange(n),
    "walk": lambda rng, n: rng.normal(size=n).cumsum(),
    "spikes": lambda rng, n: rng.standard_cauchy(n),
    "flat": lambda rng, n: np.zeros(n),
}


@settings(max_examples=60, deadline=None)
@given(
    st.integers(0, 2**32),
    st.integers(12, 60),
    st.sampled_from(list(SHAPES)),
    st.booleans(),
    st.sampled_from([0, 0.25]),
)
def test_it_costs_what_optimal_partitioning_does(seed, n, shape, tied, gaps):
    rng = np.random.default_rng(seed)
    y = SHAPES[shape](rng, n) + rng.normal(size=n)
    y = y.round() if tied else y
    y[rng.permutation(n)[: int(gaps * n)]] = np.nan
    assume(np.nanstd(y) > 0)
    found = plain(y)
    penalty = found.settings["penalty"]
    best, _ = optimal_partition(y, penalty)
    assert cost(y, dates(found), penalty) == pytest.approx(cost(y, best, penalty))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("n", [1500, 6000])
def test_it_agrees_with_ruptures(rng, shape, n):
    y = SHAPES[shape](rng, n) + rng.normal(size=n)
    found = plain(y)
    peer = ruptures.KernelCPD("linear", min_size=1).fit(y).predict(pen=found.settings["penalty"])
    assert dates(found) == peer[:-1]


def test_pruning_survives_wild_values_and_offsets(rng):
    y = rng.normal(size=300) + np.repeat([0, 3, 0], 100)
    starts, _ = _core.best_steps(y, 12.0)
    assert _core.best_steps(y + 1e10, 12.0)[0] == starts
    y[50] = 1e25
    assert _core.best_steps(y, 12.0)[0] == sorted([50, 51, *starts])


def test_sizes_and_components_are_those_of_the_means(rng):
    y = rng.normal(size=300) + np.repeat([10, 14, 8], 100)
    found = plain(y)
    parts = np.split(y, dates(found))
    fitted = np.concatenate([np.full(len(part), part.mean()) for part in parts])
    variance = ((y - fitted) ** 2).sum() / (300 - 3)
    assert len(parts) == 3
    assert found.pvalue is None
    assert found.components["trend"] + found.components["steps"] == pytest.approx(fitted)
    for each, left, right in zip(found.breaks, parts, parts[1:], strict=False):
        error = np.sqrt(variance * (1 / len(left) + 1 / len(right)))
        assert (each.before, each.after) == pytest.approx((left.mean(), right.mean()))
        assert each.standard_error == pytest.approx(error)
        assert each.statistic == pytest.approx((each.size / error) ** 2)
        assert each.pvalue is None


def test_intervals_cover_the_date(rng):
    covered = []
    for _ in range(300):
        breaks = plain(rng.normal(size=200) + (np.arange(200) >= 80)).breaks
        covered.append(any(b.interval[0] <= 80 <= b.interval[1] for b in breaks))
    assert 0.91 < np.mean(covered) < 0.995


def test_noise_seldom_has_a_break_and_names_its_best_date(rng):
    found = [plain(rng.normal(size=200)) for _ in range(200)]
    assert np.mean([bool(each.breaks) for each in found]) < 0.05
    assert all(each.candidates for each in found)


@pytest.mark.parametrize(("scale", "shift"), [(1e-200, 0), (1e100, 0), (-3, 1e9)])
def test_units_do_not_matter(rng, scale, shift):
    y = rng.normal(size=400) + 3 * (np.arange(400) // 50 % 2)
    assert dates(plain(scale * y + shift)) == dates(plain(y)) != []


def test_a_spike_is_a_regime_and_exact_steps_are_found(rng):
    y = rng.normal(size=200)
    y[70] += 20
    found = plain(y)
    assert (dates(found), found.outliers) == ([70, 71], ())
    assert dates(plain(np.repeat([0.1, 0.7, 0.3], 4000))) == [4000, 8000]


def test_rare_events_are_not_regimes(rng):
    assert np.mean([bool(plain(rng.binomial(1, 0.01, 1000)).breaks) for _ in range(50)]) < 0.1
    assert len(plain(rng.binomial(1, np.repeat([0.01, 0.3], 500))).breaks) >= 1


def test_logarithms_are_taken_only_on_request(rng):
    logs = rng.normal(0, 0.3, 300) + np.repeat([0, 3, 1], 100)
    assert plain(np.exp(logs)).settings["transform"] is None
    found = plain(np.exp(logs), transform="log")
    assert dates(found) == [100, 200]
    assert found.settings["penalty"] == pytest.approx(plain(logs).settings["penalty"])


def test_the_number_of_breaks_has_no_limit(rng):
    y = rng.normal(size=200_000) + 6 * (np.arange(200_000) // 100 % 2)
    assert dates(plain(y)) == pytest.approx(range(100, 200_000, 100), abs=2)


@pytest.mark.parametrize(("y", "cause"), [(np.ones(50), "constant"), (np.arange(5.0), "8")])
def test_it_refuses_what_the_default_does(y, cause):
    with pytest.raises(bt.InputError, match=cause):
        plain(y)


@settings(max_examples=60, deadline=None)
@given(st.integers(0, 2**32), st.floats(4, 30), st.floats(0.1, 2), st.booleans())
def test_long_quiet_stretches_lose_no_start(seed, penalty, size, tied):
    rng = np.random.default_rng(seed)
    y = rng.normal(size=1500) + (rng.normal(0, size, 1500) * (rng.random(1500) < 0.005)).cumsum()
    y = y.round() if tied else y
    peer = ruptures.KernelCPD("linear", min_size=1).fit(y).predict(pen=penalty)[:-1]
    gapped = np.insert(y, rng.integers(0, 1501, 100), np.nan)
    starts, squares = _core.best_steps(gapped, penalty)
    assert cost(gapped, starts, penalty) == pytest.approx(cost(y, peer, penalty), rel=1e-10)
    assert squares == pytest.approx(cost(gapped, starts, 0))
