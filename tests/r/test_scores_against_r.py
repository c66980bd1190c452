"""The scores of generalised linear models, against strucchange's gefp."""

import breaktest as bt
import numpy as np
import pytest
import statsmodels.api as sm

RNG = np.random.default_rng(3)
X, W = RNG.normal(size=150), RNG.integers(2, 9, 150)
MEAN = np.exp(0.4 * X + 0.3 * (np.arange(150) > 90))
LINKS = sm.families.links
CASES = {
    "poisson, offset = log(w)": (RNG.poisson(W * MEAN), sm.families.Poisson(), {"exposure": W}),
    "quasipoisson": (RNG.negative_binomial(2, 1 / (1 + MEAN)), sm.families.Poisson(), {}),
    "binomial('probit'), weights = w": (
        RNG.binomial(W, MEAN / (1 + MEAN)) / W,
        sm.families.Binomial(LINKS.Probit()),
        {"var_weights": W},
    ),
    "Gamma('log')": (RNG.gamma(2, MEAN), sm.families.Gamma(LINKS.Log()), {}),
}


@pytest.mark.parametrize("model", CASES)
def test_the_score_process_is_that_of_gefp(r, model):
    y, family, more = CASES[model]
    norms = r(
        f"""fit <- glm(y ~ x, family = {model}, control = list(epsilon = 1e-14))
        sqrt(rowSums(gefp(fit, fit = NULL)$process^2))""",
        y=y,
        x=X,
        w=W,
    )
    fit = sm.GLM(y, sm.add_constant(X), family, **more).fit()
    options = {"statistic": "cusum", "scores": True, "variance": "iid", "method": "asymptotic"}
    result = bt.regression_test(fit, **options)
    assert result.statistic == pytest.approx(norms.max(), rel=1e-6)
    assert result.path == pytest.approx(norms[result.path_index], rel=1e-5)
