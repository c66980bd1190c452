"""Size, power and coverage at 50 x 50. `make studies` runs the paper's other shapes."""

import breaktest as bt
import numpy as np
import pytest
from breaktest._procedures.long_panel.bias import limit_of_fit
from breaktest._procedures.long_panel.moving_average import undo
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import toeplitz
from scipy.signal import lfilter
from support import long, rejection_rate, simulated


def model(**options):
    return lambda rng: bt.simulate.long_panel(rng=rng, **options)


@pytest.mark.parametrize(
    "setting",
    [
        {"ar": 0.3, "loadings": 0.5},
        *long({"ar": 0.5}, {"loadings": 2}, {"ma": 0.5}, {"ar": (0, 0.7)}),
    ],
    ids=str,
)
def test_size(setting):
    assert (
        0.025 <= rejection_rate(bt.long_panel_test, model(**setting), 800, n_resamples=99) <= 0.075
    )


@pytest.mark.parametrize(
    ("at", "shift", "aim"),
    [
        (25, (-0.5, 0.5), 0.85),
        (25, (0.1, 0.5), 0.9),
        (15, (-0.5, 0.5), 0.6),
        (15, (0.1, 0.5), 0.75),
    ],
)
def test_power(at, shift, aim):
    assert rejection_rate(bt.long_panel_test, model(shift=shift, at=at), 400) >= aim


def test_huge_breaks():
    assert rejection_rate(bt.long_panel_test, model(shift=(30, 50)), 50) == 1


@pytest.mark.parametrize(
    "setting", [{"shift": (0.1, 0.5)}, {"shift": (-1.5, 1.5), "ar": 0.5, "loadings": 0.5}], ids=str
)
def test_coverage(setting):
    results = simulated(bt.long_panel_test, model(**setting), 500, n_resamples=19)
    intervals = [result.candidates[0].interval for result in results]
    assert np.mean([low <= 25 <= high for low, high in intervals]) >= 0.93


def test_size_under_a_persistent_factor():
    setting = model(n_periods=100, loadings=1, factor_ar=0.6)
    results = list(simulated(bt.long_panel_test, setting, 600, n_resamples=99))
    assert 0.025 <= np.mean([result.reject for result in results]) <= 0.075
    assert np.mean([result.settings["factors"] == 1 for result in results]) > 0.9


@pytest.mark.parametrize("shift", [(-1.5, 1.5), 8, 100], ids=str)
def test_power_under_a_persistent_factor(shift):
    setting = model(loadings=1, factor_ar=0.6, shift=shift)
    assert rejection_rate(bt.long_panel_test, setting, 100) >= 0.95


@pytest.mark.parametrize(
    "setting", [{"ar": 0.9}, *long({"loadings": 1, "factor_ar": 0.9}, {"ma": -0.5})], ids=str
)
def test_size_under_persistence(setting):
    assert (
        0.025 <= rejection_rate(bt.long_panel_test, model(**setting), 400, n_resamples=59) <= 0.09
    )


@pytest.mark.parametrize("ar", [[0.9], [-0.5, -0.25, -0.1]], ids=str)
def test_limit_of_a_fit_around_a_step(ar):
    shocks = np.random.default_rng(1).normal(size=(8000, 140))
    parts = np.split(lfilter([1], np.append(1, -np.array(ar)), shocks)[:, -40:], [15], axis=1)
    rest = np.hstack([part - part.mean(1, keepdims=True) for part in parts])
    lags = sliding_window_view(rest, len(ar) + 1, axis=1).reshape(-1, len(ar) + 1)[:, ::-1]
    pooled = np.linalg.lstsq(lags[:, 1:], lags[:, 0])[0]
    np.testing.assert_allclose(limit_of_fit(np.array(ar), 40, 15), pooled, atol=0.006)


def test_a_shared_moving_average_is_undone():
    y = bt.simulate.long_panel(ma=-0.5, rng=1).data
    root = np.linalg.cholesky(toeplitz([1.25, -0.5] + [0] * 48))
    np.testing.assert_allclose(undo(y, -0.5) @ root.T, y - y.mean(1, keepdims=True), atol=1e-12)
    settings = bt.long_panel_test(y, n_resamples=19, rng=1).settings
    assert settings["moving_average"] == pytest.approx(-0.5, abs=0.15)
