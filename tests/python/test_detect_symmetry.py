"""Symmetries of `detect`, and what must hold of its answer for any series."""

import json
import re
from itertools import pairwise

import breaktest as bt
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

NOISES = {
    "normal": lambda rng, n: rng.normal(size=n),
    "heavy tails": lambda rng, n: rng.standard_t(2.5, n),
    "walk": lambda rng, n: rng.normal(size=n).cumsum(),
    "drift": lambda rng, n: rng.normal(rng.normal(0, 0.3, n).cumsum()),
}
# Each takes the positions and a date.
FEATURES = {
    "step": lambda t, at: t >= at,
    "turn": lambda t, at: np.maximum(t - at, 0) / 20,
    "ramp": lambda t, at: np.clip((t - at) / 12, 0, 1),
    "episode": lambda t, at: (at <= t) & (t < at + 8),
    "outlier": lambda t, at: t == at,
    "trend": lambda t, at: t / len(t),
    "season": lambda t, at: np.sin((t - at) * np.pi / 6) / 2,
}
# Each takes a generator, the values and a date.
FLAWS = {
    "ties": lambda rng, y, at: (y / 2).round(),
    "two values": lambda rng, y, at: 1.0 * (y > y[at]),
    "counts": lambda rng, y, at: 1.0 * rng.poisson(np.minimum(np.abs(y), 50)),
    "zeros": lambda rng, y, at: np.where(np.arange(len(y)) < at, 0, y),
    "stuck": lambda rng, y, at: np.where(np.arange(len(y)) > at, y[at], y),
    "blocks": lambda rng, y, at: y.repeat(4)[: len(y)],
    "skew": lambda rng, y, at: np.exp(np.clip(y, -30, 30)),
    "one huge value": lambda rng, y, at: np.where(np.arange(len(y)) == at, -1e30, y),
    "huge": lambda rng, y, at: 1e100 * y,
    "tiny": lambda rng, y, at: 1e-100 * y,
    "far from zero": lambda rng, y, at: y + 1e12,
}
SEEDS = st.integers(0, 2**32)


def some_of(names, most):
    return st.lists(st.sampled_from(list(names)), max_size=most, unique=True)


def made_up(seed, n, noise, features, flaws=(), gaps=0):
    rng, t = np.random.default_rng(seed), np.arange(n)
    y = NOISES[noise](rng, n) if noise else np.zeros(n)
    for name in features:
        at, size = rng.integers(n), rng.choice([-9, -4, 2, 6, 15])
        if name == "spread":
            y[at:] *= abs(size)
        else:
            y += size * FEATURES[name](t, at)
    for name in flaws:
        y = FLAWS[name](rng, y, rng.integers(n))
    y[rng.permutation(n)[: min(int(gaps * n), n - 8)]] = np.nan
    return y


ORDINARY = st.builds(
    made_up,
    SEEDS,
    st.integers(20, 200),
    st.sampled_from(list(NOISES)),
    some_of([*FEATURES, "spread"], 3),
    gaps=st.sampled_from([0, 0, 0.1]),
)
AWKWARD = st.builds(
    made_up,
    SEEDS,
    st.integers(8, 20) | st.integers(8, 200),
    st.sampled_from([*NOISES, None]),
    some_of([*FEATURES, "spread"], 3),
    some_of(FLAWS, 2),
    st.sampled_from([0, 0, 0.1, 0.6]),
).filter(lambda y: np.nanmin(y) < np.nanmax(y))


def detect(y, **options):
    return bt.detect(y, workers=1, **options)


def assert_same_evidence(found, other, tolerance):
    assert other.reject == found.reject
    assert other.chances == pytest.approx(found.chances, abs=tolerance)
    assert other.statistic == pytest.approx(found.statistic, rel=tolerance, abs=tolerance)
    assert other.background == found.background
    assert len(other.breaks) == len(found.breaks)


def assert_is_multiple(found, other, factor, shift=0, tolerance=1e-2):
    """`other` must be the answer for `factor * y + shift`, if `found` is that for `y`."""
    assert_same_evidence(found, other, tolerance)
    assert (other.verdict, other.outliers) == (found.verdict, found.outliers)
    detectable = abs(factor) * (found.detectable or 0)
    assert (other.detectable or 0) == pytest.approx(detectable, rel=tolerance, abs=0)
    for one, two in zip(found.breaks, other.breaks, strict=True):
        for name in "index", "interval", "kind", "shape", "span", "minor", "also":
            assert getattr(two, name) == getattr(one, name), name
        own = abs(factor) if one.kind == "spread" else factor
        close = {"rel": tolerance, "abs": tolerance * abs(one.size)}
        assert two.size / own == pytest.approx(one.size, **close)
        ends = sorted(np.divide(two.size_interval, own))
        assert ends == pytest.approx(one.size_interval, **close)
    levels = [(each.level - shift) / factor for each in other.segments]
    assert levels == pytest.approx([each.level for each in found.segments], abs=tolerance)


@given(ORDINARY)
def test_reversing_time_mirrors_the_answer(y):
    n, found, mirror = len(y), detect(y, transform=None), detect(y[::-1], transform=None)
    assert_same_evidence(found, mirror, 1e-9)
    assert mirror.pvalue == found.pvalue
    assert mirror.detectable == pytest.approx(found.detectable)
    assert mirror.outliers == tuple(n - 1 - at for at in reversed(found.outliers))
    if not set(np.flatnonzero(~np.isnan(y))[[0, -1]]) & set(found.outliers):
        assert mirror.verdict == found.verdict
    for one, two in zip(found.breaks, reversed(mirror.breaks), strict=True):
        assert (two.kind, two.shape, two.minor) == (one.kind, one.shape, one.minor)
        # A slope that rises at a turn does so in both directions.
        sign = 1 if one.kind == "slope" else -1
        assert sign * two.size == pytest.approx(one.size)
        assert sorted(sign * np.array(two.size_interval)) == pytest.approx(one.size_interval)
        assert two.chance == pytest.approx(one.chance)
        # The date of a break among gaps may be at either end of them.
        if not np.isnan(y).any():
            total = n + (one.kind == "slope")
            assert two.index == total - one.index
            assert two.interval == tuple(min(total - at, n - 1) for at in one.interval[::-1])
    for one, two in zip(found.segments, reversed(mirror.segments), strict=True):
        assert two.slope == pytest.approx(-one.slope)
        ends = two.slope_interval and tuple(-np.flip(two.slope_interval))
        assert ends == pytest.approx(one.slope_interval)
        if (two.start, two.stop) == (n - one.stop, n - one.start):
            assert two.level == pytest.approx(one.level)


@given(ORDINARY)
def test_changing_the_sign_mirrors_the_answer(y):
    found, mirror = detect(y, transform=None), detect(-y, transform=None)
    assert_is_multiple(found, mirror, -1, tolerance=1e-6)


@given(ORDINARY, st.sampled_from([1e-9, 0.37, 1.8, 3e11]), st.sampled_from([0, -32, 273.15]))
def test_units_do_not_matter(y, factor, origin):
    found, other = detect(y, transform=None), detect(factor * (y + origin), transform=None)
    assert_is_multiple(found, other, factor, factor * origin)


@given(ORDINARY, st.sampled_from([1e-6, 0.37, 3e7]))
def test_units_do_not_decide_on_logarithms(y, factor):
    y = np.exp(y / np.nanstd(y))
    found, other = detect(y), detect(factor * y)
    assert other.settings["transform"] == found.settings["transform"]
    assert_is_multiple(found, other, factor)


@given(AWKWARD)
def test_the_same_data_give_the_same_answer(y):
    assert detect(y) == detect(y.copy())


@pytest.mark.parametrize(
    "y",
    [made_up(7, 87, "walk", [], gaps=0.1), made_up(3, 28, "normal", ["outlier", "season", "turn"])],
)
def test_a_step_that_is_surely_found_is_detectable(y):
    size = 100 * np.nanstd(y)
    assert detect(y + size * (np.arange(len(y)) >= len(y) // 2), transform=None).reject
    assert detect(y, transform=None).detectable < size


def check_verdict(found):
    assert 0 < found.pvalue <= 1
    assert (found.verdict == "break") == (found.pvalue <= found.alpha) == bool(found.breaks)
    assert min(found.chances.values()) >= 0
    assert sum(found.chances.values()) == pytest.approx(1)
    assert found.chances["break"] < 0.25 or found.verdict != "none"
    assert np.isfinite(found.statistic)
    assert 0 <= found.detectable < np.inf


def check_breaks(found, n):
    dates = [each.index for each in found.breaks]
    assert dates == sorted(set(dates))
    for each in found.candidates:
        assert 0 < each.interval[0] <= each.index <= each.interval[1] < n
        assert np.isfinite([each.before, each.after, *each.size_interval, *each.also_sizes]).all()
        slack = 1e-9 * max(abs(each.before), abs(each.after))
        assert each.size_interval[0] - slack <= each.size <= each.size_interval[1] + slack
        assert 0 <= each.chance <= 1
        assert 0 < each.pvalue <= 1
        assert (each.span is not None) == (each.shape in ("ramp", "episode"))
        assert each.span is None or 0 < each.span[0] <= each.index <= each.span[1] <= n


def check_segments(found, n):
    edges = [0, *(each.index for each in found.breaks), n]
    assert [(each.start, each.stop) for each in found.segments] == list(pairwise(edges))
    for each in found.segments:
        assert np.isfinite([each.level, each.slope]).all()
        low, high = each.slope_interval or (each.slope, each.slope)
        assert low <= each.slope <= high


def check_components(found, y):
    if found.settings["transform"] == "log":
        y = np.log(np.where(y > 0, y, np.nan))
    seen = ~np.isnan(y)
    parts = np.array(list(found.components.values()))[:, seen]
    assert np.isfinite(parts).all()
    assert_allclose(parts.sum(0), y[seen], rtol=0, atol=1e-9 * np.abs(parts).max())
    assert np.isfinite(found.adjusted[seen]).all()


@settings(max_examples=300)
@given(AWKWARD)
def test_any_answer_is_consistent(y):
    found = detect(y)
    check_verdict(found)
    check_breaks(found, len(y))
    check_segments(found, len(y))
    check_components(found, y)
    assert not np.isnan(y[list(found.outliers)]).any()
    assert not re.search(r"\b(nan|inf)\b", found.summary())
    json.dumps(found.to_dict(), allow_nan=False)
