"""Each limit law against another way to compute it."""

import numpy as np
import pytest
from breaktest import _core
from breaktest._numerics.limits import argmax, bridges, extremes, quadratic
from scipy import integrate, linalg, special, stats


def sup_f_by_finite_volumes(x, d, start, stop, cells=1500):
    """The radial Ornstein-Uhlenbeck equation, absorbed at sqrt(x), in its eigenvectors."""
    edges = np.linspace(0, np.sqrt(x), cells + 1)
    mass, flow = np.diff(stats.chi.cdf(edges, d)), stats.chi.pdf(edges[1:], d) / (2 * edges[1])
    diagonal = (flow * np.append(np.ones(cells - 1), 2) + np.append(0, flow[:-1])) / mass
    rates, vectors = linalg.eigh_tridiagonal(diagonal, -flow[:-1] / np.sqrt(mass[1:] * mass[:-1]))
    span = special.logit(stop) - special.logit(start)
    return 1 - (np.sqrt(mass) @ vectors) ** 2 @ np.exp(-rates * span)


@pytest.mark.parametrize("d", [1, 2, 5, 20])
@pytest.mark.parametrize(("start", "stop"), [(0.15, 0.85), (0.01, 0.99), (0.3, 0.9), (0.48, 0.52)])
def test_sup_f(d, start, stop):
    for x in stats.chi2.isf([0.5, 0.01, 1e-4], d):
        expected = sup_f_by_finite_volumes(x, d, start, stop)
        assert _core.sup_f_pvalue(x, d, start, stop) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("d", [1, 3, 100])
def test_sup_f_in_the_far_tail(d):
    x, span = 1000, 2 * special.logit(0.85)
    leading = x * stats.chi2.pdf(x, d) * ((1 - d / x) * span + 4 / x)  # DeLong (1981)
    assert _core.sup_f_pvalue(x, d, 0.15, 0.85) == pytest.approx(leading, rel=1e-3, abs=0)


@pytest.fixture(scope="module")
def squared_bridges():
    steps = np.random.default_rng(1).normal(size=(2, 8000, 1000))
    return (((steps - steps.mean(2, keepdims=True)).cumsum(2) ** 2).sum(0) / 1000)[:, :-1]


T = np.arange(1, 1000) / 1000


@pytest.mark.parametrize(
    ("law", "functional"),
    [
        (lambda: quadratic.ave_f(2, 0.1, 0.8), lambda b: (b / (T * (1 - T)))[:, 99:800].mean(1)),
        (
            lambda: bridges.exp_f(2, 0.1, 0.8),
            lambda b: np.log(np.exp(b / (2 * T * (1 - T)))[:, 99:800].mean(1)),
        ),
        (lambda: bridges.sup_norm(2), lambda b: np.sqrt(b.max(1)) + 0.5826 / 1000**0.5),
        (
            lambda: bridges.sup_weighted_norm(2, 0.25),
            lambda b: ((np.sqrt(b) + 0.5826 / 1000**0.5) / (T * (1 - T)) ** 0.25).max(1),
        ),
    ],
    ids=["ave_f", "exp_f", "sup_norm", "sup_weighted_norm"],
)
def test_laws_against_simulated_bridges(squared_bridges, law, functional):
    values = functional(squared_bridges)
    for alpha in 0.5, 0.05, 0.01:
        rate = np.mean(values > law().critical_value(alpha))
        assert abs(rate - alpha) < 3.3 * np.sqrt(alpha * (1 - alpha) / len(values))
    tails = [law().pvalue(x) for x in np.geomspace(0.01, 1e6, 300)]
    assert (np.diff(tails) <= 1e-9).all()
    assert tails[-1] > 0


@pytest.mark.parametrize("d", [1, 4, 100])
def test_weighted_chi_squares_reduce_to_one(d):
    law = quadratic.weighted_chi_squares(np.array([2.0]), d)
    for tail in 0.999, 0.5, 1e-3, 1e-50:
        assert law.pvalue(2 * stats.chi2.isf(tail, d)) == pytest.approx(tail, rel=1e-4, abs=0)


def test_kiefers_series_in_three_dimensions_is_kuipers_law():
    k = np.arange(1, 50)
    for x in 0.8, 1.5, 2.5, 4:
        exact = 2 * ((4 * k**2 * x**2 - 1) * np.exp(-2 * k**2 * x**2)).sum()
        assert bridges.sup_norm(3).pvalue(x) == pytest.approx(
            exact, rel=1e-6 if x < 3 else 0.02, abs=0
        )


def test_the_sum_of_two_gumbels():
    law = extremes.sum_of_two_gumbels(1, 0)
    for x in 1, law.critical_value(0.05), 10, 25:
        convolution = integrate.quad(
            lambda u, x=x: stats.gumbel_r.pdf(u) * stats.gumbel_r.sf(x - u), -5, 60, epsabs=0
        )
        assert law.pvalue(x) == pytest.approx(convolution[0], rel=1e-6, abs=0)


def test_the_argmax_law_has_bais_quantiles():
    assert argmax.argmax_quantile(1) == pytest.approx(11.03, abs=0.005)
    assert argmax.argmax_quantile(1, 0.05) == pytest.approx(7.69, abs=0.005)
