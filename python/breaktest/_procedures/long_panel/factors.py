"""Common factors whose dependence over time differs from that of the units' own noise.

A unit's autoregression whitens the mix of the two, and leaves each of them correlated. The factor's
part then adds up over the units and passes for a break. So it becomes a unit of its own.
"""

import math

import numpy as np

from breaktest._base.progress import stop_if_abandoned
from breaktest._base.types import Floats
from breaktest._data.numbers import centred, row_blocks
from breaktest._data.series import read_series
from breaktest._numerics import core
from breaktest._numerics.linear.autoregressive import correct_bias, lagged_products, whiten
from breaktest._numerics.linear.criteria import beyond_doubt
from breaktest._numerics.linear.model import fit_model
from breaktest._numerics.linear.regimes import fit_partition

from .gaps import fill_from_paths
from .sieve import Sieve, fit_sieve
from .steps import Steps, fit_steps

_STEPS = (
    "The units' common path has several steps, which can hide each other from a test for one "
    "break. Use find_panel_breaks."
)
_CYCLE = (
    "The units share a common factor that seems to persist over time, so it was whitened apart. "
    "A slow common cycle is still hard to tell from a break: distrust a narrow verdict."
)
# All chosen by judgement, but for the trim, which is find_breaks' default.
_MOST, _SPARE_PATHS, _ITERATIONS = 3, 2, 6  # factors, and the subspace iteration that finds them
_LEAST_UNITS, _LEAST_PERIODS = 4, 20  # to look for factors at all
_PERSISTENCE_Z = 0.5  # little evidence is asked for, since a needless separation costs little
_STEP_TRIM, _MOST_STEPS = 0.15, 4  # the search for steps in a factor
_MOST_TAKEN = 0.45  # of the units' steps: one far beyond chance must stay, or whitening hides it


def _leading_paths(steps: Steps) -> tuple[Floats, Floats]:
    """The largest principal components' variances and paths, by subspace iteration."""
    n = steps.values.shape[1]
    paths = np.random.default_rng(0).standard_normal((n, _MOST + _SPARE_PATHS))
    for _ in range(_ITERATIONS):
        basis = np.linalg.qr(paths)[0]
        paths = np.zeros_like(basis)
        for _, rest in steps.residuals():
            paths += rest.T @ (rest @ basis)
    variances, rotation = np.linalg.eigh(basis.T @ paths / n)
    return variances[::-1][:_MOST], (basis @ rotation)[:, ::-1][:, :_MOST]


def _noise_edge(steps: Steps, sieve: Sieve) -> float:
    """Independent units reach the Marchenko-Pastur edge, which serial dependence moves up."""
    memory = max(float(np.median(sieve.long_run[steps.noisy])), 1.0)
    return (1 + math.sqrt(steps.noisy.sum() * memory / steps.values.shape[1])) ** 2


def _can_have_factors(steps: Steps) -> bool:
    return bool(steps.noisy.sum() >= _LEAST_UNITS and steps.values.shape[1] >= _LEAST_PERIODS)


def take_apart(steps: Steps, sieve: Sieve) -> tuple[Floats, int, int, list[str]]:
    """The rows to test, the number of factors, how many of the last rows are theirs, and notes."""
    values, whole = steps.values, steps
    if not _can_have_factors(steps):
        return values, 0, 0, []
    if sieve.ar.shape[1] > 1:  # further lags may be the factor's own doing, and would hide it
        sieve = fit_sieve(steps, 1)
    if steps.has_gaps:
        variances, paths = _leading_paths(steps)
        if not (
            strong := variances > _noise_edge(steps, sieve) * steps.counts.mean() / len(paths)
        ).any():
            return values, 0, 0, []
        whole = fit_steps(fill_from_paths(values, paths[:, strong]), steps.index)
    loadings, notes = find_loadings(whole, sieve)
    if not loadings.shape[1]:
        return values, 0, 0, notes
    apart, added = separate(whole, loadings)
    if steps.has_gaps:
        apart[: len(values)][np.isnan(values)] = np.nan
    return apart, loadings.shape[1], added, notes


def find_loadings(steps: Steps, sieve: Sieve) -> tuple[Floats, list[str]]:
    """A column of loadings for each factor that needs whitening apart, and notes on them."""
    n_units, n = steps.values.shape
    loadings = np.zeros((n_units, _MOST))
    variances, paths = _leading_paths(steps)
    whitened = np.zeros((_MOST, n))
    for rows, rest in steps.residuals():
        loadings[rows] = rest @ paths
        whitened += loadings[rows].T @ whiten(rest, sieve.ar[rows])
    edge = _noise_edge(steps, sieve)
    lag_one = (whitened[:, 1:] * whitened[:, :-1]).sum(1) / ((whitened**2).sum(1) + 1e-300)
    chosen = (variances > edge) & ((lag_one + 2 / n) * math.sqrt(n) > _PERSISTENCE_Z)
    loadings = loadings[:, chosen] / np.linalg.norm(loadings[:, chosen], axis=0)
    # The breaks that are left beside the fitted one look like a persistent factor too.
    cycles = [not _has_steps(steps, each) for each in loadings.T]
    return loadings[:, cycles], [_CYCLE] * any(cycles) + [_STEPS] * (not all(cycles))


def _scales(steps: Steps) -> Floats:
    """What brings each unit's residuals to variance 1; zero for a constant unit."""
    spread = np.where(
        steps.noisy, steps.spread * np.sqrt(np.abs(1 - steps.explained)), steps.spread
    )
    return (spread > 0) / np.where(spread > 0, spread, 1)


def _has_steps(steps: Steps, loadings: Floats) -> bool:
    weights, values = loadings * _scales(steps), steps.values
    model = fit_model(read_series(sum(weights[r] @ centred(values[r]) for r in row_blocks(values))))
    least = math.ceil(_STEP_TRIM * model.n)
    dates, _ = core.best_partitions(
        model.q, model.residuals, least, _MOST_STEPS, core.Execution(1, stop_if_abandoned)
    )
    return beyond_doubt([fit_partition(model, each) for each in dates], least) >= 2


def _weights_across(factors: Steps) -> Floats:
    """How far to go from slopes fitted around the break to slopes fitted across it.

    The first leak a factor's step into the units, and the second take a part of their own away.
    If its step explains a share r of the factor, weight w scales the variance of the units' steps
    by (1 - w r)^2 / (1 - r). That should be the replicates' 1 - r', with r' the whitened share.
    """
    n = factors.values.shape[1]
    lag_one = np.zeros(len(factors.values))
    for rows, rest in factors.residuals():
        lag_one[rows] = correct_bias(lagged_products(rest, 1)[:, 1:] / n, n, 2)[:, 0].clip(0, 1)
    share = factors.explained.clip(1e-6, 1)
    whitened = share * (1 - lag_one) / (1 + lag_one)
    taken = 1 - np.sqrt((1 - share) * (1 - whitened))
    return np.minimum(taken, _MOST_TAKEN) / share


def separate(steps: Steps, loadings: Floats) -> tuple[Floats, int]:
    """The units without the factors, then the factors; and the number of rows that those take.

    Each factor is repeated root N times, so that it weighs about as much as all the units' noise.
    """
    values, noisy = steps.values, steps.noisy
    n_units, n = values.shape
    copies = math.isqrt(int(noisy.sum()))
    apart = np.empty((n_units + copies * loadings.shape[1], n))
    units = apart[:n_units]
    scales = _scales(steps)
    for rows in row_blocks(values):
        units[rows] = centred(values[rows]) * scales[rows, None]
    factors = loadings.T @ units
    across = units @ np.linalg.pinv(factors) * noisy[:, None]
    slopes = loadings + _weights_across(fit_steps(factors, steps.index)) * (across - loadings)
    for rows in row_blocks(values):
        units[rows] -= slopes[rows] @ factors
    units[noisy & (np.einsum("it,it->i", units, units) < 1e-12 * n)] = 0  # all factor, no noise
    apart[n_units:] = np.repeat(factors, copies, axis=0)
    return apart, len(apart) - n_units
