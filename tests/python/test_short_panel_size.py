"""Size and power of the short-panel tests, by simulation."""

import breaktest as bt
import numpy as np
import pytest
from breaktest.simulate import short_panel
from support import has_note, long, rejection_rate, simulated

STRONG = {"factor": "normal", "loadings": (0.5, 1.5)}


@pytest.mark.parametrize(
    "model",
    [
        {},
        {"ar": 0.7},
        STRONG,
        *long({"ar": 0.3}, {"spread": 1}, {"factor": "cauchy"}),
        *long({"errors": "counts"}, {"errors": "skewed"}),
    ],
    ids=str,
)
def test_size_of_the_default(model):
    rate = rejection_rate(bt.short_panel_test, lambda rng: short_panel(**model, rng=rng), 2000)
    assert 0.03 <= rate <= 0.07


@pytest.mark.parametrize(
    "options",
    [
        {"statistic": "ratio_max"},
        {"statistic": "ratio_sum", "reverse": True},
        {"statistic": "cusum"},
        {"trend": True},
        {"method": "asymptotic"},
        {"statistic": "ratio_max", "method": "asymptotic", "covariance": "kernel"},
        {"statistic": "ratio_sum", "method": "asymptotic", "covariance": "stationary"},
    ],
    ids=str,
)
def test_size_of_the_other_procedures(options):
    rate = rejection_rate(bt.short_panel_test, lambda rng: short_panel(rng=rng), 1500, **options)
    assert 0.03 <= rate <= 0.07


def test_power_and_interval_when_a_third_of_the_units_shift():
    results = list(
        simulated(
            bt.short_panel_test, lambda rng: short_panel(shift=(1, 3), share=1 / 3, rng=rng), 600
        )
    )
    assert np.mean([result.reject for result in results]) >= 0.90
    intervals = [result.candidates[0].interval for result in results]
    assert np.mean([low <= 5 <= high for low, high in intervals]) >= 0.95


def note_rate(model, words):
    return np.mean([has_note(r, words) for r in simulated(bt.short_panel_test, model, 200)])


def test_notes_appear_where_the_test_is_weak_and_not_elsewhere():
    def cancelling(rng):
        sample = short_panel(rng=rng)
        sample.data[:, 5:] += rng.uniform(1, 3, (50, 1)) * np.resize([1, -1], (50, 1))
        return sample

    assert note_rate(lambda rng: short_panel(**STRONG, factor_ar=0.6, rng=rng), "together") >= 0.95
    assert note_rate(cancelling, "cancel") >= 0.9
    assert note_rate(lambda rng: short_panel(rng=rng), "") <= 0.03


@pytest.mark.parametrize("model", [{}, {"ar": 0.5, "spread": 1}], ids=str)
def test_size_when_units_enter_and_leave(model):
    def unbalanced(rng):
        sample = short_panel(**model, rng=rng)
        sample.data[:] += rng.normal(0, 10, (50, 1))
        enters, leaves = rng.integers([[-4], [6]], [[5], [15]], (50, 2, 1)).transpose(1, 0, 2)
        sample.data[(np.arange(10) < enters) | (np.arange(10) >= leaves)] = np.nan
        return sample

    assert (
        0.03 <= rejection_rate(bt.short_panel_test, unbalanced, 2000, missing="available") <= 0.07
    )
