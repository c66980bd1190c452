"""The filter, smoother and partition behind `detect`, against dense algebra.

The reference gives the level, the trend and the amounts flat priors. The core gives them normal
working priors, some 1e5 to 1e6 times an estimate's variance, so the two mostly agree to about 1e-3.
It accepts a working prior of only a hundred times that variance, so the bound here is 1e-2.
"""

from dataclasses import asdict
from functools import cache

import numpy as np
import pytest
from breaktest import _core
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from reference.detect import TYPES, Background, Fit, optimal_partition
from scipy.special import log_softmax, logsumexp

# In order of their ARMA order. The first eight share the kernel for order 1.
BACKGROUNDS = (
    Background(noise=1),
    Background(noise=1, trends=True, weight=0.5),
    Background(shock=1, ar=(-0.4,)),
    Background(level_variance=1),
    Background(noise=1, level_variance=0.1, trends=True, weight=2),
    Background(noise=1, slope_variance=0.01, trends=True),
    Background(noise=0.5, shock=1, ar=(0.9,)),
    Background(shock=1, ar=(0.6,), integrates=True, trends=True),
    Background(shock=1, ar=(1.2, -0.5), ma=(1, 0), trends=True),
    Background(noise=0.1, shock=2, ar=(0.3, 0, 0), ma=(1, 0.5, -0.4), weight=3),
    Background(shock=1, ar=(0.2, 0, 0.4), ma=(1, 0, 0), integrates=True),
    Background(noise=0.7, level_variance=0.05, shock=0.3, ar=(*[0] * 11, 0.6), ma=(1, *[0] * 11)),
)
STEPS = (("step", 14, 14), ("step", 60, 60))
EVERY_TYPE = (
    ("halt", 1, 13),
    ("step", 21, 21),
    ("ramp", 34, 42),
    ("turn", 48, 48),
    ("episode", 60, 69),
)
# A series of 530 values has blocks of 128, whose edges these changes lie on or span.
ON_EDGES = (("step", 60, 60), ("ramp", 120, 140), ("turn", 256, 256), ("episode", 370, 384))
OUTLIERS = (19, 27, 64)
# The length, the changes, the outliers, and what is irregular.
CASES = {
    "plain": (96, (), (), ""),
    "steps": (96, STEPS, (), ""),
    "every type": (96, EVERY_TYPE, (), ""),
    "outliers": (96, EVERY_TYPE, OUTLIERS, ""),
    "gaps": (96, EVERY_TYPE[1:], OUTLIERS, "gaps"),
    "uneven times": (96, EVERY_TYPE, OUTLIERS, "times"),
    "unequal scales": (96, EVERY_TYPE, OUTLIERS, "scales"),
    "several blocks": (530, ON_EDGES, (27, 255, 511), "gaps times scales"),
}
CLOSE = {"rtol": 0, "atol": 1e-2}


@pytest.fixture(params=CASES)
def case(request):
    return request.param


@cache
def data(case):
    n, _, _, irregular = CASES[case]
    rng = np.random.default_rng(1)
    y = rng.normal(size=n) + 0.2 * rng.normal(size=n).cumsum() + 4 * (np.arange(n) >= 60)
    y[27] += 4
    if "gaps" in irregular:
        y[[0, 2, 3, 11, 25, 26, 37, 59, 80, n - 1]] = np.nan
    times = rng.uniform(0.3, 2.5, n).cumsum() if "times" in irregular else np.arange(float(n))
    scales = rng.choice([0.25, 1, 3], n) if "scales" in irregular else np.ones(n)
    return y, times - times[0], scales


@cache
def dense(case, background):
    return Fit(*data(case), background, *CASES[case][1:3])


def examine(case, backgrounds, changes=None, outliers=None):
    y, times, scales = data(case)
    _, usual_changes, usual_outliers, irregular = CASES[case]
    return _core.examine_detect_model(
        y,
        times if "times" in irregular else [],
        scales if "scales" in irregular else [],
        list(map(asdict, backgrounds)),
        usual_changes if changes is None else changes,
        usual_outliers if outliers is None else outliers,
    )


def some_further(found, most, names=TYPES):
    """Up to about `most` further changes of each type. Only a halt may have found no room."""
    for name, tried in zip(TYPES, found["further"], strict=True):
        assert tried or name == "halt"
        if name not in names:
            continue
        for start, stop, log_factor in tried[:: len(tried) // most + 1]:
            yield (name, start, stop), log_factor


def known_to_fail(request, condition, reason):
    request.applymarker(pytest.mark.xfail(condition, reason=reason, strict=True))


def test_the_squares_of_backgrounds(case, isa):
    expected = [dense(case, each).rss for each in BACKGROUNDS]
    assert_allclose(examine(case, BACKGROUNDS)["rss"], expected, rtol=1e-3)


@pytest.mark.parametrize("together", [False, True])
def test_the_weights_of_backgrounds(case, together, isa, request):
    reason = "working priors that suit the likeliest background are narrow for an integrated one"
    known_to_fail(request, together and case == "several blocks", reason)
    groups = [BACKGROUNDS] if together else [[each] for each in BACKGROUNDS]
    actual = np.concatenate([examine(case, group)["log_weights"] for group in groups])
    offsets = actual - [dense(case, each).log_weight() for each in BACKGROUNDS]
    assert_allclose(offsets, offsets[0], **CLOSE)


@pytest.mark.parametrize("case", ["plain", "uneven times", "unequal scales"])
def test_the_weights_of_different_fits(case, isa):
    fits = [((), ()), ((), OUTLIERS), (STEPS, ()), (EVERY_TYPE, OUTLIERS)]
    fits += [((each,), ()) for each in EVERY_TYPE]
    for background in BACKGROUNDS[::2]:
        actual = [examine(case, [background], *fit)["log_weights"][0] for fit in fits]
        expected = [Fit(*data(case), background, *fit).log_weight() for fit in fits]
        offsets = np.subtract(actual, expected)
        assert_allclose(offsets, offsets[0], **CLOSE, err_msg=str(background))


@pytest.mark.parametrize("case", [name for name, each in CASES.items() if each[1]])
def test_amounts_and_their_variances(case, isa):
    for background in BACKGROUNDS:
        fit = dense(case, background)
        amounts, variances = np.transpose(examine(case, [background])["amounts"])
        errors = np.sqrt(fit.variances)
        assert_allclose(amounts / errors, fit.amounts / errors, **CLOSE, err_msg=str(background))
        assert_allclose(variances, fit.variances, rtol=1e-2, err_msg=str(background))


def test_the_smoothed_level(case, isa):
    for background in BACKGROUNDS:
        level = examine(case, [background])["level"]
        assert_allclose(level, dense(case, background).level(), **CLOSE, err_msg=str(background))


def test_deletion_residuals(case, isa):
    seen = np.flatnonzero(~np.isnan(data(case)[0]))
    for background in BACKGROUNDS:
        fit = dense(case, background)
        actual = np.array(examine(case, [background])["deletions"])[seen]
        expected = np.array([fit.deletion(t) for t in seen])
        # A residual is given as zero where a step beside it would explain more.
        steps = fit.step_residuals()
        margin = np.abs(expected) - np.maximum(steps[seen], steps[seen + 1])
        shown = (actual != 0) | ~fit.counts[seen] | (margin > 0.02)
        assert not actual[fit.counts[seen] & (margin < -0.02)].any()
        assert_allclose(actual[shown], expected[shown], **CLOSE, err_msg=str(background))


def test_the_likeliest_background_gives_the_amounts_and_the_level(case, isa):
    found = examine(case, BACKGROUNDS[:1] * 8 + BACKGROUNDS[1:])
    best = max((dense(case, each) for each in BACKGROUNDS), key=Fit.log_weight)
    assert_allclose([amount for amount, _ in found["amounts"]], best.amounts, **CLOSE)
    assert_allclose(found["level"], best.level(), **CLOSE)


@pytest.mark.parametrize("names", [("step", "halt", "ramp", "episode"), ("turn",)], ids=" ".join)
def test_the_bayes_factor_of_a_further_change(case, names, isa, request):
    reason = "in a long series, working priors bear on a turn near another, or near a trend's start"
    known_to_fail(request, names == ("turn",) and case == "several blocks", reason)
    for background in BACKGROUNDS:
        changes, actual = zip(*some_further(examine(case, [background]), 100, names), strict=True)
        expected = [dense(case, background).log_factor(*each) for each in changes]
        assert_allclose(actual, expected, **CLOSE, err_msg=str(background))


def test_bayes_factors_are_mixed_over_the_backgrounds(case, isa):
    changes, actual = zip(*some_further(examine(case, BACKGROUNDS), 30), strict=True)
    fits = [dense(case, each) for each in BACKGROUNDS]
    chances = log_softmax([fit.log_weight() for fit in fits])
    expected = [logsumexp(chances + [fit.log_factor(*each) for fit in fits]) for each in changes]
    # The core passes over backgrounds that would add less than e^-9.
    assert_allclose(np.exp(actual), np.exp(expected), rtol=1e-2, atol=len(fits) * np.exp(-9))


@settings(max_examples=40, deadline=None)
@given(st.integers(0, 2**32), st.integers(1, 40), st.floats(0.05, 30), st.sampled_from([0, 0.3]))
def test_steps_are_those_of_optimal_partitioning(seed, n, penalty, gaps):
    rng = np.random.default_rng(seed)
    y = rng.normal(size=n) + (rng.normal(0, 4, n) * (rng.random(n) < 0.15)).cumsum()
    y[rng.permutation(n)[: int(gaps * n)]] = np.nan
    starts, squares = _core.best_steps(y, penalty)
    expected_starts, expected_squares = optimal_partition(y, penalty)
    assert starts == expected_starts
    assert squares == pytest.approx(expected_squares, abs=1e-8)


def test_steps_among_tied_values_cost_the_least(rng):
    for penalty in 0.25, 0.5, 1, 2:
        y = rng.integers(0, 3, 40).astype(float)
        starts, squares = _core.best_steps(y, penalty)
        assert squares == pytest.approx(sum(len(x) * x.var() for x in np.split(y, starts)))
        best, least = optimal_partition(y, penalty)
        assert squares + penalty * len(starts) == pytest.approx(least + penalty * len(best))
