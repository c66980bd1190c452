"""The likelihood behind detect in short panels, against the formula."""

import numpy as np
import pytest
from breaktest._numerics import core

TIMES = np.array([0, 1, 2, 4, 5, 6, 7, 9, 10, 11.0])
FREEDOM = 40


def covariance(noise, walk, bend, shock, phi):
    early, gap = np.minimum.outer(TIMES, TIMES) + 1, np.abs(np.subtract.outer(TIMES, TIMES))
    smooth = early**3 / 3 + gap * early**2 / 2
    return noise * (gap == 0) + walk * early + bend * smooth + shock * phi**gap / (1 - phi**2)


def squares(y, design, matrix):
    white = np.linalg.inv(np.linalg.cholesky(matrix))
    return np.linalg.lstsq(white @ design, white @ y)[1][0]


def test_scores_and_gains_are_those_of_generalised_least_squares():
    y = np.random.default_rng(0).normal(size=10) + 3 * (TIMES > 5)
    level = np.ones((10, 1))
    members = core.short_model_parts(y, TIMES, FREEDOM)
    assert len(members) > 5
    for parameters, prior, score, gains in members:
        matrix = covariance(*parameters)
        null = squares(y, level, matrix)
        determinant = np.linalg.slogdet(matrix)[1] + np.log(np.linalg.inv(matrix).sum())
        fit = (FREEDOM + 9) * np.log1p(null / FREEDOM)
        assert score == pytest.approx(2 * np.log(prior) - determinant - fit)
        for at, gain in enumerate(gains, 1):
            rest = squares(y, np.column_stack([level, np.arange(10) >= at]), matrix)
            expected = (FREEDOM + 9) * np.log((FREEDOM + null) / (FREEDOM + rest))
            assert gain == pytest.approx(expected, abs=1e-8)
