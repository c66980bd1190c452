"""detect on counts and yes-or-no answers."""

import breaktest as bt
import numpy as np
import pytest

LATE = np.arange(600) >= 300


def detect(y, **options):
    return bt.detect(y, rng=1, workers=1, progress=False, **options)


def overdispersed(rng, rate, shape):
    return rng.negative_binomial(shape, shape / (shape + rate))


def break_counts(draw, runs=20):
    return np.array([len(detect(draw(np.random.default_rng(run))).breaks) for run in range(runs)])


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.poisson(np.where(LATE, 1, 0.2)),
        lambda rng: rng.poisson(np.where(LATE, 50, 5)),
        lambda rng: overdispersed(rng, np.where(LATE, 30, 10), 2),
        lambda rng: rng.random(600) < np.where(LATE, 0.6, 0.1),
    ],
    ids=["rare", "tenfold", "overdispersed", "share"],
)
def test_a_change_of_rate_is_one_break(draw):
    assert (break_counts(draw) == 1).mean() >= 0.85


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.poisson(0.02, 600),
        lambda rng: overdispersed(rng, np.full(600, 10), 1),
        lambda rng: np.cumsum(rng.random(600) < 0.1) % 2,
    ],
    ids=["very rare", "overdispersed", "answers in runs"],
)
def test_a_steady_rate_has_no_break(draw):
    assert (break_counts(draw) > 0).sum() <= 3  # exceeded 2% of the time at a true 5%


def test_rates_are_the_means_of_the_counts_themselves():
    y = overdispersed(np.random.default_rng(0), np.where(LATE, 30, 10), 2)
    found = detect(y, background="independent", changes="level")
    (change,) = found.breaks
    kept = y.astype(float)
    kept[list(found.outliers)] = np.nan
    assert change.before == pytest.approx(np.nanmean(kept[: change.index]))
    assert change.after == pytest.approx(np.nanmean(kept[change.index :]))
    assert sum(found.components.values()) == pytest.approx(y)
    assert "rate" in found.summary()


def test_large_whole_numbers_are_not_taken_for_counts():
    assert "rate" not in detect(bt.datasets.nile()).summary()
