"""The variance implied by a GARCH(1, 1) fit (Horváth, Pouliot and Wang 2017, example 3.2)."""

import math

import numpy as np

from breaktest._base.types import Floats

# Near a persistence of 1 the variance is not identified, so the search stops short of it. The
# bounds and the starts, of (log variance, persistence, share of news), were chosen by judgement.
_BOUNDS = [(-3, 3), (0, 0.995), (0, 1)]
_STARTS = [0, 0.5, 0.5], [0, 0.95, 0.1]


def fit_garch(residuals: Floats) -> dict[str, float]:
    """Gaussian quasi-likelihood. `variance_ratio` is the model's variance over the sample's."""
    from scipy import optimize, signal

    squares = residuals**2 / np.mean(residuals**2)

    def loss(parameters: Floats) -> float:
        variance, persistence, share = math.exp(parameters[0]), parameters[1], parameters[2]
        inputs = variance * (1 - persistence) + persistence * share * squares[:-1]
        conditional = signal.lfilter([1], [1, -persistence * (1 - share)], np.append(1.0, inputs))
        return float(np.mean(np.log(conditional) + squares / conditional))

    fits = [optimize.minimize(loss, start, method="L-BFGS-B", bounds=_BOUNDS) for start in _STARTS]
    log_variance, persistence, share = map(float, min(fits, key=lambda fit: fit.fun).x)
    return {
        "news": persistence * share,
        "memory": persistence * (1 - share),
        "variance_ratio": math.exp(log_variance),
    }
