"""Size, power and coverage at 50 x 50. `make studies` runs the paper's other shapes."""

import breaktest as bt
import numpy as np
import pytest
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
