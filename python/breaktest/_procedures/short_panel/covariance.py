"""The covariance over periods of the sums' Gaussian limit."""

import numpy as np

from breaktest._base.errors import InputError
from breaktest._base.types import Floats
from breaktest._data.numbers import row_blocks
from breaktest._data.panel import Panel

from .residuals import remove_break

COVARIANCES = ("empirical", "kernel", "stationary")
# The covariance and its root take about eight T x T matrices at once: 1.6 GB at this length.
MAX_PERIODS = 5_000


def check_covariance_size(n_periods: int) -> None:
    if n_periods > MAX_PERIODS:
        raise InputError(
            f'method="asymptotic" holds a covariance for each pair of periods, and takes at most '
            f'{MAX_PERIODS:,} periods, not {n_periods:,}. Use method="auto", or long_panel_test.'
        )


def parzen(x: Floats) -> Floats:
    return np.where(x <= 0.5, 1 - 6 * x**2 + 6 * x**3, 2 * np.maximum(1 - x, 0) ** 3)


def estimate_covariance(
    panel: Panel, kind: str, bandwidth: float, index: int, trend: bool
) -> Floats:
    """The T x T covariance of the sums over units, from residuals around a break at `index`.

    The papers give the covariance of the partial sums. This is that of their increments.
    """
    n_units, n_periods = panel.values.shape
    products, standardized = np.zeros((2, n_periods, n_periods))
    totals, varying = np.zeros(n_periods), 0
    for rows in row_blocks(panel.values):
        residuals = remove_break(panel.values[rows], index, trend, panel.has_gaps)
        products += residuals.T @ residuals
        totals += residuals.sum(0)
        if kind == "stationary":
            spread = np.sqrt((residuals**2).mean(1))
            kept = spread > 1e-14 * np.abs(np.nan_to_num(panel.values[rows])).max(1)
            scaled = residuals[kept] / spread[kept, None]
            standardized += scaled.T @ scaled
            varying += len(scaled)
    if kind == "empirical":
        return products - np.outer(totals, totals) / n_units

    lags = np.arange(n_periods)
    if kind == "kernel":  # Peštová and Pešta (2015), section 4.1
        by_lag = np.array([np.trace(products, lag) for lag in lags]) / n_periods
        by_lag *= parzen(lags / bandwidth)
    else:  # Maciak, Peštová and Pešta (2018), section 3.2
        by_lag = np.array([np.trace(standardized, lag) for lag in lags]) / (n_periods - lags)
        by_lag *= np.trace(products) / n_periods / max(varying, 1)
    return by_lag[np.abs(lags[:, None] - lags)]


def matrix_root(covariance: Floats) -> Floats:
    """The symmetric root, which does not depend on the signs of eigenvectors.

    These matrices can be singular or indefinite, so eigenvalues are clipped at zero.
    """
    scale = np.abs(covariance).max() or 1.0
    eigenvalues, vectors = np.linalg.eigh(covariance / scale)
    kept = np.where(eigenvalues > 1e-13, eigenvalues, 0)
    return (vectors * np.sqrt(kept * scale)) @ vectors.T
