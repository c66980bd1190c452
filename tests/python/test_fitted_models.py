"""Weighted fits and generalised linear models from statsmodels."""

import json
import pickle

import breaktest as bt
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

from studies.fitted_models import MODELS, generalised_rejects

RNG = np.random.default_rng(5)
N, LATE = 200, np.arange(200) >= 120
ROWS = pd.DataFrame(
    {"x": RNG.normal(size=N), "z": RNG.normal(size=N), "w": RNG.integers(1, 9, N)},
    pd.period_range("2001-01", periods=N, freq="M"),
)
ETA = 0.3 * ROWS.z + ROWS.x * (0.9 * LATE - 0.2)
ROWS["y"] = ETA + RNG.normal(size=N) / np.sqrt(ROWS.w)
ROWS["count"] = RNG.poisson(2 * ROWS.w * np.exp(ETA) * RNG.gamma(10, 0.1, N))
ROWS["hit"] = 1 * (RNG.logistic(size=N) < 2 * ETA)
ROWS["wins"] = RNG.binomial(ROWS.w, 1 / (1 + np.exp(-2 * ETA)))
ROWS["losses"] = ROWS.w - ROWS.wins
POISSON, BINOMIAL = sm.families.Poisson(), sm.families.Binomial()


def run(*data, **options):
    return bt.regression_test(*data, n_resamples=199, rng=1, **options)


def answer(result):
    return pytest.approx([result.statistic, result.pvalue, result.candidates[0].index], rel=1e-6)


def poisson(rows=ROWS, terms="x + z"):
    return smf.glm(f"count ~ {terms}", rows, family=POISSON, exposure=rows.w).fit()


def test_a_weighted_fit_is_its_weights():
    rows = ROWS.assign(x=ROWS.x.mask(np.arange(N) == 7))
    fit = smf.wls("y ~ x", rows, weights=rows.w).fit()
    same = {"data": rows, "weights": "w", "missing": "drop"}
    assert answer(run(fit)).expected == answer(run("y ~ x", **same))
    assert run(fit).statistic != pytest.approx(run("y ~ x", data=rows, missing="drop").statistic)
    found = bt.find_breaks(fit, n_breaks=2)
    assert found.rss == pytest.approx(bt.find_breaks("y ~ x", n_breaks=2, **same).rss)
    assert found.rss[0] == pytest.approx(fit.ssr)


@pytest.mark.parametrize(
    ("fit", "same"),
    [
        (smf.poisson("count ~ x + z", ROWS, offset=np.log(ROWS.w)).fit(disp=0), poisson()),
        (
            smf.glm("I(count / w) ~ x + z", ROWS, family=POISSON, var_weights=ROWS.w).fit(),
            poisson(),
        ),
        (smf.logit("hit ~ x", ROWS).fit(disp=0), smf.glm("hit ~ x", ROWS, family=BINOMIAL).fit()),
        (
            smf.probit("hit ~ x", ROWS).fit(disp=0),
            smf.glm("hit ~ x", ROWS, family=sm.families.Binomial(sm.families.links.Probit())).fit(),
        ),
        (
            smf.glm("wins + losses ~ x", ROWS, family=BINOMIAL).fit(),
            smf.glm("I(wins / w) ~ x", ROWS, family=BINOMIAL, freq_weights=ROWS.w).fit(),
        ),
        (
            smf.glm("y ~ x", ROWS, var_weights=ROWS.w).fit(),
            smf.wls("y ~ x", ROWS, weights=ROWS.w).fit(),
        ),
        (
            nb := smf.negativebinomial("count ~ x", ROWS).fit(disp=0),
            smf.glm(
                "count ~ x", ROWS, family=sm.families.NegativeBinomial(alpha=nb.params["alpha"])
            ).fit(),
        ),
    ],
)
def test_one_model_has_one_answer(fit, same):
    assert answer(run(fit)).expected == answer(run(same))


def test_each_regime_has_its_own_maximum_likelihood_fit():
    result = run(poisson(), order=0)
    assert result.verdict == "break"
    assert abs(result.breaks[0].index - 120) <= 3
    for segment in result.segments:
        own = poisson(ROWS[segment.start : segment.stop]).model.fit(cov_type="HC0")
        errors = own.bse * np.sqrt(own.nobs / own.df_resid)
        assert list(segment.coefficients.values()) == pytest.approx(list(own.params), rel=1e-6)
        assert list(segment.standard_errors.values()) == pytest.approx(list(errors), rel=1e-5)
    assert pickle.loads(pickle.dumps(result)).to_dict() == json.loads(json.dumps(result.to_dict()))
    assert list(result.plot().axes[0].lines[0].get_ydata()) == list(ROWS["count"])


def test_fixed_coefficients_are_fitted_once():
    result = run(poisson(), fixed=["z", "intercept"])
    late = 1 * (np.arange(N) >= result.breaks[0].index)
    joint = poisson(ROWS.assign(late=late), "x + z + x:late").params
    after = result.segments[1].coefficients
    assert [after["x"], after["z"]] == pytest.approx([joint.x + joint["x:late"], joint.z], rel=1e-6)


def test_rows_keep_their_offsets_when_sorted_or_dropped():
    rows = ROWS.assign(x=ROWS.x.mask(np.arange(N) == 7))
    expected = run(poisson(rows.dropna()))
    result = run(poisson(rows.sample(frac=1, random_state=1)))
    assert result.statistic == pytest.approx(expected.statistic)
    assert result.breaks[0].index == expected.breaks[0].index + 1


def test_a_regime_of_zeros_is_found_and_has_no_estimates():
    result = run(poisson(ROWS.assign(count=ROWS["count"] * ~LATE), "1"))
    assert result.breaks[0].index == 120
    assert result.segments[1].coefficients == {"Intercept": None}
    assert "no finite estimates" in str(result)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: run(poisson().model.fit_regularized(alpha=0.1)), "penalised"),
        (lambda: run(poisson().model.fit_constrained("x = 0")), "constrained"),
        (lambda: run(smf.logit("hit ~ x", ROWS).fit_regularized(alpha=3, disp=0)), "penalised"),
        (lambda: run(smf.gee("count ~ x", "w", ROWS, family=POISSON).fit()), "GEE"),
        (lambda: run(poisson(ROWS.assign(z=1.0 * (ROWS["count"] == 0)))), "no finite"),
        (lambda: run(poisson(), weights=ROWS.w), "weights="),
        (lambda: run(poisson(), intercept=False), "intercept"),
        (lambda: run(poisson(), statistic="end_of_sample", at="2017-07"), "least-squares"),
        (lambda: bt.find_breaks(poisson()), "Only regression_test"),
        (lambda: bt.Monitor(smf.wls("y ~ x", ROWS, weights=ROWS.w).fit()), "has weights"),
        (lambda: bt.Monitor(poisson()), "Only regression_test"),
        (lambda: bt.detect(smf.wls("y ~ 1", ROWS, weights=ROWS.w).fit()), "no regressors"),
        (
            lambda: bt.autoregression_test(smf.wls("y ~ 1", ROWS, weights=ROWS.w).fit()),
            "fitted model",
        ),
    ],
)
def test_a_refusal_says_why(call, message):
    with pytest.raises(bt.InputError, match=message):
        call()


TOO_OFTEN = pytest.mark.xfail(reason="correlated, overdispersed counts reject 7.5% of the time")


@pytest.mark.long
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[TOO_OFTEN] * ("AR" in name)) for name in MODELS]
)
def test_size(name):
    assert 0.03 <= np.mean([generalised_rejects(name, 400, 0, s) for s in range(1000)]) <= 0.07
