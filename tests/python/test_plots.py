"""What the figures hold."""

import io
import pickle

import breaktest as bt
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from support import CLAIMS

NILE = {"data": bt.datasets.nile(), "time": "year", "rng": 1, "n_resamples": 199}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def lines(axes):
    return {line.get_label(): line for line in axes.lines}


def test_a_series_shows_its_break_path_and_null():
    result = pickle.loads(pickle.dumps(bt.regression_test("flow", **NILE)))
    data, path, null = result.plot().axes
    assert list(lines(data)["observed"].get_ydata()) == list(NILE["data"]["flow"])
    assert lines(data)["fitted"].get_ydata() == pytest.approx(np.full(28, 1097.75))
    assert lines(data)["break"].get_xdata()[0] == 27.5
    ticks = zip(data.get_xticks(), data.get_xticklabels(), strict=True)
    assert {int(label.get_text()) - place for place, label in ticks} == {1871}
    assert (data.get_xlabel(), data.get_ylabel()) == ("year", "flow")
    assert lines(path)["critical value (5%)"].get_ydata()[0] == result.critical_value
    assert sum(bar.get_height() for bar in null.patches) >= 196


def test_an_average_has_no_critical_line():
    result = bt.regression_test("flow", statistic="ave_f", method="asymptotic", **NILE)
    assert len(result.plot().axes[-1].lines) == 1


@pytest.mark.parametrize(
    "make",
    [
        lambda: bt.short_panel_test(bt.datasets.commercial_auto(), **CLAIMS, rng=1),
        lambda: bt.short_panel_test(np.eye(4)[:2], statistic="ratio_max", n_resamples=9, rng=1),
        lambda: bt.short_panel_test(
            [[1, 2, np.nan, 5], [2, 1, 4, 3], [np.nan, 1, 5, 7]], missing="available", rng=1
        ),
        lambda: bt.long_panel_test(np.repeat([[0, 1], [2, 0]], 20, axis=1), n_resamples=99, rng=1),
        lambda: bt.regression_test(np.repeat([0, 1e100], 30), n_resamples=99, rng=1),
        lambda: bt.regression_test("flow", statistic="at_most_m", **NILE),
        lambda: bt.autoregression_test("flow", **NILE),
    ],
)
def test_awkward_results_draw(make):
    image = io.BytesIO()
    make().plot().savefig(image, format="png", dpi=40)
    assert image.tell() > 3000


def test_large_data_stay_light(rng):
    figure = bt.short_panel_test(rng.normal(size=(10_000, 10)), n_resamples=19, rng=1).plot()
    assert sum(len(axes.lines) for axes in figure.axes) < 30
    y = rng.normal(size=100_000)
    shown = lines(bt.regression_test(y, method="asymptotic").plot().axes[0])["observed"].get_ydata()
    assert (len(shown), shown.min(), shown.max()) == (4000, y.min(), y.max())


def test_names_are_not_formulas(rng):
    names = [r"$\nonsense^$", "$x$", "_hidden"]
    index = pd.Index([f"$t_{{{t}$" for t in range(30)], name="$^$")
    frame = pd.DataFrame(rng.normal(size=(30, 3)), index, names)
    figure = bt.long_panel_test(frame, time_axis=0, n_resamples=19, rng=1).plot()
    figure.canvas.draw()
    assert set(names) <= {axes.get_title("left") for axes in figure.axes}


def test_several_breaks_are_drawn():
    y = np.random.default_rng(1).normal(size=(20, 60)) + np.repeat([0, 9, 0], 20)
    for found in bt.find_breaks(y[0], rng=1), bt.find_panel_breaks(y, rng=1):
        lines = [line.get_xdata() for line in found.plot().axes[0].lines]
        assert len([x for x in lines if len(x) == 2 and x[0] == x[1]]) == 2
