"""The null distribution of a regression statistic: its limit, or the errors to resample."""

from typing import Any

import numpy as np
from scipy import special

from breaktest._base.types import Floats
from breaktest._numerics.limits import bridges, extremes, fluctuations, quadratic
from breaktest._numerics.limits.law import Law
from breaktest._numerics.linear.autoregressive import fit_sieve, whiten
from breaktest._numerics.linear.model import Model
from breaktest._numerics.linear.regimes import Partition

from .options import F_STATISTICS, Options


def norming(model: Model, options: Options) -> tuple[float, float]:
    return extremes.norming(model.n, model.d if options.scores else 1, options.phi)


def limit_law(model: Model, options: Options, first: int, last: int) -> Law:
    if options.statistic in F_STATISTICS:
        laws: dict[str, Any] = {
            "sup_f": bridges.sup_f,
            "ave_f": quadratic.ave_f,
            "exp_f": bridges.exp_f,
        }
        return laws[options.statistic](model.d, first / model.n, last / model.n)
    if options.statistic == "chow":
        return Law(lambda f: float(special.fdtrc(model.d, model.n - 2 * model.d, f)))
    if options.statistic == "recursive_cusum":
        return fluctuations.recursive_cusum()
    if options.statistic == "mosum":
        return fluctuations.mosum(options.window / model.n)
    if options.statistic == "nyblom_hansen":
        return quadratic.mean_squared_bridge(model.d + 1)
    if options.statistic == "cusum":
        return bridges.sup_norm(model.d if options.scores else 1)
    if options.statistic == "standardized_cusum":
        return extremes.larger_of_two_gumbels(*norming(model, options))
    return extremes.sum_of_two_gumbels(*norming(model, options))


def errors_to_resample(partition: Partition, options: Options) -> tuple[str, Floats, Floats]:
    """The core's scheme, its innovations, and the autoregression that they run through."""
    model, none = partition.model, np.empty(0)
    residuals = model.residuals
    if options.method == "simulation":
        return "gaussian", none, none
    if options.method == "residual":
        return "residual", residuals - residuals.mean(), none
    if options.method == "wild":
        return "wild", residuals, none
    n_means = int(model.has_intercept)
    if _is_overwhelming(partition):
        residuals, n_means = partition.residuals, 2 * n_means
        if partition.is_exact:
            return "gaussian", none, none
    sieve = fit_sieve(residuals, options.order, n_means)
    return "wild", whiten(residuals[None], sieve[None])[0], sieve


def _is_overwhelming(partition: Partition) -> bool:
    """Whether the break leaves little, and little that persists.

    The sieve is fitted without the break, which keeps its level when errors persist. But a huge
    step then enters as one huge innovation of a near random walk, and every replicate repeats it.
    """
    rest = partition.residuals
    return partition.is_exact or bool(
        partition.leaves_at_most(0.1) and rest[1:] @ rest[:-1] < 0.5 * (rest @ rest)
    )
