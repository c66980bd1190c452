"""The single-series models of the papers."""

from collections.abc import Sequence

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError
from breaktest._base.types import Floats, Seed
from breaktest._data.numbers import MAX_VALUES

from ._noise import colour, innovations
from ._sample import Sample, break_index


def _regimes(change: float | Sequence[float], dates: list[int], n: int, name: str) -> Floats:
    """The value at each observation: zero at first, then one of `change` after each date."""
    values = np.atleast_1d(np.asarray(change, dtype=float))
    if values.any() and len(values) != len(dates):
        raise InputError(f"{name} needs a value for each date in at=.")
    return np.repeat(np.append(0, np.resize(values, len(dates))), np.diff([0, *dates, n]))


def regression(
    n: int = 100,
    *,
    shift: float | Sequence[float] = 0.0,
    slope: float | Sequence[float] = 0.0,
    at: int | Sequence[int] | None = None,
    regressor: bool = True,
    x_mean: float = 1.0,
    x_ar: float = 0.0,
    errors: str = "normal",
    ar: float = 0.0,
    ma: float = 0.0,
    garch: tuple[float, float, float] | None = None,
    variance_break: float = 1.0,
    heteroskedastic: bool = False,
    rng: Seed = None,
) -> Sample:
    """y = x + e, with changes: models I and II of Horváth, Pouliot and Wang (2017).

    Args:
        n: The number of observations.
        shift: The intercept after each break, less that at the start.
        slope: The slope after each break, less that at the start.
        at: Observations before each break; by default one break, halfway.
        regressor: False gives y = e, a model of the mean alone.
        x_mean: The mean of x, which is normal with variance 1.
        x_ar: The autoregressive coefficient of x.
        errors: The innovations' distribution; see `short_panel`, also for `ma`, `variance_break`.
        ar: The errors' autoregressive coefficient; the paper uses 0.5.
        garch: GARCH(1, 1) coefficients; the paper uses (0.25, 0.25, 0.5).
        heteroskedastic: Multiply each error by the distance of x from its mean.
        rng: A seed or a generator.
    """
    generator = np.random.default_rng(rng)
    n, x_ar = checks.whole("n", n, 2, MAX_VALUES), checks.number("x_ar", x_ar, -1, 1)
    dates = [break_index(each, n) for each in (at if isinstance(at, Sequence) else [at])]
    if dates != sorted(set(dates)):
        raise InputError("The dates in at= must increase.")
    checks.only_with(
        regressor, "a regressor", slope=bool(np.any(slope)), heteroskedastic=heteroskedastic
    )
    levels, slopes = _regimes(shift, dates, n, "shift"), _regimes(slope, dates, n, "slope")
    breaks = tuple(k for k in dates if (levels[k], slopes[k]) != (levels[k - 1], slopes[k - 1]))
    e = colour(innovations(generator, errors, 1, n), ar, ma, garch, variance_break)[0]
    if not regressor:
        return Sample(levels + e, breaks)
    z = colour(innovations(generator, "normal", 1, n), x_ar)[0] * np.sqrt(1 - x_ar**2)
    x = x_mean + z
    return Sample(
        levels + (1 + slopes) * x + e * (np.abs(z) if heteroskedastic else 1), breaks, x[:, None]
    )


def autoregression(
    n: int = 200,
    *,
    before: float | Sequence[float] = 0.3,
    after: float | Sequence[float] | None = None,
    at: int | None = None,
    errors: str = "normal",
    ma: float = 0.0,
    garch: tuple[float, float, float] | None = None,
    variance_break: float = 1.0,
    rng: Seed = None,
) -> Sample:
    """Equation 1.1 of Hušková, Kirch, Prášková and Steinebach (2008).

    The lags' coefficients change from `before` to `after`, if that is given, after `at`
    observations. The other options are as in `regression`.
    """
    generator = np.random.default_rng(rng)
    n, run_in = checks.whole("n", n, 2, MAX_VALUES), 200
    index = break_index(at, n)
    old, new = (
        np.atleast_1d(each).tolist() for each in (before, before if after is None else after)
    )
    shocks = innovations(generator, errors, 1, run_in + n)
    series = colour(shocks, 0.0, ma, garch)[0]
    series[run_in + n // 2 :] *= checks.number("variance_break", variance_break, 0)
    y = series.tolist()
    for t in range(max(len(old), len(new)), len(y)):
        for lag, coefficient in enumerate(old if t < run_in + index else new, 1):
            y[t] += coefficient * y[t - lag]
    return Sample(np.array(y[run_in:]), () if old == new else (index,))
