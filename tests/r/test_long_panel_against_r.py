"""H, with each unit's Bartlett variance taken from sandwich."""

import breaktest as bt
import pytest
from numpy.testing import assert_allclose


@pytest.mark.parametrize("bandwidth", [1, 5, 7.5])
def test_h_with_sandwichs_variance(r, bandwidth):
    panel = bt.simulate.long_panel(6, 80, ar=0.5, rng=1).data
    expected = r(
        f"""
        t <- 1:79
        rowSums(apply(panel, 1, function(x) {{
          s2 <- 80 * kernHAC(lm(x ~ 1), kernel = "Bartlett", bw = {bandwidth},
                             prewhite = FALSE, adjust = FALSE)[1]
          cumsum(x - mean(x))[t]^2 / (80 * s2) - t * (80 - t) / 80^2
        }})) / sqrt(6)
        """,
        panel=panel,
    )
    result = bt.long_panel_test(
        panel, statistic="standardized_cusum", bandwidth=bandwidth, n_resamples=19, rng=1
    )
    assert_allclose(result.path, expected, rtol=1e-8)
