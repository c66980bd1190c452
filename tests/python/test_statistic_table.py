"""What follows from a statistic's row, and the sizes and designs at the edge of the numerics."""

import dataclasses
import tracemalloc

import breaktest as bt
import numpy as np
import pytest
from breaktest import _core
from breaktest._cli import flags
from breaktest._numerics import statistics
from breaktest._numerics.regression.options import resolve

NOISE = np.random.default_rng(0).normal(size=(20, 60))
FAMILIES = {
    "short-panel": (statistics.SHORT_PANEL, bt.short_panel_test, NOISE[:, :8]),
    "long-panel": (statistics.LONG_PANEL, bt.long_panel_test, NOISE),
    "regression": (statistics.REGRESSION, bt.regression_test, NOISE[0]),
    "autoregression": (statistics.AUTOREGRESSION, bt.autoregression_test, NOISE[0]),
}


@pytest.mark.parametrize("command", FAMILIES)
def test_every_row_runs_has_help_and_refuses_the_options_of_others(command):
    family, test, data = FAMILIES[command]
    described = flags.COMMANDS[command].options
    assert test(data, n_resamples=19).settings["statistic"] == next(iter(family.rows))
    for name, row in family.rows.items():
        needed = {"at": 30} if "at" in row.options else {}
        assert test(data, statistic=name, n_resamples=19, **needed).settings["statistic"] == name
        assert f"{name} ({row.words}" in described["statistic"]["help"]
        assert all(name in described[option]["help"] for option in row.options)
        for other in family.rows.values():
            for option in other.options.keys() - row.options.keys():
                with pytest.raises(bt.InputError, match=f"{option}= applies only.*{other.name}"):
                    test(data, statistic=name, **needed, **{option: True})


def test_a_new_row_is_all_that_a_statistic_needs(monkeypatch):
    row = statistics.Regression("late_f", "late", {"trim": (0.5, 0.1)}, kernel="sup_f")
    monkeypatch.setitem(statistics.REGRESSION.rows, row.name, row)
    found = bt.regression_test(NOISE[0], statistic="late_f", rng=1)
    assert found.pvalue == bt.regression_test(NOISE[0], trim=(0.5, 0.1), rng=1).pvalue
    with pytest.raises(bt.InputError, match="has a limit law"):
        bt.regression_test(NOISE[0], statistic="late_f", method="asymptotic")


def test_resolved_options_cannot_change():
    with pytest.raises(dataclasses.FrozenInstanceError):
        resolve().order = 2


def late_dummy(shift):
    x, noise = np.random.default_rng(1).normal(size=(2, 90))
    t = np.arange(90)
    return x + noise + shift * (t >= 30), np.column_stack([x, t >= 60])


@pytest.mark.parametrize("variance", ["ar", "iid", "bartlett"])
@pytest.mark.parametrize(
    "name", [name for name, row in statistics.REGRESSION.rows.items() if row.basis != "splits"]
)
def test_a_statistic_without_a_split_takes_a_late_dummy(name, variance):
    options = {"statistic": name, "variance": variance, "n_resamples": 199, "rng": 1}
    result = bt.regression_test(*late_dummy(4), **options)
    assert 0 < bt.regression_test(*late_dummy(0), **options).statistic < result.statistic
    assert result.reject or variance != "ar"


def test_the_date_beside_a_late_dummy_is_that_of_least_squares():
    y, x = late_dummy(0)
    design = np.column_stack([np.ones(90), x])

    def squares(rows):
        return ((y[rows] - design[rows] @ np.linalg.lstsq(design[rows], y[rows])[0]) ** 2).sum()

    best = min(range(4, 87), key=lambda k: squares(slice(k)) + squares(slice(k, None)))
    assert bt.regression_test(y, x, statistic="recursive_cusum").candidates[0].index == best
    with pytest.raises(ValueError, match="constant or collinear on one side"):
        bt.regression_test(y, x)


@pytest.mark.parametrize(
    ("test", "shape", "options", "message"),
    [
        (bt.short_panel_test, (5, 10_000), {"method": "asymptotic"}, "5,000 periods"),
        (bt.autoregression_test, _core.MAX_DESIGN_SIZE // 2500, {"order": 50}, "too large"),
    ],
)
def test_a_size_past_a_limit_is_refused_before_it_is_allocated(test, shape, options, message):
    data = np.random.default_rng(2).normal(size=shape)
    tracemalloc.start()
    try:
        with pytest.raises(bt.InputError, match=message):
            test(data, **options)
        assert tracemalloc.get_traced_memory()[1] < 40e6
    finally:
        tracemalloc.stop()
