"""Helpers that several test files share."""

import os
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[1]
CLAIMS = {"unit": "company", "time": "year", "value": "paid"}


def has_note(result, words):
    return any(words in note for note in result.notes)


def simulated(test, model, runs, n_resamples=199, **options):
    """Results of `test` on `runs` samples of `model(rng)`, always from the same seed."""
    rng = np.random.default_rng(1)
    for _ in range(runs):
        sample = model(rng)
        data = [sample.data] if sample.x is None else [sample.data, sample.x]
        yield test(*data, n_resamples=n_resamples, rng=rng, workers=1, **options)


def rejection_rate(test, model, runs, **options):
    return np.mean([result.reject for result in simulated(test, model, runs, **options)])


def long(*cases):
    """Cases of a parametrized test that only `make test-long` runs."""
    return [pytest.param(case, marks=pytest.mark.long) for case in cases]


def assert_same_answer(result, expected, rel=1e-9):
    np.testing.assert_allclose(result.statistic, expected.statistic, rtol=rel)
    np.testing.assert_allclose(result.pvalue, expected.pvalue, rtol=100 * rel)
    assert [c.index for c in result.candidates] == [c.index for c in expected.candidates]


def unavailable(what):
    """A missing tool skips its tests, except in CI, where that would hide them."""
    message = f"{what} is not installed; `make test` installs it on Debian and Ubuntu"
    if os.environ.get("CI"):
        pytest.fail(message)
    pytest.skip(message)


def assert_holds(new, old):
    """Keys may be added at any depth, but none may go or change."""
    if isinstance(old, dict):
        for key in old:
            assert_holds(new[key], old[key])
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair)
    else:
        assert new == old
