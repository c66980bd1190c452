"""Partial change, weights, several breaks and panel regressions on the command line."""

import breaktest as bt
import numpy as np
import pandas as pd
import pytest
from test_cli import command, expected  # noqa: F401

RNG = np.random.default_rng(4)
PANEL = pd.DataFrame(RNG.normal(size=(480, 3)), columns=["y", "x", "z"]).assign(
    firm=np.repeat(list("abcdefgh"), 60), year=np.tile(range(1951, 2011), 8)
)
PANEL["y"] += 2 * PANEL.x * (PANEL.year > 1985)
PANEL["w"] = RNG.uniform(1, 3, 480)
PANEL = PANEL.round(3)
ONE = PANEL[:60].drop(columns="firm")


@pytest.mark.parametrize(
    ("flags", "data", "options"),
    [
        (
            "regression --fixed z,intercept --weights W",
            ONE,
            {"fixed": ["z", "intercept"], "weights": "w"},
        ),
        ("regression --n-breaks 2", ONE, {"n_breaks": 2}),
        (
            "regression --statistic udmax --max-breaks 3",
            ONE,
            {"statistic": "udmax", "max_breaks": 3},
        ),
        (
            "regression --statistic end_of_sample --at 2008",
            ONE,
            {"statistic": "end_of_sample", "at": 2008},
        ),
        ("breaks --criterion lwz --fixed z", ONE, {"criterion": "lwz", "fixed": ["z"]}),
        (
            "regression --unit firm --factors averages",
            PANEL,
            {"unit": "firm", "factors": "averages"},
        ),
        (
            "breaks --unit firm --effects breaking --factors x --missing available --n-breaks 1",
            PANEL[1:],
            {
                "unit": "firm",
                "effects": "breaking",
                "factors": ["x"],
                "missing": "available",
                "n_breaks": 1,
            },
        ),
    ],
)
def test_flags_reach_python(command, flags, data, options):  # noqa: F811
    function = bt.find_breaks if flags.startswith("breaks") else bt.regression_test
    assert command(f"{flags} --value y --x x z --json", data) == expected(
        function, "y", ["x", "z"], data=data, time="year", **options
    )


def test_weights_are_not_taken_for_the_values(command):  # noqa: F811
    assert "--value 'y'" in command("regression --weights w", ONE[["year", "y", "w"]])


def test_a_screen_takes_them_too(command):  # noqa: F811
    rows = command("screen --by firm --value y --x x z --fixed z --weights w --json", PANEL)["rows"]
    alone = expected(bt.regression_test, "y ~ x + z", data=ONE, fixed="z", weights="w")
    assert rows[0]["statistic"] == pytest.approx(alone["statistic"])
    assert "a regression" in command("screen --test detect --weights w", ONE, status=2)
