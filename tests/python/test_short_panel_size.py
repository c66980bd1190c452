"""Size and power of the short-panel tests, by simulation."""

import breaktest as bt
import numpy as np
import pytest
from breaktest import _core
from breaktest.simulate import short_panel
from scipy import stats
from support import has_note, long, rejection_rate, simulated

STRONG = {"factor": "normal", "loadings": (0.5, 1.5)}


@pytest.fixture(autouse=True)
def _without_rivals(monkeypatch):
    """The verdict's check takes most of the time, and has no part in a p-value or a note."""
    monkeypatch.setattr("breaktest._procedures.short_panel.test.doubt_about_panel", lambda *_: None)


@pytest.mark.parametrize(
    "model",
    [
        {},
        {"ar": 0.7},
        STRONG,
        {"n_units": 5},
        *long({"n_units": 10}, {"n_units": 5, "n_periods": 25}, {"n_units": 5, "ar": 0.5}),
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


def test_widening_divides_by_a_chi_squared_value(rng):
    panel = _core.ShortPanel(rng.normal(size=(8, 10)), _core.ShortPanelStatistic.sup_f)
    picks, normal = rng.integers(8, size=(9, 8)).astype(float), np.linspace(-2, 2, 9)
    plain = panel.bootstrap(_core.Resampling(9, draws=picks))
    widened = panel.widened_bootstrap(_core.Resampling(9, draws=np.column_stack([normal, picks])))
    freedom = 7 * np.log(10)
    expected = stats.chi2.ppf(stats.norm.cdf(normal), freedom) / freedom
    np.testing.assert_allclose(plain / widened, expected, rtol=0.01)


@pytest.mark.parametrize(("n_units", "widened"), [(5, True), (50, False)])
def test_only_the_default_is_widened_and_only_for_few_units(rng, n_units, widened):
    data = short_panel(n_units, rng=rng).data
    auto, named = (bt.short_panel_test(data, method=each, rng=1) for each in ("auto", "panel"))
    assert (auto.critical_value > named.critical_value) == widened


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
