"""The recursive CUSUM, MOSUM, Nyblom-Hansen and Chow tests."""

import breaktest as bt
import numpy as np
import pytest
from breaktest.simulate import regression
from reference import dating as slow
from statsmodels.regression.linear_model import OLS
from statsmodels.stats import diagnostic
from support import has_note, rejection_rate

TESTS = {"recursive_cusum": {}, "mosum": {}, "nyblom_hansen": {}, "chow": {"at": 20}}
CLASSICAL = {"variance": "iid", "method": "asymptotic"}


@pytest.mark.parametrize("statistic", TESTS)
@pytest.mark.parametrize("d", [1, 3, 9])
def test_statistics_equal_their_formulas(isa, rng, statistic, d):
    x, y = rng.normal(2, 1, (61, d - 1)), rng.normal(size=61)
    result = bt.regression_test(y, x, statistic=statistic, **TESTS[statistic], **CLASSICAL)
    expected = getattr(slow, statistic)(y, np.column_stack([np.ones(61), x]))
    assert result.statistic == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("statistic", TESTS)
@pytest.mark.parametrize(
    ("model", "options"), [({"ar": 0.5}, {}), ({"n": 500}, CLASSICAL)], ids=["auto", "limit"]
)
def test_size(statistic, model, options):
    options = options | TESTS[statistic] | {"statistic": statistic}
    rate = rejection_rate(
        bt.regression_test, lambda rng: regression(**model, rng=rng), 1000, **options
    )
    # A limit's continuous paths reach further than a sample's, so it errs on the safe side.
    assert (0.02 if "method" in options else 0.03) <= rate <= 0.07


@pytest.mark.parametrize("statistic", TESTS)
def test_each_finds_the_break_in_the_nile(statistic):
    at = {"at": 1898} if statistic == "chow" else {}
    result = bt.regression_test(
        "flow", data=bt.datasets.nile(), time="year", statistic=statistic, rng=1, **at
    )
    assert [found.last_before for found in result.breaks] == [1898]
    assert has_note(result, "date was given") == bool(at)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"statistic": "chow"}, "needs at="),
        ({"statistic": "chow", "at": 1700}, "1700"),
        ({"statistic": "chow", "at": 1970}, "further from the ends"),
        ({"at": 1898}, "chow"),
        ({"window": 10}, "mosum"),
        ({"statistic": "mosum", "window": 100}, "window"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(bt.InputError, match=message):
        bt.regression_test("flow", data=bt.datasets.nile(), time="year", **options)


def test_statistics_equal_those_of_statsmodels(rng):
    x, y = rng.normal(2, 1, (80, 2)), rng.normal(size=80)
    fit = OLS(y, np.column_stack([np.ones(80), x])).fit()
    expected = {
        "cusum": diagnostic.breaks_cusumolsresid(fit.resid, ddof=3)[0],
        "nyblom_hansen": diagnostic.breaks_hansen(fit)[0],
    }
    for statistic, value in expected.items():
        result = bt.regression_test(fit, statistic=statistic, **CLASSICAL)
        assert result.statistic == pytest.approx(value, rel=1e-8)
