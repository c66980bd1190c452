"""The bias of autoregressions fitted around a step, beyond its first order in 1 / T.

H adds up the units, so a bias that they share moves it by root N times its size. The usual
correction falls short for persistent units, and overshoots with many lags.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from breaktest._base.types import Floats
from breaktest._numerics.linear.autoregressive import correct_bias, keep_stationary

# Chosen for accuracy and speed: the search for the coefficients, and lags that outlast any memory.
_MOST_ROUNDS, _CLOSE_ENOUGH, _SPARE_LAGS = 8, 1e-3, 256


def limit_of_fit(ar: Floats, n: int, index: int) -> Floats:
    """What least squares finds in many series of n periods, each less its two regimes' means.

    This is Nickell's (1981) limit, for any order and with a step after `index` periods.
    """
    order, time = len(ar), np.arange(n)
    spectrum = np.abs(np.fft.rfft(np.append(1, -ar), 2 * (n + _SPARE_LAGS))) ** -2.0
    gamma = np.fft.irfft(spectrum)[:n]
    totals = np.append(0, np.append(gamma[:0:-1], gamma).cumsum())
    edges = totals[time + n - np.array([[0], [index], [n]])]
    regimes, lengths = np.array([time < index, time >= index], float), [[index], [n - index]]
    with_means = (edges[:-1] - edges[1:]) / lengths  # each period's covariance with each mean
    with_means -= (with_means @ (regimes / lengths).T) @ regimes / 2
    lagged = sliding_window_view(np.array([with_means, regimes]), n - order, axis=2)[:, :, ::-1]
    taken = np.einsum("rit,rjt->ij", *lagged)
    lags = np.arange(order + 1)
    moments = (n - order) * gamma[np.abs(lags[:, None] - lags)] - taken - taken.T
    return np.linalg.lstsq(moments[1:, 1:], moments[1:, 0])[0]


def unbiased(fitted: Floats, n: int, index: int) -> Floats:
    """The coefficients whose least-squares fits have the mean `fitted`."""
    rows = n - len(fitted) - 2
    # A single series adds the bias of a ratio, which is the one that known means would leave.
    target = correct_bias(fitted[None], rows, 0)[0]
    ar = correct_bias(fitted[None], rows, 2)[0]
    for _ in range(_MOST_ROUNDS):
        ar = keep_stationary(ar[None], n)[0]
        miss = target - limit_of_fit(ar, n, index)
        ar = ar + miss
        if np.abs(miss).sum() < _CLOSE_ENOUGH:
            break
    return ar
